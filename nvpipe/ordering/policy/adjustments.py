"""What both policies' orders then have to meet: a full display, the preorders, and probes."""

from dataclasses import replace

import numpy as np

from nvpipe._arrays import Bools, Floats
from nvpipe.ordering.policy.need import Need, Proposal


def adjusted(proposal: Proposal) -> Proposal:
    return _with_undefined(_with_probes(_with_floors(proposal)))


def _with_floors(proposal: Proposal) -> Proposal:
    """Raises orders to `min_stock` and to the preorders, and holds targets within the bounds."""
    terms, order = proposal.need.terms, proposal.order
    if (bare := ~proposal.need.idle & (terms.min_stock > proposal.on_hand)).any():
        missing = np.where(bare, terms.min_stock - proposal.on_hand, 0)
        order = np.where(bare, np.maximum(order, proposal.sizes.around(missing)[1]), order)

    def bounded(stock: Floats) -> Floats:
        return np.asarray(np.fmin(np.fmax(stock, terms.min_stock), terms.max_stock))

    return replace(
        proposal,
        order=np.maximum(order, proposal.floor),
        target=bounded(proposal.target),
        low=bounded(proposal.low),
        high=bounded(proposal.high),
    )


def _is_first_open_day(need: Need) -> Bools:
    """An order for several days probes once, since it cannot wait for what that shows."""
    history, first = need.demand.history, np.ones_like(need.rows)
    for earlier in range(history.until, need.order_day):
        if not (first := first & history.opening.closed(earlier)).any():
            break
    return first


def _with_probes(proposal: Proposal) -> Proposal:
    need = proposal.need
    free = proposal.on_hand - need.preordered
    probe, untried = need.demand.history.probing.orders(
        need.day, need.daily_target, proposal.order, free, proposal.sizes
    )
    # An ingredient's demand is learned from its dishes, so more of it would show nothing.
    may_probe = ~need.idle & ~need.terms.is_ingredient & _is_first_open_day(need)
    probing = may_probe & (probe > proposal.order)
    order = np.where(probing, probe, proposal.order)
    return replace(proposal, order=order, probing=probing, untried=untried & may_probe)


def _with_undefined(proposal: Proposal) -> Proposal:
    """Idle series have a target of 0, and those that need usable costs have no figures at all."""
    need, terms = proposal.need, proposal.need.terms
    shut = need.closed | need.no_delivery | (need.inactive & (terms.status != "bad_product"))
    shut |= terms.to_order
    undefined = np.isnan(terms.fractile) & ~shut
    high = np.where(need.no_history, np.inf, proposal.high)
    figures = {
        "order": proposal.order,
        "target": np.where(need.idle, 0.0, proposal.target),
        "low": np.where(need.idle, 0.0, proposal.low),
        "high": np.where(shut | (terms.status == "unprofitable"), 0.0, high),
    }
    order, target, low, high = np.where(undefined, np.nan, list(figures.values()))
    # The fractile of goods that keep is a result of the rollout, unless it is stated.
    unsolved = terms.keeps & ~terms.stated & ~proposal.rolled_out
    fractile = np.where(unsolved, np.nan, proposal.fractile)
    return replace(proposal, order=order, target=target, low=low, high=high, fractile=fractile)
