"""Small simulated shops for the adaptive method's tests."""

from dataclasses import replace
from datetime import date

import numpy as np

from nvpipe.demand.adaptive import AdaptiveLearner
from nvpipe.demand.panel import INFER, Drivers, Panel
from nvpipe.ordering.probing import Probing
from tests.demand.asking import ask, probed

MONDAY = date(2024, 1, 1)
WEEK = np.array([0.7, 0.8, 0.8, 0.9, 1.2, 1.8, 0.8])
AHEAD = 7


def week(days):
    return WEEK[np.arange(days) % 7]


def panel_of(units, sold_out=False, *, sold_by=INFER, **fields):
    """One location's products from a Monday, with a week of unknown days at the end."""
    units = np.atleast_2d(np.array(units, float))
    series, days = units.shape
    panel = Panel(
        start=MONDAY,
        units=np.pad(units, ((0, 0), (0, AHEAD)), constant_values=np.nan),
        sold_out=np.pad(np.broadcast_to(sold_out, units.shape), ((0, 0), (0, AHEAD))),
        location=np.zeros(series, np.int64),
        product=np.arange(series),
        sold_by=np.full(series, sold_by),
        drivers=Drivers.none(series, days + AHEAD),
    )
    return replace(panel, **fields)


def drivers_of(series, labels=(), **columns):
    """Columns that all series share, each given as (kind, values)."""
    kinds = tuple(kind for kind, _ in columns.values())
    return Drivers(
        names=tuple(columns),
        kinds=kinds,
        labels=tuple(tuple(labels) if kind == "label" else () for kind in kinds),
        values=np.array([values for _, values in columns.values()], np.float32).T[None].copy(),
        profile=np.zeros(series, np.int64),
    )


def learned(panel, until=None):
    learner = AdaptiveLearner(panel, window=365)
    learner.learn(panel.units.shape[1] - AHEAD if until is None else until)
    return learner


def tomorrow(panel, fractile=0.8, ahead=0):
    return ask(learned(panel), panel, panel.units.shape[1] - AHEAD + ahead, fractile)


def closed_loop(demand, first, fractile, stock=np.inf):
    """Orders and probing days when, from day `first`, the orders are all the stock there is."""
    demand = np.atleast_2d(demand)
    panel = panel_of(np.minimum(demand, stock), demand >= stock)
    learner, orders, probing = learned(panel, first), [], []
    rule = Probing(panel, np.full(len(demand), fractile))
    for day in range(first, demand.shape[1]):
        learner.learn(day)
        rule.learn(day)
        target = ask(learner, panel, day, fractile).target
        tried = probed(rule, day, target, np.ones(len(demand), bool))
        order = np.fmax(target, tried)
        panel.units[:, day] = np.minimum(demand[:, day], order)
        panel.sold_out[:, day] = demand[:, day] >= order
        orders.append(order)
        probing.append(~np.isnan(tried))
    return np.array(orders).T, np.array(probing).T


def replay(panel, first, fractile):
    """Series x days of one-day-ahead targets."""
    learner, targets = learned(panel, first), []
    for day in range(first, panel.units.shape[1] - AHEAD):
        learner.learn(day)
        targets.append(ask(learner, panel, day, fractile).target)
    return np.array(targets).T


def cost(demand, order, fractile):
    return np.maximum(fractile * (demand - order), (1 - fractile) * (order - demand)).mean()
