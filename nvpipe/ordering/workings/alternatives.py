"""What other quantities than the order would earn: its neighbours, and a profit curve."""

from typing import Any, NamedTuple

import numpy as np

from nvpipe._arrays import Floats, Ints, Records
from nvpipe.ordering.messages.review import Decision
from nvpipe.ordering.policy.outcomes import ExpectedOutcome, Outcome
from nvpipe.ordering.stock.rollout import RESULT
from nvpipe.ordering.workings.record import ALTERNATIVES

CURVE_POINTS = 21
# For goods that keep, each point costs a rollout.
ROLLED_OUT_POINTS = 7
# The profit curve reaches this share of the order beyond it and its interval, on both sides.
CURVE_MARGIN = 0.4


class Assessment(NamedTuple):
    """What to expect of some quantities. Each array is series x quantities."""

    profit: Floats
    waste: Floats
    stockout_probability: Floats


def _one_day_profits(decision: Decision, expected: ExpectedOutcome, quantities: Floats) -> Floats:
    """Series x quantities, from the first day's forecast and the outcome of the order itself.

    Against the order, each further unit sold gains the underage, and each further unit left over
    loses the overage. Goods without prices are given those that their fractile implies: a unit
    sells for 1 and costs one minus the fractile.
    """
    need, terms, own = decision.need, decision.need.terms, expected.outcome
    stock = quantities.T + decision.proposal.on_hand
    free = np.ascontiguousarray(np.maximum(stock - need.preordered, 0))
    unsold = np.stack([need.forecast.expected_leftover(each) for each in free])
    leftover = np.where(need.no_demand, free, unsold)
    sales = stock - leftover
    gain = terms.underage * (sales - own.sales) - terms.overage * (leftover - own.leftover)
    implied = sales - (1 - terms.fractile) * quantities.T
    return np.where(np.isnan(expected.profit), implied, expected.profit + gain).T


def _rollouts(decision: Decision, quantities: Floats) -> Records:
    """The results of series x quantities, of which the first is the order. NaN is not rolled out.

    Each distinct quantity of a series is rolled out once, and series with as many go together.
    """
    supply, keeps = decision.proposal.supply, decision.proposal.rolled_out
    assert supply
    quantities = np.where(np.isnan(quantities), np.nan_to_num(quantities[:, :1]), quantities)
    ascending = np.sort(quantities, axis=1)
    is_new = np.diff(ascending, axis=1, prepend=-np.inf) > 0
    counts, results = is_new.sum(axis=1), np.zeros(quantities.shape, RESULT)
    for count in np.unique(counts[keeps]).tolist():
        chosen = keeps & (counts == count)
        distinct = np.zeros((len(keeps), count))
        distinct[chosen] = ascending[chosen][is_new[chosen]].reshape(-1, count)
        places = (quantities[chosen, :, None] > distinct[chosen, None, :]).sum(axis=2)
        found = supply.assess(distinct, chosen)[0][chosen]
        results[chosen] = np.take_along_axis(found, places, axis=1)
    return results


def assess(
    decision: Decision, expected: ExpectedOutcome, neighbours: Floats, on_curve: Floats
) -> tuple[Assessment, Floats]:
    """All about the `neighbours`, and the profits `on_curve`. Both are series x quantities.

    `expected` is that of the order itself. For goods that keep, what another quantity gains or
    loses includes the days after those that it is meant for.
    """
    proposal, need = decision.proposal, decision.need
    # Most kinds of neighbour apply to no series of a block.
    used = np.flatnonzero(~np.isnan(neighbours).all(axis=0))
    wanted = np.c_[neighbours[:, used], on_curve]
    quantities = np.nan_to_num(wanted)
    profits = _one_day_profits(decision, expected, quantities)
    found = Assessment(*np.full((3, *neighbours.shape), np.nan))
    for column, order in zip(used, quantities.T, strict=False):
        stock = order + proposal.on_hand
        outcome = Outcome.of(need.forecast, stock, need.share_left, need.preordered)
        found.waste[:, column] = outcome.leftover
        found.stockout_probability[:, column] = outcome.stockout_probability
    if proposal.supply:
        keeps = proposal.rolled_out
        results = _rollouts(decision, np.c_[decision.order, wanted])[keeps]
        costs, near = results["cost"], results[:, 1 : len(used) + 1]
        cells = np.ix_(np.flatnonzero(keeps), used)
        profits[keeps] = expected.profit[keeps, None] + costs[:, :1] - costs[:, 1:]
        found.waste[cells], found.stockout_probability[cells] = near["waste"], near["short"]
    profits[np.isnan(wanted)] = np.nan
    found.profit[:, used] = profits[:, : len(used)]
    return found, profits[:, len(used) :]


