"""Checks of the exchangeability that the distribution-free interval assumes."""

import numpy as np

from nvpipe._arrays import Bools, Floats
from nvpipe.demand.kaplan_meier import KaplanMeier
from nvpipe.demand.samples import Samples

# The level of each of the three tests. Higher finds weaker patterns, with more false alarms.
ALARM_LEVEL = 0.01
# With fewer days, or fewer that differ from the commonest, the tests' approximations fail.
MIN_DAYS, MIN_UNUSUAL_DAYS = 12, 6
# Far enough back to see a weekly pattern.
MAX_LAG = 7


def doubts(units: Floats, sold_out: Bools) -> list[str]:
    """Plain sentences on what speaks against treating these days as interchangeable.

    The days are one series' in time order; NaN is left out. No sentence is no proof.
    """
    units, sold_out = np.asarray(units, np.float64), np.asarray(sold_out, np.bool_)
    # A day with nothing to sell says nothing about demand.
    telling = np.isfinite(units) & ~(sold_out & (units == 0))
    if telling.sum() < MIN_DAYS:
        return []
    ranks = _expected_ranks(units[telling], sold_out[telling])
    if len(ranks) - np.unique(ranks, return_counts=True)[1].max() < MIN_UNUSUAL_DAYS:
        return []
    # A moving level also makes neighbours alike, so dependence is news only without one.
    doubt = _moving_level(ranks) or _serial_dependence(ranks)
    return [doubt] if doubt else []


def _expected_ranks(units: Floats, sold_out: Bools) -> Floats:
    """Each day's expected place in the distribution of demand, from -1/2 to 1/2.

    Ranks tame outliers. A sell-out takes the middle of all that lies at or above it, so that
    a change of stock alone does not move the average.
    """
    samples = Samples.from_days(units[None], sold_out[None])
    curve = KaplanMeier.of(samples, np.array([False]))
    above = np.where(samples.sold_out, curve.survival / 2, curve.survival + curve.mass / 2)
    first = np.searchsorted(samples.value, units, side="left")
    last = np.searchsorted(samples.value, units, side="right") - 1
    return 0.5 - above[np.where(sold_out, first, last)]


def _moving_level(ranks: Floats) -> str | None:
    from statsmodels.regression.linear_model import OLS
    from statsmodels.stats.diagnostic import breaks_cusumolsresid

    time = np.linspace(-1, 1, len(ranks))
    line = OLS(ranks, np.column_stack([np.ones_like(time), time])).fit()
    # A perfect line has no error to divide by.
    with np.errstate(divide="ignore", invalid="ignore"):
        trend_level = float(line.pvalues[1])
    if trend_level < ALARM_LEVEL:
        direction, miss = ("higher", "low") if line.params[1] > 0 else ("lower", "high")
        return (
            f"Demand runs {direction} in later days than in earlier ones (trend test, "
            f"{_shown(trend_level)}), so an interval from all of them may be too {miss} for now."
        )
    shift_level = float(breaks_cusumolsresid(ranks - ranks.mean())[1])
    if shift_level < ALARM_LEVEL:
        return (
            f"The level of demand shifted during these days (CUSUM test, {_shown(shift_level)}), "
            "so an interval from all of them may not hold for now."
        )
    return None


def _serial_dependence(ranks: Floats) -> str | None:
    from statsmodels.stats.diagnostic import acorr_ljungbox

    lag = min(MAX_LAG, len(ranks) // 5)
    level = float(acorr_ljungbox(ranks, lags=[lag])["lb_pvalue"].iloc[0])
    if level < ALARM_LEVEL:
        return (
            f"A day's demand depends on the days before it (Ljung-Box test, {_shown(level)}), "
            "so the interval may cover less often than stated."
        )
    return None


def _shown(level: float) -> str:
    return "p < 0.001" if level < 0.001 else f"p = {level:.3f}"
