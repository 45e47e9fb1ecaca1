"""Distributions of demand, and intervals, from censored arrays."""
