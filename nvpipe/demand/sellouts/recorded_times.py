"""The share of a day before a recorded sell-out, where no till lines show the pattern.

Demand is taken as even over the trading day, whose end is read from the recorded sell-out times:
most sell-outs come late, so the latest of them are close to closing time.
"""

import numpy as np
import polars as pl

from nvpipe._arrays import Bools, Floats

HOUR = 3_600
# The days that count, up to and including the day in question.
LOOK_BACK_DAYS = 112
# With fewer times than this at its location, a sell-out stays a plain one.
LEAST_TIMES = 5
# With fewer than this, a weekday or a series has no end of its own.
LEAST_OWN_TIMES = 8
# The earliest and latest times are these quantiles, so that a mistyped one does not count.
EARLY, LATE = 0.02, 0.98
# A series' demand may end this long before its location's. More would take a product that always
# goes early for one that nobody wants later.
MOST_EARLIER = 2 * HOUR
# Sell-outs say little about opening time, and those of a series that hardly ever lasts the day
# say little about closing time.
USUAL_OPENING, USUAL_CLOSING = 7 * HOUR, 18 * HOUR
CHRONIC_RATE = 0.85
SHORTEST_DAY, LONGEST_DAY = 6 * HOUR, 12 * HOUR
# A share of 1 would read as a time that is not known.
MOST_SHARE = 0.99


def sell_out_rates(sold_out: Bools, known: Bools) -> Floats:
    """Series x days: the share of the known days looked back on that sold out."""
    totals = np.cumsum([sold_out, known], axis=2, dtype=np.int32)
    totals[:, :, LOOK_BACK_DAYS:] -= totals[:, :, :-LOOK_BACK_DAYS].copy()
    return np.asarray(totals[0] / np.maximum(totals[1], 1))


def even_shares(times: pl.DataFrame) -> pl.Series:
    """A share, or null, for each row of location, sku, date, recorded_second, day_start, rate."""
    second = pl.col("recorded_second")

    def quantile(level: float, least: int, *keys: str | pl.Expr) -> pl.Expr:
        return second.rolling_quantile_by(
            "date", f"{LOOK_BACK_DAYS}d", quantile=level, min_samples=least
        ).over("location", *keys)

    early, late = quantile(EARLY, LEAST_TIMES), quantile(LATE, LEAST_TIMES)
    weekday_late = quantile(LATE, LEAST_OWN_TIMES, pl.col("date").dt.weekday())
    own_late = quantile(LATE, LEAST_OWN_TIMES, "sku").clip(late - MOST_EARLIER)
    # A weekday's latest time comes a little earlier by chance alone, having fewer to pick from.
    closes = pl.min_horizontal(pl.coalesce(own_late, late), weekday_late + HOUR // 2)
    closes = pl.when(pl.col("rate") > CHRONIC_RATE).then(late.clip(USUAL_CLOSING)).otherwise(closes)
    opens = pl.min_horizontal(early - HOUR, (late - LONGEST_DAY).clip(USUAL_OPENING))
    opens = opens.clip(pl.col("day_start"))
    share = (second - opens) / (closes - opens).clip(SHORTEST_DAY)
    shares = times.with_row_index("row").sort("date").select("row", share=share.clip(0, MOST_SHARE))
    return shares.sort("row")["share"]
