from datetime import date, timedelta

import numpy as np
import polars as pl


def day(number):
    """Day 0 is a Monday."""
    return date(2026, 1, 5) + timedelta(int(number))


def steady(mean=10, days=56, *, noise=False):
    units = np.random.default_rng(1).poisson(mean, days) if noise else np.full(days, mean)
    dates = [day(number) for number in range(days)]
    return pl.DataFrame({"date": dates, "sku": "milk", "units": units.astype(float)})
