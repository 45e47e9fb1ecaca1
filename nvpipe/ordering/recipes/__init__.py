"""Recipes: which series are made of which, what that costs, and what the sales have used."""
