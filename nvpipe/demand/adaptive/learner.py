"""The adaptive method as a `Learner`."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nvpipe._arrays import Bools, Floats, Ints, Singles
from nvpipe.demand.adaptive import caveats, interval, readings, running_facts, state
from nvpipe.demand.adaptive.breakdown import break_down
from nvpipe.demand.adaptive.constants import CONSTANTS, Constants
from nvpipe.demand.adaptive.dtypes import Records
from nvpipe.demand.adaptive.forecast import KnotForecast, place_knots
from nvpipe.demand.adaptive.model import Model
from nvpipe.demand.basis import Basis
from nvpipe.demand.interface import Estimate
from nvpipe.demand.panel import Panel


@dataclass(frozen=True)
class AdaptiveForecast(KnotForecast):
    """The adaptive method's `Forecast` for one day, with what its interval and notes need.

    `outlook` is per series, `rivals` is series x slots, and `cumulative` is series x `EDGES`. `off`
    is each series' chance of being in a spell of unavailability on its last known day, and
    `remarks` is series x drivers.
    """

    model: Model
    day: int
    on_sale: Bools | None
    outlook: Records
    rivals: Records
    cumulative: Floats
    off: Floats
    remarks: Ints

    def shared_variance(self) -> Floats:
        """The share of the day's variance that is the level's, and so common to the coming days."""
        return np.asarray(
            self.outlook["level_variance"] / np.maximum(self.outlook["sd"] ** 2, 1e-12)
        )

    def basis(self) -> Basis:
        return Basis(breakdown=break_down(self.model, self.day, self.on_sale))

    def estimate(self, fractile: Floats, confidence: float) -> Estimate:
        facts, fractile, tail = self.model.facts, self._each(fractile), (1 - confidence) / 2
        quantile = np.where(facts["days"] > 0, self.quantile(fractile), np.nan)
        low, high = np.zeros((2, len(facts)))
        interval.bounds(
            self.model.packed,
            self.outlook,
            self.rivals,
            facts,
            self.model.shape.own,
            self.model.shape.block,
            self.cumulative,
            fractile,
            (self.remarks == readings.NEW).any(axis=1),
            tail,
            -NormalDist().inv_cdf(tail),
            low,
            high,
        )
        found = caveats.of_history(facts, self.outlook, self.off, fractile, quantile)
        if turns := self.model.recurrence.turns_seen(
            self.model.panel.date_of(self.day).toordinal()
        ):
            found += caveats.of_feast(*turns)
        found += caveats.of_drivers(self.model.panel.drivers.names, self.remarks)
        return Estimate(
            quantile=quantile,
            low=np.minimum(low, quantile),
            high=np.maximum(high, quantile),
            method=np.full(len(quantile), "adaptive", object),
            days_used=facts["days"].astype(np.int64),
            days_sold_out=facts["sold_out_days"].astype(np.int64),
            caveats=[*found, *caveats.of_rivals(self.rivals)],
        )


class AdaptiveLearner:
    """Learns from all of a panel's history. `window` is how long the interval remembers errors."""

    def __init__(self, panel: Panel, *, window: int, constants: Constants = CONSTANTS) -> None:
        self._panel = panel
        self._model = Model(panel, window, constants)
        self._until = 0

    def learn(self, until: int) -> None:
        for day in range(self._until, min(until, self._panel.units.shape[1])):
            self._model.learn(day)
        self._until = max(self._until, until)

    def state(self, series: int, until: int) -> list[NDArray[Any]]:
        return state.views(self._model, series, until)

    def resume(self, until: int) -> None:
        self._until = until
        for effects in (self._model.effects, self._model.dispersion_effects):
            effects.start_at_priors()

    def forecast(self, day: int, on_sale: Bools | None = None) -> AdaptiveForecast:
        model = self._model
        outlook, rivals = model.predict(day, on_sale).copy(), model.rivals.copy()
        running_facts.trust_repeats(model.facts, self._panel.date_of(day).toordinal(), outlook)
        cumulative, off = model.shape.cumulative(), model.availability.off
        return AdaptiveForecast(
            *place_knots(model.packed, outlook, rivals, cumulative),
            counted=outlook["grain"] > 0,
            model=model,
            day=day,
            on_sale=on_sale,
            outlook=outlook,
            rivals=rivals,
            cumulative=cumulative,
            off=off if on_sale is None else np.where(on_sale, 0.0, off),
            remarks=model.calendar.remarks.copy(),
        )

    def hidden_demand(self) -> Singles:
        return self._model.hidden[: self._until].T
