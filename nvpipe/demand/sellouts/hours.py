"""The share of a day before a recorded sell-out, where no till lines show the pattern.

Demand is taken as even over the trading day, whose ends are read from the location's recorded
sell-out times: most sell-outs come late, so the latest of them are close to closing time.
"""

import polars as pl

HOUR = 3_600
# The days whose times count, up to and including the day in question.
LOOK_BACK = "112d"
# With fewer times than this a sell-out stays a plain one, and a weekday has no hours of its own.
LEAST_TIMES = 5
LEAST_WEEKDAY_TIMES = 8
# The earliest and latest times are these quantiles, so that a mistyped one does not count.
EARLY, LATE = 0.02, 0.98
# Sell-outs say little about opening time. It is this, or an hour before the early ones.
USUAL_OPENING = 7 * HOUR
SHORTEST_DAY, LONGEST_DAY = 6 * HOUR, 12 * HOUR
# Closing time is taken to be this long after the late ones.
LAST_ORDERS = HOUR // 4


def even_shares(times: pl.DataFrame) -> pl.Series:
    """For each row of location, date, recorded_second and day_start, its share or null."""
    second, weekday = pl.col("recorded_second"), pl.col("date").dt.weekday()

    def quantile(level: float, least: int) -> pl.Expr:
        return second.rolling_quantile_by("date", LOOK_BACK, quantile=level, min_samples=least)

    early = quantile(EARLY, LEAST_TIMES).over("location")
    late = quantile(LATE, LEAST_TIMES).over("location")
    weekday_late = quantile(LATE, LEAST_WEEKDAY_TIMES).over("location", weekday)
    opens = pl.min_horizontal(early - HOUR, (late - LONGEST_DAY).clip(USUAL_OPENING))
    opens = opens.clip(pl.col("day_start"))
    closes = (pl.coalesce(weekday_late, late) + LAST_ORDERS).clip(opens + SHORTEST_DAY)
    shares = (
        times.with_row_index("row")
        .sort("date")
        .select("row", share=((second - opens) / (closes - opens)).clip(0, 1))
    )
    return shares.sort("row")["share"]
