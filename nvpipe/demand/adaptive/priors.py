"""What is expected before any data, in log units. Larger deviations learn sooner and noisier."""

from nvpipe.demand.adaptive import terms
from nvpipe.demand.adaptive.effects import Prior
from nvpipe.demand.adaptive.groups import TIERS
from nvpipe.demand.adaptive.regression import Feature

MEAN_EFFECTS = {
    terms.WEEKDAY: Prior(block=0.15, product=0.06, location=0.1, own=0.08, drift=0.0007),
    terms.MONTHDAY: Prior(block=0.01, drift=0.01),
    terms.NUMBER: Prior(block=0.02, product=0.02, location=0.02, own=0.015, drift=0.001),
    terms.FLAG: Prior(block=0.1, product=0.1, location=0.08, own=0.06, drift=0.001),
    terms.FLAG_WEEKDAY: Prior(block=0.025, product=0.02, location=0.02, drift=0.01),
    terms.FLAG_EDGE: Prior(block=0.04, product=0.03, drift=0.01),
    terms.FLATTEN: Prior(block=0.15, location=0.1, drift=0.001),
    terms.LABEL: Prior(block=0.12, product=0.06, location=0.04, own=0.06, drift=0.01),
}
NOISE_EFFECTS = {
    terms.CONSTANT: Prior(block=0.3, product=0.1, location=0.15, own=0.22, drift=0.0005),
    terms.WEEKDAY: Prior(block=0.1, own=0.1, drift=0.002),
    terms.FLAG: Prior(block=0.3, drift=0.002),
    terms.LABEL: Prior(block=0.15, drift=0.002),
}

# What a group's series share on one day by chance, so that one odd day does not set an effect.
MEAN_SHOCK = 0.05
NOISE_SHOCK = 0.2

MEAN_FEATURES = {
    # Errors of the series and of each of its groups.
    "latest": Feature(0.01, 0.1, TIERS),
    "short": Feature(0.0, 0.1, TIERS),
    "long": Feature(0.0, 0.1, TIERS),
    "same_weekday": Feature(0.01, 0.1, TIERS),
    "spike": Feature(0.0, 0.1),
    # The filters' own state. "Raised" is the level over its usual value.
    "raised": Feature(0.0, 0.08),
    "weekly": Feature(0.0, 0.05),
    "raised_weekly": Feature(-0.1, 0.2),
    "reopened": Feature(0.02, 0.05),
    "absent": Feature(0.0, 0.3),
    "level_doubt": Feature(0.0, 0.3),
    # Earlier years: three views for each tier, and what stood out in two views for two tiers.
    "last_year": Feature(0.05, 0.07, 3 * TIERS),
    "event": Feature(0.2, 0.15, 2 * 2),
}
NOISE_FEATURES = {
    "scatter": Feature(0.02, 0.2, TIERS),
    "raised": Feature(-0.2, 0.2),
    "weekly": Feature(-0.2, 0.2),
    "absent": Feature(0.0, 0.6),
    "level_doubt": Feature(0.0, 0.6),
    "calendar_doubt": Feature(0.0, 0.6),
    "event": Feature(0.2, 0.6, 2 * 2),
}
