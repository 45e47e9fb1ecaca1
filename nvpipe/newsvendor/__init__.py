"""Costs, and the best order for a known distribution of demand."""
