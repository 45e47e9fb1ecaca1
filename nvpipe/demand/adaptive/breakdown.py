"""A forecast taken apart, to explain an order."""

import numpy as np

from nvpipe._arrays import Bools, Floats
from nvpipe.demand.adaptive.model import Model
from nvpipe.demand.adaptive.readings import NUMBER
from nvpipe.demand.basis import Breakdown


def break_down(model: Model, day: int, on_sale: Bools | None) -> Breakdown:
    calendar, effects, outlook = model.calendar, model.effects, model.predict(day, on_sale)
    names = calendar.names
    absorbed = np.where(calendar.layout["kind"] == NUMBER, 0.0, calendar.memory["absorbed"])
    in_level = absorbed * effects.coefficients(np.array(calendar.layout["first"])).T
    in_level = np.pad(in_level, ((0, 0), (0, len(names) - in_level.shape[1])))
    drivers = {
        name: effects.total(calendar.owners == d) + in_level[:, d] for d, name in enumerate(names)
    }
    earlier = model.correction.part("year")
    season, weekday = outlook["recurring"] + earlier, outlook["weekly"]
    recent = outlook["level"] - outlook["usual_level"] + outlook["correction"] - earlier
    factors = weekday + season + recent + sum(drivers.values())
    started = outlook["started"] > 0

    def factor(effect: Floats) -> Floats:
        return np.where(started, np.exp(effect), 1.0)

    return Breakdown(
        level=outlook["mean"] * np.exp(-factors),
        weekday=factor(weekday),
        drivers={name: factor(effect) for name, effect in drivers.items()},
        season=factor(season),
        recent=factor(recent),
        available=1 - outlook["absent"],
    )
