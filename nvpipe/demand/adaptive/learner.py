"""The adaptive method as a `Learner`."""

from statistics import NormalDist

import numpy as np

from nvpipe._arrays import Bools, Floats, Ints
from nvpipe.demand.adaptive import advice, history, interval
from nvpipe.demand.adaptive.breakdown import Breakdown, break_down
from nvpipe.demand.adaptive.constants import Constants
from nvpipe.demand.adaptive.forecast import KnotForecast
from nvpipe.demand.adaptive.model import Model
from nvpipe.demand.estimate import Estimate
from nvpipe.demand.panel import Panel


class AdaptiveLearner:
    """Learns from all of a panel's history. `window` is how long the interval remembers errors."""

    def __init__(self, panel: Panel, *, confidence: float, window: int, constants: Constants = Constants()) -> None:
        self._panel = panel
        self._model = Model(panel, window, constants)
        self._tail = (1 - confidence) / 2
        self._normal_score = -NormalDist().inv_cdf(self._tail)
        self._until = 0
        self._hidden: dict[int, Floats] = {}

    def learn(self, until: int) -> None:
        for day in range(self._until, min(until, self._panel.units.shape[1])):
            if len(hidden := self._model.learn(day)):
                self._hidden[day] = hidden
        self._until = max(self._until, until)

    def estimate(self, day: int, fractile: Floats, counted: Bools) -> Estimate:
        model, facts, drivers = self._model, self._model.facts, self._panel.drivers
        fractile, counted = np.array(fractile, np.float64), np.array(counted, np.bool_)
        today = self._panel.date_of(day).toordinal()
        outlook = model.predict(day)
        history.trust_repeats(facts, today, outlook)
        cumulative = model.shape.cumulative()
        forecast = KnotForecast.of(model, outlook, cumulative, counted)
        target = np.where(facts["days"] > 0, forecast.quantile(fractile), np.nan)
        low, high = interval.bounds(
            model.c, outlook, model.rivals, model.calendar.counts,
            facts,
            model.shape.own,
            cumulative,
            fractile,
            counted,
            self._tail,
            self._normal_score,
        )
        probe = advice.probes(model.c, outlook, facts, today, target, fractile, counted)
        paused = advice.pauses(outlook, model.shelf.off, target)
        advice.retry(probe, paused, outlook, facts, today, counted)
        status, note = advice.describe(facts, outlook, fractile, paused)
        advice.note_probes(note, facts, probe)
        advice.note_missing_drivers(note, drivers.names, model.calendar.remarks > 0)
        return Estimate(
            forecast=forecast,
            target=target,
            low=np.minimum(low, target),
            high=np.maximum(high, target),
            probe=probe,
            days_used=facts["days"].astype(np.int64),
            days_sold_out=facts["sold_out_days"].astype(np.int64),
            method=np.full(len(target), "adaptive", object),
            status=status,
            note=note,
        )

    def hidden_demand(self) -> tuple[Ints, Ints, Floats]:
        """Series, day and E[demand | demand >= sales] of each sold-out day learned so far."""
        units, sold_out = self._panel.units[:, : self._until], self._panel.sold_out
        day, series = np.nonzero((sold_out[:, : self._until] & ~np.isnan(units)).T)
        return series, day, np.concatenate([np.zeros(0), *self._hidden.values()])

    def breakdown(self, day: int) -> Breakdown:
        """The forecast for `day`, at or after `until`, as a level and factors."""
        return break_down(self._model, day, self._panel.drivers.names)
