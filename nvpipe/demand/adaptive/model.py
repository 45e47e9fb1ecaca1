"""The parts of the model put together: forecast a day, then learn from it.

    log mean = level + calendar effects + recurring effect + correction
    log dispersion = calendar effects + correction

Nothing happens on a day that is not known. Each part keeps the date it last learned, and ages its
state when asked for a forecast, so a closure and a forecast several days ahead are one case.
"""

from functools import partial

import numpy as np

from nvpipe._arrays import Bools, Floats
from nvpipe._threads import in_parts, side_by_side
from nvpipe.demand.adaptive import likelihood, readings, recurrence, regressors, running_facts
from nvpipe.demand.adaptive.availability import Availability
from nvpipe.demand.adaptive.constants import Constants
from nvpipe.demand.adaptive.dtypes import (
    EVIDENCE,
    FIRST_REGRESSOR,
    FORMER_LEVEL,
    NEW_LEVEL,
    OUTLOOK,
    RIVAL,
    Records,
)
from nvpipe.demand.adaptive.effects import Effects
from nvpipe.demand.adaptive.groups import TIERS, Groups
from nvpipe.demand.adaptive.horizon import Horizon
from nvpipe.demand.adaptive.level import Levels
from nvpipe.demand.adaptive.occasions import Occasions
from nvpipe.demand.adaptive.recent import Recent
from nvpipe.demand.adaptive.regression import Feature, Regression
from nvpipe.demand.adaptive.rivalled_effects import RivalledEffects
from nvpipe.demand.adaptive.rivals import weigh
from nvpipe.demand.adaptive.shape import Shape
from nvpipe.demand.adaptive.shared_level import SharedLevels
from nvpipe.demand.adaptive.weeks import week_of
from nvpipe.demand.panel import Panel

# With fewer series for each, threads lose more in waking than they gain.
FEWEST_SERIES = 400


