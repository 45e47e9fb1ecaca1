"""How much more of an ingredient a kitchen uses than its recipes say: a Kalman filter on counts.

The factor is exactly 1 until a count shows otherwise, so complete records give the book stock.
"""

from typing import Any

from nvpipe.demand.compiled import inner

# The variance of the factor before any count: portions are often a tenth off.
PRIOR_VARIANCE = 0.1**2
# That of the use between two counts around the factor, and what the factor drifts in that time.
NOISE, DRIFT = 0.04**2, 0.01**2
# A count that would need a factor beyond these has another cause.
LEAST, MOST = 0.5, 2.0


@inner
def doubt(ledger: Any, used: float) -> float:
    """The variance that the factor gives to this much use. It is 0 for what is no ingredient."""
    return float((ledger.usage_variance + NOISE) * used**2 * (ledger.usage_variance > 0))


@inner
def gain(ledger: Any, used: float, variance: float) -> float:
    """By which share the factor rises for each unit missing. `variance` is the shortfall's."""
    return float(ledger.usage_variance * used / (variance + ledger.usual.grain**2 / 12))


@inner
def learn(ledger: Any, change: float, explained: float) -> None:
    """A count has changed the factor by a share of it, and `explained` a share of its variance."""
    if abs(change) > 1e-9:
        ledger.usage = min(max(ledger.usage * (1 + change), LEAST), MOST)
    if ledger.usage_variance > 0:
        remaining = ledger.usage_variance * (1 - explained) + DRIFT * (explained > 0)
        ledger.usage_variance = min(remaining, PRIOR_VARIANCE)
