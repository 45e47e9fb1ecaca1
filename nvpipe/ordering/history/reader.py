"""Reading a block's days in order, into what is known on a morning."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from nvpipe._arrays import Bools, Floats
from nvpipe.demand.panel import Panel
from nvpipe.ordering.checkpoints import Checkpoints
from nvpipe.ordering.history.activity import Activity
from nvpipe.ordering.history.arrays import BlockArrays
from nvpipe.ordering.opening import Opening
from nvpipe.ordering.probing import Probing
from nvpipe.ordering.recipes.bill import Bill
from nvpipe.ordering.recipes.use import Kitchen, running_out
from nvpipe.ordering.stock.belief import Stock
from nvpipe.ordering.stock.keeper import StockKeeper
from nvpipe.ordering.stock.open_orders import Placement
from nvpipe.ordering.stock.simulation import SimulatedShelves


@dataclass(frozen=True)
class History:
    """What is known on the morning of the day `until`. It holds until its reader reads on."""

    data: BlockArrays
    until: int
    panel: Panel
    """The evidence of demand before `until`: sales without preorders, and every known sell-out."""
    customers: Panel
    """The same without the use in recipes. The methods learn from this."""
    opening: Opening
    activity: Activity
    probing: Probing
    stock: Stock | None
    """None if no series is stocked or has stock records."""
    checkpoints: Checkpoints | None
    """Where a method can take up what an earlier run has learned from `customers`."""


class HistoryReader:
    """Makes the `History` of each morning. A live run reads once, and a backtest day by day.

    It works on its own copy of the sales, and never goes back on a day that it has read. So a
    method can keep learning from `panel`. A backtest therefore marks each sell-out as it was judged
    on the next morning, where a live run also has what the following days showed.
    """

    def __init__(
        self,
        data: BlockArrays,
        *,
        saving: bool = False,
        sees_sell_outs: bool = True,
        simulates: bool = False,
    ) -> None:
        """
        Args:
            saving: Add what is learned to the block's cache.
            sees_sell_outs: False takes all sales as demand, as a plain rule does.
            simulates: Allow `start_simulation` and `cut_off`, for a closed-loop backtest.
        """
        self.data, self._saving, self._sees_sell_outs = data, saving, sees_sell_outs
        self.panel, records = data.sales, data.records
        if records or data.plans.days or simulates or not sees_sell_outs:
            seen = self.panel.share_seen
            self.panel = replace(
                self.panel,
                units=self.panel.units.copy(),
                sold_out=self.panel.sold_out & sees_sell_outs,
                share_seen=None if seen is None else seen.copy(),
            )
        self.customers = self.panel
        if data.kitchen:
            units, sold_out = data.kitchen.own_sales.copy(), self.panel.sold_out.copy()
            self.customers = replace(self.panel, units=units, sold_out=sold_out)
        self._keeper: StockKeeper | SimulatedShelves | None = None
        if records:
            self._keeper = StockKeeper(records, data.terms, data.sold, data.cache, saving=saving)
        self._activity = Activity(self.panel)
        self._probing = Probing(self.panel, data.terms.daily_fractile)

    def read(self, until: int, placed: Iterable[Placement] = ()) -> History:
        """Takes in the days before `until`, and the orders that a backtest has `placed` since."""
        data, since = self.data, self._activity.until
        stock = None
        if self._keeper:
            stock, days = self._keeper.read(until, placed), slice(since, until)
            if data.kitchen and isinstance(self._keeper, StockKeeper):
                stock = self._with_dishes_short(stock, data.kitchen.bill)
            ran_out = stock.past.chances[:, days] > 0.5
            if data.had_leftovers is not None and isinstance(self._keeper, StockKeeper):
                ran_out &= ~data.had_leftovers[:, days]
            self.panel.sold_out[:, days] |= ran_out & self._sees_sell_outs
        for day in data.plans.preorder_days(since, until):
            units = self.panel.units[:, day] - data.plans.preordered(day)
            self.panel.units[:, day] = np.maximum(units, 0)
        if data.kitchen:
            self._read_customers(data.kitchen, slice(since, until))
        checkpoints = None
        if data.cache and not since:
            checkpoints = Checkpoints(data.cache, self.panel, until, saving=self._saving)
            # Apart from the method's, so that a new price leaves that as it is.
            parts = self._activity, self._probing
            checkpoints.learn("probing", parts, data.terms.daily_fractile)
            if data.kitchen:
                checkpoints = Checkpoints(data.cache, self.customers, until, saving=self._saving)
        self._activity.learn(until)
        self._probing.learn(until)
        return History(
            data=data,
            until=until,
            panel=self.panel,
            customers=self.customers,
            opening=data.opening.as_of(until),
            activity=self._activity,
            probing=self._probing,
            stock=stock,
            checkpoints=checkpoints,
        )

    def _with_dishes_short(self, stock: Stock, bill: Bill) -> Stock:
        """A dish sells out with any of its ingredients, unless its sales say that it did not."""
        assert self.data.records
        chances, evidence = stock.past.chances, self.data.records.evidence
        days = slice(chances.shape[1])
        unsaid = ~(evidence.sold_out_recorded[:, days] | np.isnan(evidence.sales[:, days]))
        chances = np.maximum(chances, running_out(bill, self.data.grid, chances) * unsaid)
        return replace(stock, past=replace(stock.past, chances=chances))

    def _read_customers(self, kitchen: Kitchen, days: slice) -> None:
        units, own = self.panel.units[:, days], kitchen.own_sales[:, days]
        used = self.data.sales.units[:, days] - own
        units = np.where(kitchen.bill.is_ingredient[:, None], (units - used).round(9), units)
        self.customers.units[:, days] = np.maximum(units, 0)
        self.customers.sold_out[:, days] = self.panel.sold_out[:, days] & ~np.isnan(units)

    def start_simulation(self, history: History, *, is_empty: bool = True) -> History:
        """The same morning with simulated shelves, which from now on cut off their goods' sales."""
        if self.panel.share_seen is not None:
            self.panel.share_seen[self.data.terms.stocked, history.until :] = np.nan
        if not history.stock:
            return history
        self._keeper = SimulatedShelves(
            self.data.terms, self.panel, history.stock, is_empty=is_empty
        )
        return replace(history, stock=self._keeper.read(history.until, ()))

    def cut_off(self, day: int, rows: Bools, stock: Floats) -> None:
        """Takes the sales of a day that is not yet read as demand, and sells at most `stock`."""
        demand = self.panel.units[rows, day]
        self.panel.units[rows, day] = np.minimum(demand, stock[rows])
        self.panel.sold_out[rows, day] = (demand >= stock[rows]) & self._sees_sell_outs
        if self.panel.share_seen is not None:
            self.panel.share_seen[rows, day] = np.nan
