"""The explosion of the bill of materials: from customers' demand to that of the ingredients."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from nvpipe._arrays import Bools, Floats
from nvpipe.demand import moments
from nvpipe.demand.interface import Forecast
from nvpipe.ordering.forecast.ingredients import Ingredients, Sources, WithIngredients
from nvpipe.ordering.history.reader import History
from nvpipe.ordering.recipes.bill import Bill, Matrix

# The correlation is measured on the changes from week to week in this many days.
CORRELATION_DAYS = 182
# It is shrunk to this value, which counts as this many changes.
USUAL_CORRELATION, PRIOR_CHANGES = 0.15, 7
# One large order counts as at most this many standard deviations.
WINSOR = 3.0

Production = Callable[[int], tuple[Floats, Floats]]
"""For a day, the mean and the variance of the amount that is made of each series."""


class Customers(Protocol):
    """Their `Demand`, which leaves out any use in a recipe."""

    @property
    def history(self) -> History: ...
    @property
    def counted(self) -> Bools: ...
    @property
    def has_history(self) -> Bools: ...
    @property
    def inactive(self) -> Bools: ...
    @property
    def borrows(self) -> Bools: ...
    def on(self, day: int) -> Forecast: ...
    def share_on(self, day: int, forecast: Forecast) -> Floats: ...


def correlations(uses: Matrix, demand: Floats) -> Floats:
    """Per ingredient, the correlation between its dishes. `demand` is series x past days."""
    changes = demand[:, 7:] - demand[:, :-7]
    count = ((uses > 0) @ np.isfinite(changes) > 0).sum(axis=1)
    changes = np.nan_to_num(changes)
    limit = WINSOR * np.sqrt((changes**2).sum(axis=1) / np.maximum((changes != 0).sum(axis=1), 1))
    changes = np.clip(changes, -limit[:, None], limit[:, None])
    squares = (changes**2).sum(axis=1)
    apart, together = uses.power(2) @ squares, (uses @ np.sqrt(squares)) ** 2
    found = (((uses @ changes) ** 2).sum(axis=1) - apart) / np.maximum(together - apart, 1e-12)
    cases = count * found.clip(-1, 1) + PRIOR_CHANGES * USUAL_CORRELATION
    return np.asarray((cases / (count + PRIOR_CHANGES)).clip(0, 1))


def _passed_down(marked: Bools, uses: Matrix) -> Bools:
    """These series, and all that they are made of."""
    while (more := marked | (uses @ marked > 0)).sum() > marked.sum():
        marked = more
    return marked


@dataclass(frozen=True)
class Explosion:
    """Makes the forecasts of one morning. Arrays have one value per series."""

    customers: Customers
    facts: Ingredients
    inactive: Bools
    productions: tuple[Production, ...] = ()
    """One for each level of the goods made ahead."""
    _sales: dict[int, tuple[Floats, Floats]] = field(default_factory=dict)

    @classmethod
    def of(cls, customers: Customers) -> "Explosion":
        history = customers.history
        assert history.data.kitchen
        bill, today = history.data.kitchen.bill, history.data.grid.date(history.until)
        first = max(history.until - CORRELATION_DAYS * history.data.period_days - 7, 0)
        coming = bill.coming(today)
        facts = Ingredients(
            bill=bill,
            correlation=correlations(bill.on(today), history.panel.units[:, first : history.until]),
            usage=history.stock.usage if history.stock else np.ones(len(bill.ahead)),
            counted=customers.counted,
            has_history=_passed_down(customers.has_history, coming),
        )
        active = _passed_down(customers.has_history & ~customers.inactive, coming)
        return cls(customers, facts, customers.inactive & ~active)

    @property
    def bill(self) -> Bill:
        return self.facts.bill

    @property
    def has_history(self) -> Bools:
        return self.facts.has_history

    @cached_property
    def _own_sales(self) -> Matrix:
        from scipy.sparse import diags_array

        return diags_array(self.bill.is_ingredient.astype(np.float64)).tocsr()

    @cached_property
    def _is_sold(self) -> Bools:
        history = self.customers.history
        unknown = np.isnan(history.customers.units[:, : history.until])
        return np.asarray(~unknown.all(axis=1) | self.customers.borrows)

    def _sold(self, day: int, own: Forecast) -> tuple[Floats, Floats]:
        """The mean and the variance of each series' sales to customers."""
        if day not in self._sales:
            sells = self._is_sold & ~self.customers.history.opening.closed(day)
            share = self.customers.share_on(day, own) * sells
            self._sales[day] = share * np.nan_to_num(own.mean()), share * moments.variance_of(own)
        return self._sales[day]

    def forecast(self, day: int) -> Forecast:
        from scipy.sparse import hstack

        own, data, ahead = self.customers.on(day), self.customers.history.data, self.bill.ahead
        sold = self._sold(day, own)
        # What is made to order is made as it sells.
        made = np.array(sold) * ~ahead
        for production in self.productions:
            made += production(day)
        mean, variance = np.hstack([sold, made])
        # An ingredient's own preorders are added to its forecast, as any product's are.
        certain = np.r_[np.zeros(len(ahead)), data.plans.preordered(day) * ~ahead]
        uses = hstack([self._own_sales, self.bill.on(data.grid.date(day))], format="csr")
        return WithIngredients(own, Sources(uses, mean, variance, certain), self.facts)
