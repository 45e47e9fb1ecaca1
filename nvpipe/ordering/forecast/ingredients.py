"""The demand of an ingredient: the sum over its dishes of their demand times its quantity.

Means add up. So do variances, with one correlation between any two dishes of the ingredient, which
is measured on their sales. What is made ahead counts with the amount that is planned.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nvpipe._arrays import Bools, Floats, Ints
from nvpipe.demand import moments
from nvpipe.demand.adaptive.forecast import KnotForecast
from nvpipe.demand.basis import Basis, Uses
from nvpipe.demand.interface import Caveat, Estimate, Forecast
from nvpipe.ordering.recipes.bill import Bill, Matrix

# How far off the spread may be, as a share of it. This widens the interval.
SPREAD_DOUBT = 0.25
# What weakens the forecasts of most of an ingredient's use also weakens its own.
INHERITED = ("few_days", "like", "often_sold_out", "hidden_quantile", "new_feast", "rare_feast")


@dataclass(frozen=True)
class Sources:
    """What takes ingredients on one day: every series' sales, and then every series' making.

    So arrays have twice as many values as there are series.
    """

    uses: Matrix
    """Ingredients x sources, by the recipes."""
    mean: Floats
    variance: Floats
    certain: Floats
    """Preordered, on top of the mean."""


@dataclass(frozen=True)
class Ingredients:
    """What holds for a morning's forecasts of any day. Arrays have one value per series."""

    bill: Bill
    correlation: Floats
    usage: Floats
    """What the kitchen uses for each unit that its recipes say."""
    counted: Bools
    has_history: Bools


@dataclass(frozen=True)
class WithIngredients:
    """A forecast in which the rows of the ingredients follow from those of the dishes."""

    own: Forecast
    sources: Sources
    facts: Ingredients

    @cached_property
    def _rows(self) -> Ints:
        return np.flatnonzero(self.facts.bill.is_ingredient)

    def _summed(self, amounts: Floats) -> Floats:
        return np.asarray(self.facts.usage * (self.sources.uses @ amounts))

    def _summed_variance(self, variance: Floats) -> Floats:
        uses, correlation = self.sources.uses, self.facts.correlation
        apart, together = uses.power(2) @ variance, (uses @ np.sqrt(variance)) ** 2
        return np.asarray(
            self.facts.usage**2 * ((1 - correlation) * apart + correlation * together)
        )

    @cached_property
    def _total(self) -> Floats:
        return self._summed(self.sources.mean + self.sources.certain)

    @cached_property
    def _use(self) -> KnotForecast:
        sources, facts = self.sources, self.facts
        in_parts = np.asarray((sources.uses.ceil() - sources.uses).sum(axis=1) > 0)
        figures = (
            self._summed(sources.mean),
            self._summed_variance(sources.variance),
            self._summed(sources.certain),
        )
        in_wholes = facts.counted & ~in_parts & (facts.usage == 1)
        mean, variance, certain = (each[self._rows] for each in figures)
        return moments.distribution(mean, variance, certain, in_wholes[self._rows])

    def _joined(self, own: Floats, use: Floats) -> Floats:
        joined = own.astype(np.float64)
        joined[self._rows] = use
        return joined

    def _each(self, values: Floats) -> Floats:
        return np.asarray(np.broadcast_to(values, self._total.shape)[self._rows])

    def quantile(self, fractile: Floats) -> Floats:
        use = self._use.quantile(self._each(fractile)).round(9)
        use = np.where(self.facts.counted[self._rows], np.ceil(use), use)
        return self._joined(self.own.quantile(fractile), use)

    def quantiles(self, levels: Floats) -> Floats:
        return self._joined(self.own.quantiles(levels), self._use.quantiles(levels))

    def mean(self) -> Floats:
        return self._joined(self.own.mean(), self._use.mean())

    def expected_leftover(self, stock: Floats) -> Floats:
        use = self._use.expected_leftover(self._each(stock))
        return self._joined(self.own.expected_leftover(stock), use)

    def stockout_probability(self, stock: Floats) -> Floats:
        use = self._use.stockout_probability(self._each(stock))
        return self._joined(self.own.stockout_probability(stock), use)

    def _averaged(self, values: Floats | Bools) -> Floats:
        """Each ingredient's mean of its dishes' values, weighted by how much of it they take."""
        amounts = (self.sources.mean + self.sources.certain) * np.tile(values, 2)
        return np.asarray(self._summed(amounts) / np.maximum(self._total, 1e-300))

    def shared_variance(self) -> Floats:
        own = self.own.shared_variance()
        return self._joined(own, self._averaged(np.nan_to_num(own))[self._rows])

    @cached_property
    def _uses(self) -> Uses:
        lines, amounts = self.sources.uses.tocoo(), self.sources.mean + self.sources.certain
        return Uses(lines.row, lines.col % len(self._total), lines.data, amounts[lines.col])

    def basis(self) -> Basis:
        return replace(self.own.basis(), uses=self._uses)

    def estimate(self, fractile: Floats, confidence: float) -> Estimate:
        own, rows, bill = self.own.estimate(fractile, confidence), self._rows, self.facts.bill
        target = np.where(self.facts.has_history, self.quantile(fractile), np.nan)
        low, high = self._interval(own, target)
        lead = self._leading_dishes()
        caveats = [self._inherited(each, lead) for each in own.caveats]
        return replace(
            own,
            quantile=self._joined(own.quantile, target[rows]),
            low=self._joined(own.low, low[rows]),
            high=self._joined(own.high, high[rows]),
            method=own.method[lead],
            days_used=own.days_used[lead],
            days_sold_out=own.days_sold_out[lead],
            caveats=[*caveats, Caveat("recipe_gap", bill.gap != "", {"fault": bill.gap})],
        )

    def _interval(self, own: Estimate, target: Floats) -> tuple[Floats, Floats]:
        """The dishes' doubts add up as their demands do. What is made ahead is decided."""
        sold = self.sources.mean[: len(target)]
        is_open = np.isinf(own.high) & (sold > 0)
        down = own.quantile - own.low
        up = np.where(is_open, np.fmax(down, sold), own.high - own.quantile)

        def margin(widths: Floats) -> Floats:
            variance = np.where(sold > 0, np.nan_to_num(widths), 0) ** 2
            summed = self._summed_variance(np.r_[variance, variance * ~self.facts.bill.ahead])
            return np.asarray(np.sqrt(summed + (SPREAD_DOUBT * (target - self._total)) ** 2))

        low = np.maximum(target - margin(down), 0).round(9)
        high = np.where(self._averaged(is_open) > 0.5, np.inf, target + margin(up)).round(9)
        counted = self.facts.counted
        return np.where(counted, np.floor(low), low), np.where(counted, np.ceil(high), high)

    def _leading_dishes(self) -> Ints:
        """For an ingredient, the series that is sold and takes most of it. For others, itself."""
        lead, uses = np.arange(len(self._total)), self._uses
        order = np.lexsort((uses.product != uses.ingredient, uses.each * uses.amount))
        lead[uses.ingredient[order]] = uses.product[order]
        for _ in range(self.facts.bill.levels):
            lead = lead[lead]
        return lead

    def _inherited(self, caveat: Caveat, lead: Ints) -> Caveat:
        mostly = (self._averaged(caveat.applies[lead]) >= 0.5) & (caveat.kind in INHERITED)
        applies = caveat.applies[lead] & (mostly | ~self.facts.bill.is_ingredient)
        return Caveat(caveat.kind, applies, {k: each[lead] for k, each in caveat.details.items()})
