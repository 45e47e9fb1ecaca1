"""The methods by name. Kept light, since the command line imports it to print its help."""

from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from nvpipe.demand.interface import Learner
    from nvpipe.demand.panel import Panel

FAMILY_NAMES = ("normal", "lognormal", "gamma", "exponential", "uniform", "poisson", "negbin")
METHODS = ("adaptive", "empirical", "parametric", *FAMILY_NAMES)
READS_DRIVERS = ("adaptive",)


def make_learner(
    method: str, panel: "Panel", window: int, pool: Literal["weekday", "all"]
) -> "Learner":
    if method == "adaptive":
        from nvpipe.demand.adaptive import AdaptiveLearner

        return AdaptiveLearner(panel, window=window)
    from nvpipe.demand.windowed import WindowedLearner

    return WindowedLearner(panel, method=method, window=window, pool=pool)
