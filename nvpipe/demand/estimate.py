"""What every method answers with, for all the series of a panel at once."""

from dataclasses import dataclass
from typing import Protocol

from nvpipe._arrays import Bools, Floats, Ints, Texts


class Forecast(Protocol):
    """One day's distribution of demand for each series. Never negative."""

    def mean(self) -> Floats: ...

    def expected_leftover(self, stock: Floats) -> Floats:
        """E max(stock - demand, 0)."""

    def stockout_probability(self, stock: Floats) -> Floats:
        """P(demand > stock)."""


@dataclass(frozen=True)
class Estimate:
    """One day's quantile for each series. A series with no known day has NaN for a target."""

    forecast: Forecast
    target: Floats
    """The quantile: whole for counted goods, never negative."""
    low: Floats
    high: Floats
    """Infinite when the data give no upper bound."""
    probe: Floats
    """A stock above the target that is worth trying today, to see hidden demand; else NaN."""
    days_used: Ints
    days_sold_out: Ints
    method: Texts
    status: Texts
    """`ok`, or a short word. Whether a probe is ordered, and says so, is the planner's matter."""
    note: Texts
    """Plain sentences that explain the status; empty if there is nothing to say."""


class Learner(Protocol):
    """A method at work on one panel. Live orders and backtests drive it the same way."""

    def learn(self, until: int) -> None:
        """Take in the days before `until`, which never goes down.

        A closed-loop backtest rewrites a day in the panel just before it is learned, so no
        later day may be read. Learning in one call or in many gives identical estimates.
        """

    def estimate(self, day: int, fractile: Floats, counted: Bools) -> Estimate:
        """The quantile of demand on `day`, at or after `until`. Changes no state."""
