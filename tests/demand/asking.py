"""What the planner makes of a method's answer, without its costs, packs and closed days."""

from types import SimpleNamespace

import numpy as np

from nvpipe.demand.panel import SalesTally
from nvpipe.ordering.probing import Probing
from nvpipe.ordering.statuses import caveat_notes, choose_status

COLUMNS = ("target", "low", "high", "method", "days_used", "days_sold_out", "status", "note")


def ask(learner, panel, day, fractile):
    fractile = np.full(len(panel.units), fractile)
    forecast = learner.forecast(day)
    estimate = forecast.estimate(fractile, 0.95)
    return SimpleNamespace(
        **vars(estimate),
        forecast=forecast,
        target=estimate.quantile,
        status=choose_status(estimate, {}),
        note=caveat_notes(estimate),
    )


def probe(learner, panel, until, day, fractile):
    """The stock to try on `day`, or NaN, for a learner that knows the days before `until`."""
    tally, probing = SalesTally(panel), Probing(panel)
    tally.learn(until)
    probing.learn(until)
    made, fractile = ask(learner, panel, day, fractile), np.full(len(panel.units), fractile)
    return probing.stock(day, made.forecast, made, fractile, tally.counted)
