"""Learning a block's demand from its history."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from nvpipe._arrays import Bools, Floats, Ints, Singles
from nvpipe.demand.interface import Estimate, Forecast, Resumable
from nvpipe.demand.methods import make_learner
from nvpipe.demand.paths import Paths, Tables, tabulate
from nvpipe.ordering.forecast.borrowing import Borrowing
from nvpipe.ordering.forecast.explosion import Explosion
from nvpipe.ordering.history.reader import History, HistoryReader
from nvpipe.settings import OrderOptions


@dataclass(frozen=True)
class Demand:
    """The demand beyond preorders on the coming days. It holds until its forecaster learns on.

    Arrays have one value per series.
    """

    history: History
    confidence: float
    counted: Bools
    """Sold in whole units, and not by weight."""
    borrows: Bools
    """The forecast is still in part that of another product."""
    hidden: Singles | None
    """Series x past days: the expected demand where they sold out, if the method estimates it."""
    _forecast: Callable[[int], Forecast]
    explosion: Explosion | None = None
    """With recipes, what makes the forecasts."""
    _made: dict[int, Forecast] = field(default_factory=dict)
    _tables: Tables = field(default_factory=dict)

    @cached_property
    def inactive(self) -> Bools:
        """Without a sale for so long that it is taken to be discontinued."""
        if self.explosion:
            return self.explosion.inactive
        return self.history.activity.inactive & ~self.borrows

    @cached_property
    def has_history(self) -> Bools:
        if self.explosion:
            return self.explosion.has_history
        return (self.history.activity.last_known >= 0) | self.borrows

    def exploded(self, explosion: Explosion) -> "Demand":
        """With the ingredients' demand as this explosion gives it."""
        return replace(
            self, explosion=explosion, _forecast=explosion.forecast, _made={}, _tables={}
        )

    def on(self, day: int) -> Forecast:
        """The forecast of a day, as if every series were open on it."""
        day = max(day, self.history.until)
        forecast = self._made.get(day) or self._forecast(day)
        # Only stocked goods ask for a day again, and a year of forecasts is large.
        if self.history.data.terms.stocked.any():
            self._made[day] = forecast
        return forecast

    def estimate(self, forecast: Forecast) -> Estimate:
        """Its quantile at each series' fractile, with the interval."""
        return forecast.estimate(self.history.data.terms.daily_fractile, self.confidence)

    def inactive_despite(self, estimate: Estimate) -> Bools:
        """The calendar can wake an inactive product for the day of an estimate."""
        woken = [each.applies for each in estimate.caveats if each.kind == "back_on_sale"]
        return np.asarray(self.inactive & ~np.any(woken, axis=0))

    def share_left(self, day: int, forecast: Forecast, inactive: Bools) -> Floats:
        """The share of its forecast that still holds for each series: 1 unless it is `inactive`.

        Such a product may yet sell again. By Laplace's rule of succession, after n days without a
        sale it is back within h more with a chance of h in n + 1 + h. The chance of a sale is held
        to that, whatever a method remembers of better times.
        """
        share = np.ones(len(inactive))
        if inactive.any():
            chance = np.nan_to_num(forecast.stockout_probability(np.zeros(len(inactive))))
            ahead = 1 + max(day - self.history.until, 0) // self.history.data.period_days
            most = ahead / (self.history.activity.quiet_days + 1 + ahead)
            share[inactive] = (most / np.maximum(chance, most))[inactive]
        return share

    def share_on(self, day: int, forecast: Forecast) -> Floats:
        """`share_left`, for the products that are inactive on that day."""
        inactive = self.inactive
        if inactive.any():
            inactive = self.inactive_despite(self.estimate(forecast))
        return self.share_left(day, forecast, inactive)

    def paths(self, rows: Ints, first: int, trading: Bools, days_drawn: Ints) -> Paths:
        """Joint demand with preorders, on the days from `first`. `trading` is rows x those days."""
        days, plans = range(first, first + trading.shape[1]), self.history.data.plans
        forecasts = [self.on(day) if trading[:, day - first].any() else None for day in days]
        certain = np.stack([plans.preordered(day)[rows] for day in days], axis=1)
        counted = self.counted[rows]
        return tabulate(forecasts, rows, trading, counted, certain, self._tables, days_drawn[rows])


class Forecaster:
    """A method at work on the histories of one reader, taken in the order of their days."""

    def __init__(self, reader: HistoryReader, options: OrderOptions) -> None:
        self._options = options
        self._learner = make_learner(options.method, reader.customers, options.window, options.pool)
        self._borrowing = None
        if lenders := reader.data.lenders:
            rows = lenders.grid.series["borrower"].to_numpy().astype(np.int64)
            names = lenders.grid.series["sku"].to_numpy()
            self._borrowing = Borrowing(
                reader.customers, rows, lenders.sales, names, reader.data.period_days
            )
            self._lender_reader = HistoryReader(replace(lenders, sales=self._borrowing.lent))
            self._lender = Forecaster(self._lender_reader, options)

    def learn(self, history: History) -> Demand:
        until, options = history.until, self._options
        counted = history.activity.counted
        if history.checkpoints and isinstance(self._learner, Resumable):
            window = np.full(len(counted), float(options.window))
            history.checkpoints.learn("model", [self._learner], window)
        self._learner.learn(until)
        # The stock explains a spell without sales, and the next delivery ends it.
        on_sale = history.stock.hides_demand if history.stock else None
        demand = Demand(
            history=history,
            confidence=options.confidence,
            counted=counted,
            borrows=np.zeros_like(counted),
            hidden=self._learner.hidden_demand(),
            _forecast=partial(self._learner.forecast, on_sale=on_sale),
        )
        if self._borrowing:
            demand = self._with_borrowed(demand, self._borrowing)
        return demand.exploded(Explosion.of(demand)) if history.data.kitchen else demand

    def _with_borrowed(self, own: Demand, borrowing: Borrowing) -> Demand:
        until, offset = own.history.until, borrowing.offset
        counted, borrows = borrowing.counted(until, own.counted), np.zeros_like(own.borrows)
        borrows[borrowing.rows] = borrowing.share(until) > 0
        if not borrows.any():
            return replace(own, counted=counted)
        lent = self._lender.learn(self._lender_reader.read(until + offset))

        def blended(day: int) -> Forecast:
            forecasts = own.on(day), lent.on(day + offset)
            return borrowing.blend(until, *forecasts, counted)

        return replace(own, counted=counted, borrows=borrows, _forecast=blended, _made={})
