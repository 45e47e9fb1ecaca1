"""What is believed of a block's stock on one morning, and of its past days."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from nvpipe._arrays import Bools, Floats, Ints, Records, Singles
from nvpipe.ordering.stock.lots import Lots
from nvpipe.ordering.stock.open_orders import OpenOrders

# The ends of the range of the stock.
RANGE = 0.1, 0.9


def quantiles(totals: Singles, levels: Sequence[float]) -> Floats:
    """Levels x series, from series x paths."""
    found = np.quantile(totals, levels, axis=1, method="inverted_cdf")
    return np.asarray(found.astype(np.float64).round(3))


@dataclass(frozen=True)
class PastDays:
    """The days before the morning. Tables are the block's series x days, unless they say not."""

    chances: Singles
    """That the day sold out, where the sales do not say; else 0."""
    sold: Floats
    closed: Bools
    series: Ints
    """Those that have a ledger."""
    stocked: Bools
    since: Ints
    """For each of `series`: whether it is stocked, and the first day of its ledger."""
    pages: Records
    """`PAGE`: `series` x days."""

    def table(self, period_days: int) -> pl.DataFrame:
        """position, day and the figures of the `shelf` view."""
        pages, days = self.pages, np.arange(self.pages.shape[1])
        shown = (days >= self.since[:, None]) & (days % period_days == 0)
        shown &= self.stocked[:, None] | ~pages["assumed"] | ~np.isnan(pages["wasted_logged"])
        rows, days = np.nonzero(shown)
        found, cells = pages[rows, days], (self.series[rows], days)
        names = "opening", "delivered", "wasted", "closing", "discrepancy", "wasted_logged"
        figures = {name: found[name].round(9) + 0.0 for name in names}
        figures["sold"] = np.where(self.closed[cells], 0.0, self.sold[cells])
        table = pl.DataFrame({"position": cells[0], "day": days, **figures}, nan_to_null=True)
        return table.with_columns(assumed=found["assumed"].copy())


@dataclass(frozen=True)
class Stock:
    """A block's stock on one morning, before the day's deliveries. One value per series."""

    possible: Lots
    """Each path has one of the possible shelves. `units` is the best estimate."""
    on_order: OpenOrders
    now: Floats
    low: Floats
    high: Floats
    unknown: Bools
    """Goods that keep of whose stock there is no record, and for which no order was placed."""
    hides_demand: Bools
    """Goods that keep whose spells without sales are put down to an empty shelf.

    That is not so where the sales record their sell-outs, or where new stock did not sell either.
    """
    last_count: Ints
    """The morning that the latest count stands for, or -1."""
    slip_day: Ints
    slip_units: Floats
    """A recent typed delivery that is probably a slip, or 0."""
    usage: Floats
    """What the counts say is used of an ingredient, for each unit that the recipes say."""
    past: PastDays

    @property
    def on_shelf(self) -> Lots:
        """What orders count on. An unknown stock is taken as none."""
        return self.possible.take(~self.unknown[self.possible.series])
