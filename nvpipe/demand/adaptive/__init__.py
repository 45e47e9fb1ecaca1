"""The default method: a distribution of demand that follows level, calendar and neighbours."""

from nvpipe.demand.adaptive.breakdown import Breakdown
from nvpipe.demand.adaptive.learner import AdaptiveLearner

__all__ = ["AdaptiveLearner", "Breakdown"]
