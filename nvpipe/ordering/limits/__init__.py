"""Budgets, capacities and suppliers' minimums: limits that several orders share."""
