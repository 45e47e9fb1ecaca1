"""One limit alone: a multiple-choice knapsack (Kellerer, Pferschy and Pisinger 2004, chapter 11).

Units are taken in the order of their profit per unit of the limit. That leaves part of a pack
unspent, and a dynamic program then tries the orders that are nearly as good at the margin.
"""

import numpy as np

from nvpipe._arrays import Floats, Ints, Records
from nvpipe.ordering.purchasing import SLACK

# The search is skipped if it could gain no more than this share of the profit.
GOOD_ENOUGH = 3e-4
# It tries this many packs to either side, with loose goods in this many parts, and keeps the most
# promising partial solutions.
NEARBY, LOOSE_PARTS, STATES = 8, 400, 600


def profit_at(offers: Records, orders: Floats) -> Floats:
    """Of series x orders."""
    quantities, profits = offers["quantities"], offers["profits"]
    widths = np.diff(quantities)
    slopes = np.divide(np.diff(profits), widths, out=np.zeros_like(widths), where=widths > 0)
    taken = np.clip(orders[:, :, None] - quantities[:, None, :-1], 0, widths[:, None])
    return np.asarray((taken * slopes[:, None]).sum(axis=2))


def allowed_below(offers: Records, orders: Floats) -> Floats:
    step, quantities = offers["step"], offers["quantities"]
    packs = np.floor(orders / np.where(step > 0, step, 1) + SLACK)
    orders = np.where(step > 0, (packs * step).round(12), orders)
    return np.where(orders < quantities[:, 1] * (1 - SLACK), quantities[:, 0], orders)


def _relaxed(offers: Records, weight: Floats, room: float) -> tuple[Floats, float]:
    """The best orders if packs could be split, and what one more unit of the limit would earn."""
    quantities = offers["quantities"]
    widths, gains = np.diff(quantities), np.diff(offers["profits"])
    series, knot = np.nonzero(gains > 0)
    uses = widths[series, knot] * weight[series]
    ratios = gains[series, knot] / uses
    order = np.argsort(-ratios, kind="stable")
    before = np.cumsum(uses[order]) - uses[order]
    taken = np.clip((room - before) / uses[order], 0, 1)
    units = np.bincount(series[order], taken * widths[series, knot][order], len(offers))
    return quantities[:, 0] + units, float(ratios[order][taken < 1].max(initial=0))


def _search(uses: Floats, profits: Floats, losses: Floats, room: float, gap: float) -> Ints:
    """Each series' best option, among those whose `losses` add up to less than `gap`."""
    choice = losses.argmin(axis=1)
    every, tried = np.arange(len(choice)), losses < gap
    uses, profits = uses - uses[every, choice, None], profits - profits[every, choice, None]
    states, trail = np.zeros((3, 1)), []
    for series in np.flatnonzero((tried & (uses != 0)).any(axis=1)):
        options = np.flatnonzero(tried[series])
        moves = np.array([uses[series], profits[series], losses[series]])[:, options]
        states = (states[:, :, None] + moves[:, None]).reshape(3, -1)
        kept = np.flatnonzero(states[2] < gap)
        kept = kept[np.lexsort((-states[1, kept], states[0, kept]))]
        best_so_far = np.maximum.accumulate(states[1, kept])
        kept = kept[np.r_[True, best_so_far[1:] > best_so_far[:-1]]]
        kept = kept[np.argsort(states[2, kept], kind="stable")[:STATES]]
        states = states[:, kept]
        trail.append((series, options, kept))
    state = np.where(states[0] <= room, states[1], -np.inf).argmax()
    for series, options, kept in reversed(trail):
        state, option = divmod(kept[state], len(options))
        choice[series] = options[option]
    return np.asarray(choice, np.int64)


def fill(offers: Records, weight: Floats, bound: float) -> tuple[Floats, float]:
    """The best orders that weigh no more than `bound`, and what one more unit of it would earn."""
    quantities, every = offers["quantities"], np.arange(len(offers))
    relaxed, marginal = _relaxed(offers, weight, bound - weight @ quantities[:, 0])
    orders = allowed_below(offers, relaxed)
    most, earned = profit_at(offers, np.c_[relaxed, orders]).sum(axis=0)
    if most - earned <= GOOD_ENOUGH * most:
        return orders, marginal

    step = np.where(offers["step"] > 0, offers["step"], offers["order"] / LOOSE_PARTS)
    nearby = orders[:, None] + step[:, None] * np.arange(-NEARBY, NEARBY + 1)
    nearby = np.where(nearby < quantities[:, [1]], orders[:, None], nearby.round(12))
    nearby = np.minimum(nearby, offers["order"][:, None])
    options = np.c_[quantities, nearby]
    uses, profits = options * weight[:, None], np.c_[offers["profits"], profit_at(offers, nearby)]
    net = profits - marginal * uses
    losses = net.max(axis=1, keepdims=True) - net
    room = bound * (1 + SLACK) - uses[every, losses.argmin(axis=1)].sum()
    choice = _search(uses, profits, losses, room, most - earned)
    fits = uses[every, choice].sum() <= bound * (1 + SLACK)
    better = fits and profits[every, choice].sum() > earned
    return (options[every, choice] if better else orders), marginal
