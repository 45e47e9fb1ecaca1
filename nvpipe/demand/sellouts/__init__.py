"""Sell-outs from the times of sales: finding them, and how much of the day they cut off."""
