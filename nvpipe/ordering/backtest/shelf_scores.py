"""Scoring shelves that were run through the replayed days, and the shop's own beside them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from nvpipe._arrays import Bools, Floats
from nvpipe.ordering.backtest.scoring import SHOP, economics, shelf_tally
from nvpipe.ordering.forecast.forecaster import Demand
from nvpipe.ordering.history.arrays import BlockArrays
from nvpipe.ordering.rows import numbers
from nvpipe.ordering.stock.belief import PastDays, Stock
from nvpipe.ordering.stock.estimate.days import DELIVERY, STOCK
from nvpipe.ordering.stock.open_orders import Placement
from nvpipe.ordering.stock.simulation import SimulatedShelves

col = pl.col
UNLIMITED = 1e12


def shelf_days(data: BlockArrays, past: PastDays, sold_out: Bools) -> pl.DataFrame:
    """The days of a ledger, as `shelf_tally` takes them."""
    terms, days = data.terms, past.table(data.period_days)
    cells = days["position"].to_numpy(), days["day"].to_numpy()
    money = economics(terms).with_columns(
        fractile=numbers(terms.fractile),
        waste_cost=numbers(terms.waste_cost),
        holding_cost=np.nan_to_num(terms.holding_cost) * data.period_days,
    )
    days = days.hstack(money[days["position"]])
    days = days.with_columns(units=numbers(data.sales.units[cells]), sold_out=sold_out[cells])
    return days.drop_nulls("fractile")


def comparable(data: BlockArrays, start: Stock) -> Bools:
    """The goods that keep whose first stock is known, and some of whose deliveries are."""
    assert data.records
    came = data.records.entries.filter(col("kind").is_in([DELIVERY, STOCK]))["position"]
    recorded = np.isin(np.arange(len(start.unknown)), np.r_[came, data.records.orders["position"]])
    return np.asarray(data.terms.keeps & ~start.unknown & recorded)


@dataclass(frozen=True)
class ShopsShelf:
    """What the shop did with its goods that keep, and the demand that it probably had."""

    hindsight: Demand
    """Learned up to the end of the replay, from the shop's own records."""
    start: Stock
    """On the first morning."""
    days: range
    rows: Bools
    """Those that are `comparable`."""

    @property
    def _data(self) -> BlockArrays:
        return self.hindsight.history.data

    def _demand(self, hidden: Floats) -> Floats:
        """The sales, with this much more on the replayed days that sold out."""
        days, units = slice(self.days.start, self.days.stop), self._data.sales.units.copy()
        sold_out = self.hindsight.history.panel.sold_out[:, days] & self.rows[:, None]
        units[:, days] += np.where(sold_out, hidden, 0)
        return units

    @cached_property
    def likely_demand(self) -> Floats:
        assert self.hindsight.hidden is not None
        days, seen = slice(self.days.start, self.days.stop), self.hindsight.history.customers
        hidden = np.nan_to_num(self.hindsight.hidden[:, days] - seen.units[:, days]).clip(0)
        hidden *= seen.sold_out[:, days]
        # Rounding the running total keeps the fractions from being lost.
        whole = np.diff(np.rint(hidden.cumsum(axis=1)), prepend=0)
        return self._demand(np.where(self.hindsight.counted[:, None], whole, hidden))

    def _tally(self, past: PastDays, sold_out: Bools, policy: str) -> pl.DataFrame:
        days = shelf_days(self._data, past, sold_out)
        days = days.filter(self.rows[days["position"].to_numpy()], col("day") >= self.days.start)
        # The shop's sales are only the least that the demand was.
        likely = self.likely_demand[days["position"].to_numpy(), days["day"].to_numpy()]
        lost = days.select((numbers(likely) - col("sold")).clip(0).sum()).item()
        days = days.with_columns(sold=pl.when(col("units").is_not_null()).then("sold"))
        return shelf_tally(days, policy).with_columns(lost=float(lost))

    def own_tally(self) -> pl.DataFrame:
        history = self.hindsight.history
        assert history.stock
        past = replace(history.stock.past, sold=self._data.sales.units)
        return self._tally(past, history.panel.sold_out, SHOP)

    def tally_of(self, placed: list[Placement], policy: str) -> pl.DataFrame:
        """The bounds are of the same orders, if sell-outs hid no demand, or any amount."""

        def under(demand: Floats) -> pl.DataFrame:
            sales = self._data.sales
            panel = replace(sales, units=demand, sold_out=sales.sold_out.copy())
            shelves = SimulatedShelves(self._data.terms, panel, self.start, is_empty=False)
            past = shelves.read(self.hindsight.history.until, placed).past
            return self._tally(past, past.chances > 0.5, policy)

        least, most = (under(self._demand(np.array(hidden))) for hidden in (0.0, UNLIMITED))
        bounds = {f"{name}_low": most[f"{name}_low"] for name in ("money", "weighted", "waste")}
        bounds |= {f"{name}_high": least[f"{name}_high"] for name in ("money", "weighted", "waste")}
        bounds |= {"sold_out_low": least["sold_out_low"], "sold_out_high": most["sold_out_high"]}
        return under(self.likely_demand.copy()).with_columns(**bounds)
