"""A forecast taken apart, to explain an order."""

from dataclasses import dataclass

import numpy as np

from nvpipe._arrays import Floats
from nvpipe.demand.adaptive.model import Day, Model
from nvpipe.demand.adaptive.terms import MONTHDAY
from nvpipe.demand.adaptive.yearly import YEARLY_FEATURES


@dataclass(frozen=True)
class Breakdown:
    """Per series, a level in units and the factors that turn it into about the expected demand."""

    level: Floats
    """Demand on an average weekday of the last few months, with no flag or label set."""
    weekday: Floats
    drivers: dict[str, Floats]
    """A flag or label against a day without it; a number against its recent values."""
    season: Floats
    """The day of the month, and this time in earlier years."""
    recent: Floats
    """The last days and weeks, of the series and of its neighbours."""
    on_shelf: Floats
    """The chance that the product is selling at all."""


def break_down(model: Model, made: Day, names: tuple[str, ...]) -> Breakdown:
    calendar, effects, outlook = model.calendar, model.effects, made.outlook
    in_level = calendar.absorbed_flags() * effects.coefficients(calendar.first_columns)
    drivers = {
        name: effects.total(made.terms, made.counts, calendar.owners == d) + in_level[:, d]
        for d, name in enumerate(names)
    }
    yearly = made.features[:, -YEARLY_FEATURES:] * model.correction.coefficients[-YEARLY_FEATURES:]
    yearly = yearly.sum(axis=1)
    season = yearly + effects.total(made.terms, made.counts, calendar.kinds == MONTHDAY)
    recent = outlook["level"] - model.levels.banks["usual"] + outlook["correction"] - yearly
    factors = made.weekly + season + recent + sum(drivers.values())
    started = outlook["started"] > 0

    def factor(effect: Floats) -> Floats:
        return np.where(started, np.exp(effect), 1.0)

    return Breakdown(
        level=outlook["mean"] * np.exp(-factors),
        weekday=factor(made.weekly),
        drivers={name: factor(effect) for name, effect in drivers.items()},
        season=factor(season),
        recent=factor(recent),
        on_shelf=1 - outlook["absent"],
    )
