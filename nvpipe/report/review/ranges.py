"""The 80% ranges of estimated waste and lost margin."""

import polars as pl

col = pl.col
SQUARES = ["waste_squares", "lost_squares"]
Z = 1.2816
# Each day's estimate is taken to be off by about its own size. On top of that, all of them together
# may be off by these shares.
WASTE_BIAS, LOST_BIAS = 0.25, 0.15

WASTE_ESTIMATED = col("waste_cost") - col("waste_recorded")
WASTE_VARIANCE = col("waste_squares") + (WASTE_BIAS * WASTE_ESTIMATED) ** 2
LOST_VARIANCE = col("lost_squares") + (LOST_BIAS * col("lost_margin")) ** 2


def with_ranges(sums: pl.DataFrame) -> pl.DataFrame:
    """What is recorded is taken as certain."""
    waste, lost = Z * WASTE_VARIANCE.sqrt(), Z * LOST_VARIANCE.sqrt()
    return sums.with_columns(
        waste_low=col("waste_recorded") + (WASTE_ESTIMATED - waste).clip(0),
        waste_high=col("waste_cost") + waste,
        lost_low=(col("lost_margin") - lost).clip(0),
        lost_high=col("lost_margin") + lost,
    )
