"""What the other products of a `group` at a location do: go on offer, or sell out."""

import numpy as np

from nvpipe._arrays import Floats
from nvpipe.demand.adaptive.dtypes import Records, record
from nvpipe.demand.adaptive.readings import FARTHEST_NUMBER
from nvpipe.demand.panel import Panel

# The newest day's weight in what is usual.
RATE = 0.01
# A sell-out overflows as far as it sold less than this share of the expected demand. One that sold
# more shows a busy day, which its siblings share anyway.
SHORT_SHARE = 0.6

_SELL_OUTS = record(
    "latest",  # how much more than usual the siblings were short on the last day learned
    "day",
    "products",  # running sums for the autocorrelation of that
    "squares",
)


class Siblings:
    """One regressor for each of the calendar's drivers, and a last one for sell-outs.

    Each is a mean over a series' siblings, weighted by their demand, less its usual value.
    """

    def __init__(self, panel: Panel) -> None:
        self._panel, drivers = panel, panel.drivers
        self.names: tuple[str, ...] = ()
        if panel.group is not None:
            offers = [f"{name} in its group" for name in drivers.names[: drivers.stated]]
            self.names = (*offers, "sell-outs in its group")
        kinds = drivers.kinds[: drivers.stated]
        self._numbers = np.array([kind == "number" for kind in kinds], np.bool_)
        self.usual = np.zeros((len(panel.units), len(self.names)))
        self.sell_outs: Records = np.zeros(len(panel.units) * bool(self.names), _SELL_OUTS)
        self._values = np.zeros_like(self.usual)

    def _of_others(self, values: Floats, weights: Floats) -> Floats:
        """Series x columns: each column's mean over the other series of the group."""
        group = self._panel.group
        assert group is not None
        weighted = np.column_stack([weights, weights[:, None] * values])
        others = np.column_stack([np.bincount(group, each)[group] for each in weighted.T])
        others -= weighted
        return np.divide(others[:, 1:], others[:, :1], out=0 * values, where=others[:, :1] > 1e-9)

    def values(
        self, day: int, outlook: Records, readings: Floats, memory: Records, happened: bool
    ) -> Floats:
        """Series x `names`. `readings` and `memory` are series x drivers."""
        expected = np.exp(outlook["level"] + outlook["weekly"]) * outlook["started"]
        stated = len(self._numbers)
        own, memory = readings[:, :stated], memory[:, :stated]
        scale = memory["square"] / np.maximum(memory["departure"], 1e-300)
        away = np.divide(own - memory["usual"], scale, out=0 * own, where=scale > 1e-9)
        away = np.where(self._numbers, away.clip(-FARTHEST_NUMBER, FARTHEST_NUMBER), own)
        short = np.zeros(len(own))
        if happened:
            sold = np.nan_to_num(self._panel.units[:, day]) / (SHORT_SHARE * expected + 1e-300)
            short = self._panel.sold_out[:, day] * (1 - np.minimum(sold, 1))
        others = self._of_others(np.column_stack([own, away, short]), expected)
        # What the whole group has, such as the weather, is the series' own driver.
        differs = ~np.isclose(others[:, :stated], own)
        offers = others[:, stated:-1] * differs * np.where(self._numbers, 1, 1 - own)
        self._values = np.column_stack([offers, others[:, -1]]) - self.usual
        if not happened:
            past = self.sell_outs
            lasts = np.clip(past["products"] / (past["squares"] + 1), 0, 1)
            self._values[:, -1] = past["latest"] * lasts ** np.maximum(day - past["day"], 1)
        return np.asarray(self._values * outlook["started"][:, None])

    def learn(self, day: int, units: Floats) -> None:
        """Takes in the last `values`."""
        if not self.names:
            return
        known, past = ~np.isnan(units), self.sell_outs
        self.usual[known] += RATE * self._values[known]
        short, before = self._values[known, -1], past["latest"][known]
        for name, term in (("products", short * before), ("squares", before**2)):
            past[name][known] += term - RATE * past[name][known]
        past["latest"][known], past["day"][known] = short, day
