"""The weeks on nvpipe beside the weeks before it."""

import math
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from nvpipe.report.review.ranges import LOST_BIAS, WASTE_BIAS, WASTE_ESTIMATED
from nvpipe.store import outcomes
from nvpipe.store.sql import Sql

col = pl.col
FEWEST_WEEKS, MOST_WEEKS = 3, 13
# A week counts only if no more than this share of its product days lacks a figure.
MOST_UNKNOWN = 0.2
# Neighbouring weeks are alike, so two of them are taken to tell as much as one independent one.
WEEKS_ALIKE = 2
CONFIDENCE = 0.95


@dataclass(frozen=True)
class Side:
    """Some weeks' waste and lost margin, as a share of their takings."""

    weeks: int
    share: float
    variance: float
    """Of that share: from week to week, and as far as it is an estimate."""
    weekly_takings: float
    product_days: float

    @classmethod
    def of(cls, weeks: pl.DataFrame) -> "Side | None":
        unknown = col("days_without_waste") + col("days_unestimated") + col("days_unpriced")
        weeks = weeks.filter(col("takings") > 0, unknown <= MOST_UNKNOWN * col("days"))
        if len(weeks) < FEWEST_WEEKS:
            return None
        weeks = weeks.with_columns(col("waste_cost", "lost_margin").fill_null(0))
        takings, waste, lost, estimated = (
            weeks.select("takings", "waste_cost", "lost_margin", WASTE_ESTIMATED.alias("estimated"))
            .to_numpy()
            .T
        )
        chance = np.var((waste + lost) / takings, ddof=1) * WEEKS_ALIKE / len(weeks)
        doubt = math.hypot(WASTE_BIAS * estimated.sum(), LOST_BIAS * lost.sum()) / takings.sum()
        share = (waste + lost).sum() / takings.sum()
        return cls(
            len(weeks), share, chance + doubt**2, takings.mean(), weeks["days"].to_numpy().mean()
        )


@dataclass(frozen=True)
class BeforeAfter:
    since: date
    """The day of nvpipe's first delivery."""
    weeks_since: int
    before: Side | None
    after: Side | None
    """None where too few weeks have the figures."""

    def saving(self) -> tuple[float, float]:
        """The range of the fall in the share, by Student's t."""
        from scipy.special import stdtrit

        assert self.before
        assert self.after
        freedom = min(self.before.weeks, self.after.weeks) - 1
        error = math.sqrt(self.before.variance + self.after.variance)
        margin = float(stdtrit(freedom, (1 + CONFIDENCE) / 2)) * error
        fall = self.before.share - self.after.share
        return fall - margin, fall + margin


def before_and_after(sql: Sql, end: date) -> BeforeAfter | None:
    """The latest whole weeks up to `end`, and the last ones before nvpipe's first delivery."""
    first, _, since, _ = outcomes.dates(sql)
    if first is None or since is None or since > end:
        return None
    weeks = ((end - since).days + 1) // 7
    if weeks < FEWEST_WEEKS:
        return BeforeAfter(since, weeks, None, None)

    def side(last: date, count: int) -> Side | None:
        start = last - timedelta(days=7 * min(count, MOST_WEEKS) - 1)
        return Side.of(outcomes.sums(sql, start, last, 7, by_series=False))

    before = side(since - timedelta(days=1), (since - first).days // 7)
    return BeforeAfter(since, weeks, before, side(end, weeks))
