"""All that the model has learned, as views of its arrays. The rest is working space."""

from typing import Any

from numpy.typing import NDArray

from nvpipe.demand.adaptive.model import Model


def views(model: Model, series: int, until: int) -> list[NDArray[Any]]:
    """What the first `series` have taught before day `until`, if the others have not begun."""
    levels, calendar, past = model.levels, model.calendar, model.recurrence.anomalies
    availability, horizon, weeks = model.availability, model.horizon, model.horizon.weeks
    effects, first = (model.effects, model.dispersion_effects), model.panel.start.toordinal()
    shared = [model.clock, levels.votes, model.shape.block, availability.counts[-1], past.span]
    shared += [calendar.layout, calendar.label_slots, *(each.columns for each in effects)]
    shared += [horizon.block, weeks.span]
    for fit in (model.correction, model.dispersion_correction, *horizon.fits):
        shared += [fit.coefficients, fit.gram, fit.moment, fit.days]

    series_first = [model.facts, model.overlap, levels.filters, levels.series, calendar.memory]
    series_first += [model.shape.own, availability.series, availability.counts, availability.gates]
    series_first += [weeks.series, calendar.siblings.usual, calendar.siblings.sell_outs]
    series_first += [each for week in horizon.pending for each in week]
    series_last = [model.effects.cells, past.window, past.path, model.hidden[:until]]
    series_last += [horizon.own, *weeks.kept(first, first + until)]

    groups_last = [past.sizes, past.shock, model.recent.trails, model.shared_levels.groups]
    groups_last += [*(each.parts for each in effects), *past.kept(first, first + until)]
    return [
        *shared,
        *(each[:series] for each in series_first),
        *(each[..., :series] for each in series_last),
        *(each[..., tier] for each in groups_last for tier in model.groups.of_first(series)),
    ]
