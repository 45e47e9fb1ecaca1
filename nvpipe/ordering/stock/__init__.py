"""Goods that keep, take days to come, or come only on some days."""
