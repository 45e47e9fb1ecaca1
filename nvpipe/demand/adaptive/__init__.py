"""The default method: a distribution of demand that follows level, calendar and neighbours."""

from nvpipe.demand.adaptive.learner import AdaptiveLearner, Breakdown

__all__ = ["AdaptiveLearner", "Breakdown"]
