"""Exponential smoothing of a ratio."""

import numpy as np

from nvpipe._arrays import Bools, Floats


class SmoothedRatio:
    """Two fading sums for each series. `memory` is what a day still weighs a day later."""

    def __init__(self, series: int, memory: float) -> None:
        self._memory = memory
        self.top, self.bottom = np.zeros((2, series))

    def add(self, weight: Floats | Bools, top: Floats, bottom: Floats) -> None:
        """Earlier days fade by `weight`, which is 0 for a day that says nothing."""
        kept = self._memory**weight
        self.top = kept * self.top + top
        self.bottom = kept * self.bottom + bottom

    def value(self, prior: Floats | float, strength: Floats | float) -> Floats:
        return np.asarray((self.top + prior * strength) / (self.bottom + strength))
