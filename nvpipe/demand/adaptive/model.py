"""The parts of the model put together: forecast a day, then learn from it.

    log mean = level + calendar effects + correction
    log noise = calendar effects + correction

Nothing happens on a day that is not known. Each part keeps the date it last learned, and ages its
state when asked for a forecast, so a closure and a forecast several days ahead are one case.
"""

import numpy as np

from nvpipe._arrays import Floats
from nvpipe.demand.adaptive import history, noise, priors
from nvpipe.demand.adaptive.effects import Effects
from nvpipe.demand.adaptive.groups import Groups
from nvpipe.demand.adaptive.level import Levels
from nvpipe.demand.adaptive.recent import Recent
from nvpipe.demand.adaptive.records import EVIDENCE, OUTLOOK, Records
from nvpipe.demand.adaptive.regression import Regression
from nvpipe.demand.adaptive.shape import Shape
from nvpipe.demand.adaptive.shelf import Shelf
from nvpipe.demand.adaptive.terms import FLAG, NUMBER, Calendar
from nvpipe.demand.adaptive.yearly import Yearly
from nvpipe.demand.panel import Panel


class Model:
    def __init__(self, panel: Panel, window: int) -> None:
        series = len(panel.units)
        groups = Groups.of(panel.product, panel.location)
        self._panel = panel
        self.facts: Records = np.zeros(series, history.FACTS)
        self.levels = Levels(series)
        self.calendar = Calendar(panel.drivers)
        self.effects = Effects(groups, self.calendar, priors.MEAN_EFFECTS, priors.MEAN_SHOCK)
        self.correction = Regression(series, priors.MEAN_FEATURES, limit=2.0)
        self.shape = Shape(series, window)
        self._noise_effects = Effects(
            groups, self.calendar, priors.NOISE_EFFECTS, priors.NOISE_SHOCK
        )
        self._noise_correction = Regression(series, priors.NOISE_FEATURES, limit=1.0)
        self.shelf = Shelf(series)
        self._recent = Recent(groups)
        self._yearly = Yearly(groups)
        self._absorbing = np.isin(self.calendar.kinds, (FLAG, NUMBER))
        self._outlook: Records = np.zeros(series, OUTLOOK)
        self._evidence: Records = np.zeros(series, EVIDENCE)
        self._overlap: Records = np.zeros(series, noise.OVERLAP)
        self._no_hours = np.full(series, np.nan)

    def predict(self, day: int) -> Records:
        """The outlook for a day. The next call overwrites it, and the parts' working."""
        when, outlook = self._panel.date_of(day), self._outlook
        today, weekday = when.toordinal(), when.weekday()
        history.describe(self.facts, self._panel.sold_by, today, outlook)
        self.levels.predict(outlook)
        self.shelf.predict(outlook, weekday)

        outlook["weekly"] = weekly = self.effects.weekly(weekday)
        self.calendar.fill(day, when, weekly)
        outlook["calendar"] = self.effects.predict()
        outlook["calendar_variance"] = self.effects.doubt.sum(axis=0)

        features = self.correction.features, self._noise_correction.features
        self._recent.fill(today, outlook, *features)
        self._yearly.fill(today, *features)
        outlook["correction"] = self.correction.predict()
        log_noise = self._noise_effects.predict()
        noise.spread_out(outlook, log_noise + self._noise_correction.predict())
        return outlook

    def learn(self, day: int) -> Floats:
        """Take in a day. Returns the expected demand of the series that sold out."""
        panel, evidence = self._panel, self._evidence
        units = np.array(panel.units[:, day], np.float64)
        if np.isnan(units).all():
            return np.zeros(0)
        sold_out = np.array(panel.sold_out[:, day], np.bool_)
        hours = self._no_hours if panel.share_seen is None else panel.share_seen[:, day]
        today = panel.date_of(day).toordinal()

        self.calendar.name_labels(day, units)
        outlook = self.predict(day)
        noise.weigh(outlook, units, sold_out, hours.astype(np.float64), evidence)
        noise.separate(self._overlap, outlook, evidence)
        self._learn_mean(today)
        self._learn_noise(today)
        self.shelf.learn(today, self.facts, outlook, evidence)
        self._recent.learn(today, outlook, evidence)
        self._yearly.learn(today, self.facts, outlook, evidence)
        history.tally(self.facts, outlook, units, sold_out, today)

        # A level soaks up part of any lasting driver. Moving that part of the driver's effect
        # into the level keeps the forecast as it is, and the two apart in what is learned next.
        absorbed = self.levels.gain * self.effects.total(self._absorbing)
        self.calendar.learn(day, units, self.levels.gain)
        self.levels.settle(outlook, evidence, self.facts, units, absorbed)
        return noise.hidden_demand(outlook, evidence, units, sold_out)

    def _learn_mean(self, today: int) -> None:
        score, information, stiffness = self._copy_evidence("score", "information", "stiffness")
        explained = self.effects.learn(score, information, stiffness)
        self.correction.learn(today, score, stiffness, self.effects.common_variance())
        self.levels.learn(self._outlook, self._evidence, explained)

    def _learn_noise(self, today: int) -> None:
        fields = "noise_score", "noise_information", "noise_stiffness"
        score, information, stiffness = self._copy_evidence(*fields)
        self._noise_effects.learn(score, information, stiffness)
        self._noise_correction.learn(today, score, stiffness, self._noise_effects.common_variance())
        self.shape.learn(self._evidence)

    def _copy_evidence(self, *fields: str) -> list[Floats]:
        return [self._evidence[field].copy() for field in fields]
