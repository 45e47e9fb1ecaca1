"""The optimal orders for steady whole demand, by relative value iteration.

The state is the stock by age and the orders under way, so this suits short lives and lead times
only. It shares no code with nvpipe, and has a shelf of its own to play any orders on.
"""

import itertools

import numpy as np


def trade(shelf, demand, product):
    """A day after its delivery, oldest first on the last axis: what is left, and the cost."""
    order = slice(None, None, -1 if product.get("picking") == "freshest" else 1)
    left, wanted = shelf.astype(float), np.broadcast_to(demand, shelf.shape[:-1]).astype(float)
    for age in np.arange(shelf.shape[-1])[order]:
        taken = np.minimum(left[..., age], wanted)
        left[..., age] -= taken
        wanted = wanted - taken
    cost = (product["price"] - product["cost"]) * wanted
    if "shelf_life" in product:
        cost = cost + (product["cost"] - product.get("salvage", 0)) * left[..., 0]
        left = left[..., 1:]
    return left, cost + product.get("holding_cost", 0) * left.sum(axis=-1)


def receive(kept, arrival, product):
    if "shelf_life" in product:
        return np.concatenate([kept, arrival[..., None]], axis=-1)
    return kept + arrival[..., None]


class Optimum:
    """`chances` are those of a demand of 0, 1, ... The lead time is 1 at least."""

    def __init__(self, product, chances, most):
        self.product, lead, sizes = product, product["lead_time"], np.arange(most + 1)
        ages = product["shelf_life"] - 1 if "shelf_life" in product else 1
        self._shape = (most + 1 if "shelf_life" in product else 4 * most,) * ages
        kept = np.array(list(itertools.product(*map(range, self._shape))))
        shelf = receive(kept.repeat(len(sizes), axis=0), np.tile(sizes, len(kept)), product)
        moves, cost = np.zeros((len(shelf), len(kept))), np.zeros(len(shelf))
        for demand, chance in enumerate(chances / chances.sum()):
            left, paid = trade(shelf, demand, product)
            np.add.at(moves, (np.arange(len(shelf)), self._state(left)), chance)
            cost += chance * paid

        value = np.zeros((len(kept), *[len(sizes)] * lead))
        while True:
            ahead = (moves @ value.reshape(len(kept), -1)).reshape(*value.shape, len(sizes))
            change = cost.reshape(*value.shape[:2], *[1] * (lead - 1)) + ahead.min(axis=-1) - value
            if np.ptp(change) < 1e-4:
                break
            # Part steps converge even where the states come round in a cycle.
            value += 0.8 * (change - change.flat[0])
        self.long_run_cost, self._best = change.flat[0], ahead.argmin(axis=-1)

    def _state(self, kept):
        return np.ravel_multi_index(kept.astype(int).T, self._shape, mode="clip")

    def order(self, kept, under_way):
        return self._best[(self._state(kept), *under_way.astype(int).T)]


def play(product, demand, orders):
    """Series x days of costs. `orders(day, kept, under_way)` gives that morning's."""
    kept = np.zeros((len(demand), product["shelf_life"] - 1 if "shelf_life" in product else 1))
    under_way, costs = np.zeros((len(demand), product["lead_time"])), np.zeros(demand.shape)
    for day in range(demand.shape[1]):
        order = orders(day, kept, under_way)
        shelf = receive(kept, under_way[:, 0], product)
        kept, costs[:, day] = trade(shelf, demand[:, day], product)
        under_way = np.c_[under_way[:, 1:], order]
    return costs
