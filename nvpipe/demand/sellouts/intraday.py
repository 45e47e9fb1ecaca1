"""What a day's sales should look like while there is stock, learned from the days before.

A series' purchases in a slot are Poisson, with mean level x pattern x footfall. Footfall is read
from the same day's sales of whatever is still on the shelf, so the clock stops when the shop
closes or the export ends.
"""

from dataclasses import dataclass

import numpy as np

from nvpipe._arrays import Bools, Floats, Ints
from nvpipe.demand.sellouts.level import Level
from nvpipe.demand.sellouts.pattern import Pattern, UsualFootfall
from nvpipe.demand.sellouts.selling_hours import SellingHours
from nvpipe.demand.sellouts.till import SLOT_SECONDS, TINY, Till, TillDay

# Sales at under this part of the day's pace are strays, such as a reserved loaf being collected.
# Higher takes a slow evening for the end.
STRAY_PACE = 0.2
# Footfall is never scaled up by more than the inverse of this for what has left the shelf.
LEAST_ON_SHELF = 0.2


@dataclass(frozen=True)
class DayForecast:
    """One day of every series, in purchases: sales that come together count once."""

    day: TillDay
    purchases: Floats
    traffic: Floats
    """The purchases of the series' whole location."""
    level: Floats
    gamma_shape: Floats
    pattern: Floats
    """0 in the slots in which the series is not on sale."""
    end: Ints
    """The slot in which sales ended, strays aside; -1 without a sale."""
    after: Floats
    """The part of each slot that comes after that."""
    mornings_only: Bools
    always_sells: Bools
    known: Bools
    """Whether the series has hours of its own to go by."""


class Availability:
    """What was there to be bought, given the probability that each series had gone at its end."""

    def __init__(self, till: Till, forecast: DayForecast, gone: Floats) -> None:
        day = forecast.day
        self.stocked = (1 - gone[:, None] * forecast.after) * day.watched
        self.rate = forecast.level[:, None] * forecast.pattern * day.watched
        """A series' purchases per unit of footfall."""
        self._pooled = till.pooled(self.rate * self.stocked)
        self._least = (LEAST_ON_SHELF * till.pooled(forecast.level * day.seen) + TINY)[:, None]

    def location_rate(self, without_own: Bools | bool = False) -> Floats:
        return np.maximum(self._pooled - without_own * self.rate * self.stocked, self._least)


def _end_of_sales(day: TillDay, purchases: Floats, exposure: Floats) -> Ints:
    """The change point between the day's pace and a trickle."""
    exposure = exposure * day.up_to(day.last_slot)
    pace = purchases.sum(axis=1, keepdims=True) / (exposure.sum(axis=1, keepdims=True) + TINY)
    lead = (np.maximum(purchases, day.sales > 0) - STRAY_PACE * pace * exposure).cumsum(axis=1)
    return np.where(day.sold, np.where(day.sales > 0, lead, -np.inf).argmax(axis=1), -1)


class IntradayModel:
    def __init__(self, till: Till) -> None:
        self._till = till
        self._level = Level(till.shape[0])
        self._pattern = Pattern(till)
        self._footfall = UsualFootfall(till)
        self._hours = SellingHours(till.shape[0])

    def forecast(self, day: TillDay) -> DayForecast:
        self._level.clumps.meet(day)
        purchases = day.sales / self._level.clumps.size[:, None]
        traffic = self._till.pooled(purchases)
        level = self._level.on(day)
        mornings_only = self._hours.mornings_only
        pattern = self._pattern.on(day.weekday, unlike=mornings_only)
        end = _end_of_sales(day, purchases, pattern * traffic)
        usual = level[:, None] * pattern * self._footfall.on(day.weekday)
        on_sale = day.up_to(np.maximum(self._hours.on_sale_until(day, usual), end))
        return DayForecast(
            day=day,
            purchases=purchases,
            traffic=traffic,
            level=level,
            gamma_shape=self._level.gamma_shape,
            pattern=pattern * on_sale,
            end=end,
            after=day.after(end),
            mornings_only=mornings_only,
            always_sells=self._hours.always_sells(day.weekday),
            known=self._hours.known,
        )

    def learn(self, forecast: DayForecast, gone: Floats) -> None:
        day, purchases, gamma_shape = forecast.day, forecast.purchases, forecast.gamma_shape
        shelf = Availability(self._till, forecast, gone)
        location_rate = shelf.location_rate()
        footfall = shelf.stocked * forecast.traffic / location_rate
        exposure = footfall * forecast.pattern
        total = exposure.sum(axis=1)
        pace = (gamma_shape + purchases.sum(axis=1)) / (gamma_shape + forecast.level * total)

        # Only a later sale proves that there was stock, so an unnoticed sell-out bends nothing.
        # A morning product would never learn its quiet hours that way.
        all_day = forecast.mornings_only | (day.recorded == 0)
        usable = (day.up_to(forecast.end - 1) | all_day[:, None]) & (forecast.pattern > 0)
        expected = (pace * forecast.level)[:, None] * footfall
        self._pattern.learn(day, purchases * usable, expected * usable)
        self._footfall.learn(day.weekday, forecast.traffic, location_rate)
        self._level.learn(day, total, np.where(day.sold, 1.0, (1 - gone) * day.seen))
        self._level.clumps.learn(day, exposure, forecast.end)
        self._hours.learn(day, forecast.end, purchases, self._footfall.on(day.weekday))

    def usual_purchases(self, forecast: DayForecast) -> Floats:
        """In each slot of such a weekday, with stock all day."""
        return forecast.level[:, None] * forecast.pattern * self._footfall.on(forecast.day.weekday)

    def share_seen(self, forecast: DayForecast, usual: Floats) -> Floats:
        """The share of `usual` before the recorded time, else before the end of sales."""
        day = forecast.day
        stated = (day.recorded_second[:, None] - self._till.slot_starts) / SLOT_SECONDS
        before = np.where(np.isnan(stated), 1 - forecast.after, np.clip(stated, 0, 1))
        share = (usual * before).sum(axis=1) / (usual.sum(axis=1) + TINY)
        return np.where(day.sold & (forecast.known | (day.recorded == 1)), share, np.nan)