class Model:
    """All the parts of the adaptive method, for the series of one panel."""

    def __init__(self, panel: Panel, window: int, constants: Constants) -> None:
        series, k = len(panel.units), constants
        self.groups = groups = Groups.of(panel.product, panel.location)
        self.panel = panel
        self.packed, c = constants.packed, constants
        self.facts: Records = np.zeros(series, running_facts.FACTS)
        self.levels = Levels(c, series)
        self.shared_levels = SharedLevels(c, groups)
        self.horizon = Horizon(c, groups, self.levels)
        self.calendar = calendar = regressors.Calendar(c, panel)
        mean_sd = {
            regressors.WEEKDAY: k.weekday_sd,
            readings.NUMBER: k.number_sd,
            readings.FLAG: k.flag_sd,
            readings.LABEL: k.label_sd,
            regressors.FLAG_WEEKDAY: k.interaction_sd,
            regressors.FLAG_EDGE: k.edge_sd,
            regressors.FLATTEN: k.flatten_sd,
            regressors.AFTERMATH: k.aftermath_sd,
            regressors.NONZERO: k.nonzero_sd,
            regressors.PAIR: k.pair_sd,
            regressors.SIBLING: k.sibling_sd,
        }
        self.effects = RivalledEffects(
            c, groups, calendar, mean_sd, drift=k.effect_drift, shock_sd=k.shock_sd
        )
        drivers = dict.fromkeys((readings.NUMBER, readings.FLAG, readings.LABEL), k.driver_surprise)
        self.effects.allow_surprises({regressors.WEEKDAY: k.weekday_surprise, **drivers})
        dispersion_sd = {
            regressors.CONSTANT: k.dispersion_sd,
            readings.FLAG: k.dispersion_flag_sd,
        }
        self.dispersion_effects = Effects(
            c,
            groups,
            calendar,
            dispersion_sd,
            drift=k.dispersion_drift,
            shock_sd=k.dispersion_shock_sd,
        )
        errors = Feature(k.coefficient_sd, TIERS)
        self.correction = Regression(
            c,
            series,
            {
                "year": Feature(k.coefficient_sd, recurrence.FEATURES, k.year_guess),
                **dict.fromkeys(("latest", "long", "same_weekday"), errors),
                "spike": Feature(k.coefficient_sd),
                "weekly": Feature(k.coefficient_sd / 2),
                "raised_weekly": Feature(k.state_sd),
            },
        )
        states = dict.fromkeys(("spike", "raised", "weekly", "feast"), Feature(k.state_sd))
        self.dispersion_correction = Regression(
            c, series, {**states, "latest": Feature(k.state_sd, TIERS)}
        )
        self.shape = Shape(c, series, window)
        self._flags = np.flatnonzero(calendar.layout["kind"] == readings.FLAG)
        self._flags_set = np.zeros((series, len(self._flags)))
        self.availability = Availability(c, series, len(self._flags))
        self.recent = Recent(c, groups)
        self.recurrence = recurrence.Recurrence(
            c, groups, Occasions(panel.start, panel.drivers.feasts)
        )
        self.overlap: Records = np.zeros(series, likelihood.OVERLAP)
        self.rivals: Records = np.zeros(
            (series, FIRST_REGRESSOR + calendar.regressors.shape[1]), RIVAL
        )
        """Series x slots: those of the last prediction."""
        self._absorbing = np.isin(calendar.kinds, (readings.FLAG, readings.NUMBER))
        self._outlook: Records = np.zeros(series, OUTLOOK)
        self._evidence: Records = np.zeros(series, EVIDENCE)
        self.clock = np.array([0, 7])
        """The last day learned, and the fewest days between two, up to a week."""
        self.hidden = np.zeros(panel.units.shape[::-1], np.float32)
        """Days x series: the expected demand where it sold out. Nothing is learned from it."""
        self._no_hours = np.full(series, np.nan)

    @property
    def period(self) -> int:
        return int(self.clock[1])

    def predict(self, day: int, on_sale: Bools | None = None, *, happened: bool = False) -> Records:
        """The outlook for a day. The next call overwrites it, and the parts' working.

        The series marked in `on_sale` are taken to be in no spell of unavailability. A day that has
        `happened` is about to be learned: it is the next one, and its sell-outs are known.
        """
        when, outlook = self.panel.date_of(day), self._outlook
        today, weekday = when.toordinal(), when.weekday()
        running_facts.describe(
            self.packed, self.facts, self.panel.sold_by, today, self.period, outlook
        )
        self.levels.predict(outlook, self.rivals)
        if not happened:
            self._look_ahead(today)

        outlook["weekly"] = self.effects.weekly(weekday)
        self.calendar.fill(day, weekday, outlook, happened=happened)
        self.calendar.readings.take(self._flags, axis=1, out=self._flags_set)
        self.availability.predict(outlook, weekday, self._flags_set)
        if on_sale is not None:
            np.copyto(outlook["absent"], outlook["gated"], where=on_sale)
        outlook["calendar"] = self.effects.predict()
        outlook["calendar_variance"] = self.effects.variances.sum(axis=0)
        self.effects.propose(self.rivals)

        self.recurrence.predict(today, outlook, self.rivals, self.correction.matrix)
        self.recent.fill(
            today,
            self.period,
            outlook,
            self.correction.features,
            self.dispersion_correction.features,
        )
        outlook["correction"] = self.correction.predict()
        log_scale = self.dispersion_effects.predict() + self.dispersion_correction.predict()
        likelihood.complete(self.packed, outlook, log_scale)
        return outlook

    def _look_ahead(self, today: int) -> None:
        """Add what the filters do not know of the time between the last day learned and this."""
        outlook, last = self._outlook, int(self.clock[0])
        shift, spread = self.horizon.predict(last, self.period, today, outlook)
        step, variance = self.recurrence.steps(last, today, outlook)
        # The change in earlier years, on which the shift rests in part, has the step in it.
        shift += step - np.clip(shift, np.minimum(step, 0), np.maximum(step, 0))
        outlook["level"] += shift
        outlook["level_variance"] = spread * outlook["level_variance"] + variance
        outlook["level_sd"] = np.sqrt(spread * outlook["level_sd"] ** 2 + variance)
        self.rivals["shift"][:, [NEW_LEVEL, FORMER_LEVEL]] -= shift[:, None]

    def learn(self, day: int) -> None:
        panel = self.panel
        units = np.array(panel.units[:, day], np.float64)
        if np.isnan(units).all():
            return
        sold_out = np.array(panel.sold_out[:, day], np.bool_)
        seen = panel.share_seen
        hours = self._no_hours if seen is None else np.array(seen[:, day], np.float64)
        today = panel.date_of(day).toordinal()

        last = int(self.clock[0])
        self.clock[:] = today, min(self.period, today - last)
        if week_of(today) != week_of(last):
            running_facts.describe(
                self.packed, self.facts, panel.sold_by, today, self.period, self._outlook
            )
            self.horizon.turn_week(last, self.period, today, self._outlook)
        self.calendar.name_labels(day, units)
        self.levels.step(*self.recurrence.steps(last, today, self._outlook))
        self.predict(day, happened=True)
        in_parts(partial(self._observe, units, sold_out, hours), len(units), FEWEST_SERIES)
        scores = np.array([self._evidence["score"], self._evidence["damped_information"]])
        shared = np.array(self._evidence["shared_weight"])
        # Each reads the outlook and the evidence, and changes only its own parts.
        side_by_side(
            partial(self._learn_level, day, units, scores, shared),
            partial(self._learn_dispersion, today),
            partial(self._learn_correction, today, scores * shared),
            partial(self._learn_rest, day, units, sold_out),
            worthwhile=len(units) >= 2 * FEWEST_SERIES,
        )
        if self.correction.days % 7 == 0:
            self.effects.learn_priors()
            self.dispersion_effects.learn_priors()

    def _observe(self, units: Floats, sold_out: Bools, hours: Floats, first: int, end: int) -> None:
        rows = slice(first, end)
        outlook, evidence = self._outlook[rows], self._evidence[rows]
        likelihood.observe(self.packed, outlook, units[rows], sold_out[rows], hours[rows], evidence)
        weigh(self.packed, outlook, evidence, self.rivals[rows], self.calendar.counts[rows])

    def _learn_level(self, day: int, units: Floats, scores: Floats, shared: Floats) -> None:
        outlook, evidence, effects = self._outlook, self._evidence, self.effects
        explained = effects.learn(scores, shared, np.array(evidence["weight"]))
        effects.settle(evidence, self.rivals)
        together = self.shared_levels.learn(outlook, evidence, explained)
        gain = self.levels.learn(outlook, evidence, explained + together)
        # A level soaks up part of any lasting driver. Moving that part of the driver's effect
        # into the level keeps the forecast as it is, and the two apart in what is learned next.
        absorbed = gain * effects.total(self._absorbing)
        self.calendar.learn(day, units, gain)
        self.horizon.weeks.learn(self.period, outlook, evidence, absorbed)
        self.levels.settle(outlook, evidence, self.rivals, units, absorbed, together)

    def _learn_correction(self, today: int, scores: Floats) -> None:
        self.correction.learn(today, scores, self.effects.common_variance())
        self.recurrence.anomalies.learn(today, self._outlook, self._evidence)

    def _learn_rest(self, day: int, units: Floats, sold_out: Bools) -> None:
        outlook, evidence, when = self._outlook, self._evidence, self.panel.date_of(day)
        self.shape.learn(evidence)
        self.availability.learn(outlook, evidence, units, when.weekday(), self._flags_set)
        running_facts.tally(self.facts, outlook, units, sold_out, when.toordinal())
        likelihood.hidden_demand(self.packed, outlook, evidence, units, sold_out, self.hidden[day])

    def _learn_dispersion(self, today: int) -> None:
        outlook, evidence, effects = self._outlook, self._evidence, self.dispersion_effects
        scores, ones = np.zeros((2, len(outlook))), np.ones(len(outlook))
        likelihood.dispersion_evidence(self.packed, self.overlap, outlook, evidence, scores)
        effects.learn(scores, ones, ones)
        self.dispersion_correction.learn(today, scores, effects.common_variance())
        self.recent.learn(today, self.period, outlook, evidence)
