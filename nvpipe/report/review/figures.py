"""Summing up the outcomes of a period, and of the one before it."""

from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from nvpipe.errors import InputError
from nvpipe.report.review.before_after import BeforeAfter, before_and_after
from nvpipe.report.review.ranges import SQUARES, with_ranges
from nvpipe.store import outcomes
from nvpipe.store.shelf import period_days
from nvpipe.store.sql import Sql

col = pl.col
KEY, DAY = ["location", "sku"], timedelta(days=1)
WEEKS_CHARTED = 12
# A share of a product's waste and lost margin that is worth naming a cause for.
TELLING_SHARE = 0.25


@dataclass(frozen=True)
class Review:
    """What came of a period. Money is at the prices and costs of the latest run."""

    totals: pl.DataFrame
    """Two rows: the period, and then the one before it."""
    products: pl.DataFrame
    """One row per location and sku, with those that cost most first, and `what_to_do`."""
    suppliers: pl.DataFrame
    """One row per supplier, with its counts of order lines."""


@dataclass(frozen=True)
class Findings:
    """A review, with the rest of what is said of it."""

    review: Review
    period_days: int
    bias: pl.DataFrame
    before_after: BeforeAfter | None
    """None until nvpipe's first order has come."""


def _period(sql: Sql, start: date | None, end: date | None) -> tuple[date, date]:
    """Of weekly sales, whole weeks."""
    first, last, *_ = outcomes.dates(sql)
    if first is None or last is None:
        raise InputError("The database holds no sales. Load some with `nvpipe load FILE`.")
    if start and end and start > end:
        raise InputError(f"The period's start ({start}) is after its end ({end}).")
    step = period_days(sql)
    if (start and start > last + (step - 1) * DAY) or (end and end < first):
        raise InputError(f"There is nothing to review then: the sales run from {first} to {last}.")
    end = min(end or last, last)
    end += (step - 1 - (end - first).days % step) * DAY
    start = start or end - 6 * DAY
    return start - (start - first).days % step * DAY, end


def _what_to_do() -> pl.Expr:
    waste, lost = col("waste_cost").fill_null(0), col("lost_margin").fill_null(0)
    advice = {
        "Nothing.": waste + lost <= 0,
        "Follow the advice: departing from it lost money.": (
            -col("departure_gain") > TELLING_SHARE * (waste + lost)
        ),
        "Ask the supplier why deliveries came short.": (col("came_short") > 0) & (lost > waste),
        "Its forecast is too high. Is a change missing from the calendar?": col("score") > 0,
        "Its forecast is too low. Is a change missing from the calendar?": col("score") < 0,
        "Order it with nvpipe, which had no advice for it.": col("advised") == 0,
        "Count it, and log its waste: most of this is an estimate.": (
            (waste > lost) & (2 * col("waste_recorded") < waste)
        ),
        "Ask for smaller packs or more deliveries, or sell leftovers off.": waste > lost,
        "Count it: it ran out more often than intended.": (
            col("ran_out") > col("meant_to_run_out") + 2 * col("meant_to_run_out").sqrt() + 1
        ),
    }
    planned = "Its costs warrant this. For more stock, give it a penalty."
    cases = (pl.when(holds).then(pl.lit(words)) for words, holds in advice.items())
    return pl.coalesce(*cases, pl.lit(planned))


def _products(sums: pl.DataFrame, names: pl.DataFrame, bias: pl.DataFrame) -> pl.DataFrame:
    rows = sums.join(names, on=KEY, how="left").join(bias[*KEY, "score"], on=KEY, how="left")
    rows = with_ranges(rows.with_columns(what_to_do=_what_to_do()))
    cost = pl.sum_horizontal("waste_cost", "lost_margin")
    rows = rows.sort(-cost, -pl.sum_horizontal("wasted", "lost_sales"), *KEY)
    labels = [*KEY, "name", "supplier"]
    return rows.select(*labels, pl.exclude(*labels, *SQUARES, "first_date", "is_current", "score"))


def _totals(sums: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    """A sum of which no part is known is null."""
    figures = [name for name in sums.columns if name not in (*KEY, *periods.columns)]
    known = (pl.when(col(name).count() > 0).then(col(name).sum()) for name in figures)
    totals = with_ranges(sums.group_by("is_current").agg(known))
    return periods.join(totals, on="is_current", how="left", maintain_order="left").drop(SQUARES)


def look_back(sql: Sql, start: date | None = None, end: date | None = None) -> Findings:
    """By default, on the last seven days with sales."""
    start, end = _period(sql, start, end)
    days = (end - start).days + 1
    first = start - days * DAY
    sums = outcomes.sums(sql, first, end, days, by_series=True)
    sums = sums.with_columns(is_current=col("first_date") == start)
    if sums["departed"].sum():
        gains = outcomes.departures(sql, first, start, end)
        sums = sums.join(gains, on=[*KEY, "is_current"], how="left")
    else:
        sums = sums.with_columns(departure_gain=pl.lit(None, pl.Float64))
    periods = pl.DataFrame(
        {"first_date": [start, first], "last_date": [end, start - DAY], "is_current": [True, False]}
    )
    errors, bias = outcomes.forecast_errors(sql, first, start, end), outcomes.bias(sql, end)
    totals = _totals(sums, periods).join(errors, on="is_current", how="left", maintain_order="left")
    review = Review(
        totals=totals.drop("is_current"),
        products=_products(sums.filter("is_current"), outcomes.names(sql), bias),
        suppliers=outcomes.suppliers(sql, start, end),
    )
    return Findings(review, period_days(sql), bias, before_and_after(sql, end))


def last_weeks(sql: Sql, end: date) -> pl.DataFrame:
    """The totals of the weeks that end on a day, for the charts."""
    first = end - (7 * WEEKS_CHARTED - 1) * DAY
    return with_ranges(outcomes.sums(sql, first, end, 7, by_series=False)).drop(*KEY, *SQUARES)
