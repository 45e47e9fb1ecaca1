"""The parts of the model put together: forecast a day, then learn from it."""

from dataclasses import dataclass

import numpy as np

from nvpipe._arrays import Floats, Ints
from nvpipe.demand.adaptive import history, noise, priors, recent, yearly
from nvpipe.demand.adaptive.effects import Effects, Groups
from nvpipe.demand.adaptive.level import Levels
from nvpipe.demand.adaptive.records import EVIDENCE, OUTLOOK, Records
from nvpipe.demand.adaptive.regression import Regression
from nvpipe.demand.adaptive.shape import Shape
from nvpipe.demand.adaptive.shelf import Shelf
from nvpipe.demand.adaptive.terms import FLAG, NUMBER, Calendar
from nvpipe.demand.panel import Panel

RD_RECENT = 0.1
RD_YEAR = 0.1
RD_MISC = 0.05
RD_NOISE = 0.2
G_YEAR = 0.05
G_EVENT = 0.15
G_RAISED = 0.2
CARRY = 1.0


@dataclass(frozen=True)
class Day:
    """One day's forecast, with the working that learning from that day needs."""

    outlook: Records
    terms: Records
    counts: Ints
    weekly: Floats
    doubt: Floats
    features: Floats
    correction: Floats
    noise_doubt: Floats
    noise_features: Floats
    noise_correction: Floats


class Model:
    def __init__(self, panel: Panel, window: int) -> None:
        series = len(panel.units)
        groups = Groups.of(panel.product, panel.location)
        self._panel = panel
        self.facts: Records = np.zeros(series, history.FACTS)
        self.calendar = Calendar(panel.drivers)
        self.effects = Effects(groups, self.calendar.kinds, priors.mean_prior())
        self.levels = Levels(series)
        self.shape = Shape(series, window)
        self._noise_effects = Effects(groups, self.calendar.kinds, priors.noise_prior())
        self._shelf = Shelf(series)
        self._recent = recent.Recent(groups)
        self._yearly = yearly.Yearly(groups)
        guess = np.array([0.0] * recent.MEAN_FEATURES + [G_YEAR] * 12 + [G_EVENT] * 6)
        doubt = np.array([RD_RECENT] * 16 + [RD_MISC, RD_MISC, 0.3, 0.3] + [RD_YEAR] * 18)
        self.correction = Regression(guess, doubt)
        guess = np.zeros(recent.NOISE_FEATURES + 4)
        guess[4:6] = -G_RAISED
        self._noise_correction = Regression(guess, RD_NOISE * np.array([1.0] * 6 + [3.0] * 7))
        self._absorbing = np.isin(self.calendar.kinds, (FLAG, NUMBER))
        self._evidence: Records = np.zeros(series, EVIDENCE)
        self._unknown_share = np.full(series, np.nan)
        self._terms = self.calendar.blank_terms()

    def predict(self, day: int) -> Day:
        series, when = len(self.facts), self._panel.date_of(day)
        today, weekday = when.toordinal(), when.weekday()
        outlook: Records = np.zeros(series, OUTLOOK)
        history.describe(self.facts, self._panel.sold_by, today, outlook)
        self.levels.predict(outlook)
        self._shelf.predict(outlook, weekday)

        terms, counts = self._terms
        weekly = self.effects.weekly(weekday)
        self.calendar.fill(day, when, weekly, terms, counts)
        outlook["calendar"], doubt = self.effects.predict(terms, counts)
        outlook["calendar_variance"] = doubt.sum(axis=0) * CALVAR
        log_noise, noise_doubt = self._noise_effects.predict(terms, counts)

        features = np.zeros((series, len(self.correction.coefficients)))
        noise_features = np.zeros((series, len(self._noise_correction.coefficients)))
        self._recent.fill(today, outlook, self.levels.banks, weekly, features, noise_features)
        self._yearly.fill(today, features, noise_features)
        outlook["correction"] = correction = self.correction.predict(features, 2.0)
        noise_correction = self._noise_correction.predict(noise_features, 1.0)
        noise.spread_out(outlook, log_noise + noise_correction)
        return Day(
            outlook,
            terms,
            counts,
            weekly,
            doubt,
            features,
            correction,
            noise_doubt,
            noise_features,
            noise_correction,
        )

    def learn(self, day: int) -> Floats:
        """Returns the expected demand of the series that sold out."""
        panel = self._panel
        units = np.array(panel.units[:, day], np.float64)
        if np.isnan(units).all():
            return np.zeros(0)
        sold_out = np.array(panel.sold_out[:, day])
        share_seen = self._unknown_share
        if panel.share_seen is not None:
            share_seen = panel.share_seen[:, day].astype(np.float64)
        when = panel.date_of(day)
        today = when.toordinal()

        self.calendar.name_labels(day, units)
        made = self.predict(day)
        outlook, evidence = made.outlook, self._evidence
        noise.weigh(outlook, units, sold_out, share_seen, evidence)

        score, information = evidence["score"].copy(), evidence["information"].copy()
        explained = self.effects.learn(made.terms, made.counts, made.doubt, score, information)
        self.correction.learn(made.features, made.correction, score, information)
        score, information = evidence["noise_score"].copy(), evidence["noise_information"].copy()
        self._noise_effects.learn(made.terms, made.counts, made.noise_doubt, score, information)
        self._noise_correction.learn(made.noise_features, made.noise_correction, score, information)

        self.levels.learn(outlook, evidence, explained)
        self._shelf.learn(outlook, evidence, when.weekday())
        self._recent.learn(today, outlook, evidence)
        self._yearly.learn(today, outlook, evidence)
        self.shape.learn(evidence)
        history.tally(self.facts, units, sold_out, today)
        gain = CARRY * self.levels.gain
        moved = gain * self.effects.total(made.terms, made.counts, self._absorbing)
        self.calendar.learn(day, units, gain)
        self.levels.settle(outlook, evidence, self.facts, units, moved)
        return noise.hidden_demand(outlook, evidence, units, sold_out)


CALVAR = 0.5