def _unit(decision: Decision) -> Floats:
    order = decision.order
    light = ~decision.need.demand.counted & (order > 0) & (order < 2)
    return np.asarray(10.0 ** np.floor(np.log10(np.where(light, order / 2, 1))))


def _neighbours(decision: Decision, unit: Floats) -> Floats:
    """Series x `ALTERNATIVES`, with NaN for those that are negative or say nothing new."""
    order, proposal, pack = decision.order, decision.proposal, decision.need.terms.pack_size
    pack, least = np.where(pack == unit, np.nan, pack), proposal.sizes.least
    advice = decision.allocation.advice
    named = {
        "the advice": np.where(advice == order, np.nan, advice),
        "without the limit": np.where(proposal.order == order, np.nan, proposal.order),
        "the minimum": np.where(least > order + np.fmax(unit, pack), least, np.nan),
        "this order": order,
        "unit fewer": order - unit,
        "unit more": order + unit,
        "a pack fewer": order - pack,
        "a pack more": order + pack,
    }
    quantities = np.column_stack([named[name] for name in ALTERNATIVES])
    return np.where(quantities >= 0, quantities, np.nan)


def _curve_grid(decision: Decision, points: Ints) -> tuple[Floats, Floats]:
    """Each series' first quantity and step, such that its order is one of the points."""
    proposal, order = decision.proposal, np.nan_to_num(decision.order)
    ends = np.stack([proposal.low, proposal.target, proposal.high])
    ends += decision.need.preordered - proposal.on_hand
    ends = np.where(np.isfinite(ends), np.clip(ends, 0, None), order)
    margin = CURVE_MARGIN * np.maximum(order, np.nan_to_num(proposal.target))
    low = np.maximum(np.minimum(ends[0], order) - margin, 0)
    high = np.maximum(np.minimum(ends[2], 3 * ends[1]), np.maximum(ends[1], order)) + margin
    step = np.where(high > low, high - low, 1) / (points - 1)
    step = np.where(decision.need.demand.counted, np.ceil(step), step)
    return order - step * np.floor((order - low) / step), step


def alternatives(decision: Decision, expected: ExpectedOutcome) -> dict[str, Any]:
    """The fields of `Workings` from `unit` to `curve`, as arrays with a row for each series."""
    points = np.where(decision.proposal.rolled_out, ROLLED_OUT_POINTS, CURVE_POINTS)
    unit, (first, step) = _unit(decision), _curve_grid(decision, points)
    neighbours = _neighbours(decision, unit)
    on_curve = first[:, None] + step[:, None] * np.arange(CURVE_POINTS)
    on_curve[np.arange(CURVE_POINTS) >= points[:, None]] = np.nan
    found, curve = assess(decision, expected, neighbours, on_curve)
    accepted = np.isclose(decision.proposal.sizes.around(neighbours.T)[0].T, neighbours, 1e-9, 0)
    return {
        "unit": unit,
        "quantities": neighbours,
        "allowed": accepted | (neighbours == 0) | (neighbours == decision.order[:, None]),
        "profits": found.profit,
        "wastes": found.waste,
        "stockout_probabilities": found.stockout_probability,
        "curve_first": first,
        "curve_step": step,
        "curve": curve.astype(np.float32),
    }
