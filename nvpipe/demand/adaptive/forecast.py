"""A day's distribution of demand: a chance of zero, then straight pieces between knots."""

from dataclasses import dataclass

import numpy as np

from nvpipe._arrays import Bools, Floats
from nvpipe.demand.adaptive.noise import demand_at
from nvpipe.demand.adaptive.records import Records
from nvpipe.demand.adaptive.shape import EDGES
from nvpipe.demand.compiled import kernel


@dataclass(frozen=True)
class KnotForecast:
    """The first knot's chance is that of zero. Counted demand is rounded to the nearest unit."""

    knots: Floats
    below: Floats
    counted: Bools

    def quantile(self, fractile: Floats) -> Floats:
        return _quantile(self.knots, self.below, self.counted, self._each(fractile))

    def mean(self) -> Floats:
        return self._expected_sales(self.knots[:, -1] + self.counted)

    def expected_leftover(self, stock: Floats) -> Floats:
        return np.maximum(stock - self._expected_sales(stock), 0.0)

    def stockout_probability(self, stock: Floats) -> Floats:
        return _beyond(self.knots, self.below, self.counted, self._each(stock))

    def _expected_sales(self, stock: Floats) -> Floats:
        return _expected_sales(self.knots, self.below, self.counted, self._each(stock))

    def _each(self, values: Floats) -> Floats:
        each = np.empty(len(self.knots))
        each[:] = values
        return each


@kernel
def place_knots(outlook: Records, cumulative: Floats) -> tuple[Floats, Floats]:
    knots, below = np.zeros(cumulative.shape), np.ones(cumulative.shape)
    for i in range(len(outlook)):
        out = outlook[i]
        if not out.started:
            continue
        zero = 0.0
        for k in range(len(EDGES)):
            knots[i, k] = demand_at(out, EDGES[k])
            if knots[i, k] <= out.floor:
                zero = cumulative[i, k]
            elif k and knots[i, k - 1] <= out.floor:
                part = (out.floor - knots[i, k - 1]) / (knots[i, k] - knots[i, k - 1])
                zero += part * (cumulative[i, k] - zero)
        for k in range(len(EDGES)):
            knots[i, k] = max(knots[i, k], out.floor)
            below[i, k] = 1 - (1 - out.absent) * (1 - max(cumulative[i, k], zero))
    return knots, below


@kernel
def _quantile(knots: Floats, below: Floats, counted: Bools, fractile: Floats) -> Floats:
    result = np.zeros(len(knots))
    for i in range(len(knots)):
        if fractile[i] <= below[i, 0]:
            continue
        k = 1
        while k < knots.shape[1] - 1 and below[i, k] < fractile[i]:
            k += 1
        part = (fractile[i] - below[i, k - 1]) / (below[i, k] - below[i, k - 1])
        value = knots[i, k - 1] + part * (knots[i, k] - knots[i, k - 1])
        result[i] = abs(np.ceil(value - 0.5)) if counted[i] else value
    return result


@kernel
def _beyond(knots: Floats, below: Floats, counted: Bools, stock: Floats) -> Floats:
    result = np.zeros(len(knots))
    for i in range(len(knots)):
        cut = np.floor(stock[i]) + 0.5 if counted[i] else stock[i]
        k = 0
        while k < knots.shape[1] and knots[i, k] <= cut:
            k += 1
        if k == 0:
            result[i] = np.nan if np.isnan(cut) else 1 - below[i, 0]
        elif k < knots.shape[1]:
            part = (cut - knots[i, k - 1]) / (knots[i, k] - knots[i, k - 1])
            result[i] = 1 - below[i, k - 1] - part * (below[i, k] - below[i, k - 1])
    return result


@kernel
def _mean_between(start: float, end: float, counted: bool) -> float:
    """The mean of a uniform variable, after rounding if it is counted."""
    if not counted:
        return (start + end) / 2
    first, last = np.floor(start + 0.5), np.floor(end + 0.5)
    if first == last:
        return float(first)
    steps = last - first
    return float(first + steps * ((steps - 1) / 2 + end - (last - 0.5)) / (end - start))


@kernel
def _expected_sales(knots: Floats, below: Floats, counted: Bools, stock: Floats) -> Floats:
    result = np.zeros(len(knots))
    for i in range(len(knots)):
        cut = np.floor(stock[i]) + 0.5 if counted[i] else stock[i]
        for k in range(1, knots.shape[1]):
            start, end = knots[i, k - 1], knots[i, k]
            chance = below[i, k] - below[i, k - 1]
            if start >= cut:
                result[i] += (1 - below[i, k - 1]) * stock[i]
                break
            met = 1.0 if end <= cut else (cut - start) / (end - start)
            sales = _mean_between(start, min(end, cut), counted[i])
            result[i] += chance * (met * sales + (1 - met) * stock[i])
    return result
