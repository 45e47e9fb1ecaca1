"""The methods that treat a window of past days as one sample: `empirical` and the families."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from nvpipe._arrays import Bools, Floats, Ints, Texts
from nvpipe.demand.estimate import Estimate
from nvpipe.demand.families import FAMILIES
from nvpipe.demand.fitting import Fitter
from nvpipe.demand.forecasts import Clipped, Patchwork, Rounded
from nvpipe.demand.history import select_history, window_ends
from nvpipe.demand.interval import quantile_interval
from nvpipe.demand.kaplan_meier import KaplanMeier
from nvpipe.demand.panel import Panel, SalesTally
from nvpipe.demand.probing import probe
from nvpipe.demand.remarks import Remarks
from nvpipe.demand.samples import Samples
from nvpipe.errors import InputError

METHODS = ("empirical", "parametric", *FAMILIES)

# Fewer days than this are a `short_history`. Higher flags more rows that are usable.
MIN_DAYS = 4
# A fit is dropped when its target or mean is more than this many times the highest sales (plus
# a unit, if counted). Higher trusts a long tail further. The second limit is for a quantile that
# sell-outs have hidden, where nothing but the family's shape supports the target.
MAX_REACH, MAX_HIDDEN_REACH = 5.0, 2.0
# The log-likelihood that the last Newton step may still promise. That step is taken, so the error
# left is far smaller; less costs more steps.
FIT_TOLERANCE = 0.02

_FRACTILE_MARGIN = 1e-12


@dataclass
class _Answer:
    """The empirical answer, in which fitted families then take over rows."""

    target: Floats
    method: Texts
    patches: list[tuple[Ints, Clipped | Rounded]] = field(default_factory=list)

    @property
    def fitted(self) -> Bools:
        return np.asarray(self.method != "empirical")


class WindowedLearner:
    """A `Learner` that estimates afresh from the last `window` days."""

    def __init__(
        self,
        panel: Panel,
        *,
        method: str,
        confidence: float,
        window: int,
        pool: Literal["weekday", "all"],
    ) -> None:
        if method not in METHODS:
            raise InputError(f"There is no method {method!r}. Use one of: {', '.join(METHODS)}.")
        self._panel, self._tally = panel, SalesTally(panel)
        self._method, self._confidence = method, confidence
        self._window, self._pool = window, pool

    def learn(self, until: int) -> None:
        self._tally.learn(until)

    def estimate(self, day: int, fractile: Floats, counted: Bools) -> Estimate:
        ends = window_ends(self._tally.last_known, self._tally.until, self._window)
        weekday_of = day if self._pool == "weekday" else None
        history = select_history(self._panel, ends, self._window, weekday_of, counted)
        samples = Samples.from_days(history.units, history.sold_out)
        days = samples.total(samples.days).astype(np.int64)
        days_sold_out = samples.total(samples.days * samples.sold_out).astype(np.int64)
        known = days > 0

        fractile = np.clip(np.nan_to_num(fractile), _FRACTILE_MARGIN, 1 - _FRACTILE_MARGIN)
        curve = KaplanMeier.of(samples, counted)
        quantile = curve.quantile(fractile)
        hidden = np.isinf(quantile) & known
        low, high = quantile_interval(samples, fractile, self._confidence)
        answer = _Answer(
            target=np.where(known, np.minimum(quantile, curve.tail_value), np.nan),
            method=np.full(len(days), "empirical", np.object_),
        )
        if self._method != "empirical":
            self._fit(answer, curve, fractile, counted, hidden)

        remarks = Remarks(len(days))
        _remark_on_history(remarks, days, days_sold_out, history.borrowed, hidden, answer.fitted)
        if self._method != "empirical":
            self._remark_on_fit(remarks, answer, curve, counted, known)
            outside = (answer.target < low) | (answer.target > high)
            remarks.add(
                answer.fitted & outside,
                "The fitted target lies outside the distribution-free interval, "
                "so the family may not suit this product.",
            )
        remarks.add(
            known & np.isinf(high) & ~hidden,
            "Too few days show demand this high to give the interval an upper end.",
        )
        answer.method[~known] = self._method
        return Estimate(
            forecast=Patchwork(curve, answer.patches),
            target=answer.target,
            low=low,
            high=high,
            probe=probe(history, answer.target, counted, answer.fitted),
            days_used=days,
            days_sold_out=days_sold_out,
            method=answer.method,
            status=remarks.status,
            note=remarks.note,
        )

    def _fit(
        self, answer: _Answer, curve: KaplanMeier, fractile: Floats, counted: Bools, hidden: Bools
    ) -> None:
        """Give the answer each series' fit, where there is one and it stays within reach."""
        fitter = Fitter(curve, counted, comparable=True, tolerance=FIT_TOLERANCE)
        candidates, choice = fitter.best(self._method)
        highest = curve.samples.highest()
        reach = np.where(hidden, MAX_HIDDEN_REACH, MAX_REACH) * highest + counted
        for index, fits in enumerate(candidates):
            rounded = counted & (not fits.family.counts)
            for kind, members in ((Rounded, rounded), (Clipped, ~rounded)):
                rows = np.flatnonzero((choice == index) & members)
                family = fits.family.take(rows)
                target = kind(family).quantile(fractile[rows])
                sane = np.maximum(target, family.mean()) <= reach[rows]
                if sane.any():
                    answer.target[rows[sane]] = target[sane]
                    answer.method[rows[sane]] = family.name
                    answer.patches.append((rows[sane], kind(family.take(sane))))

    def _remark_on_fit(
        self, remarks: Remarks, answer: _Answer, curve: KaplanMeier, counted: Bools, known: Bools
    ) -> None:
        samples = curve.samples
        lowest_exact = samples.lowest(~samples.sold_out)
        needs_counts = self._method in FAMILIES and FAMILIES[self._method].counts
        unexplained = known & ~answer.fitted
        for where, cause in (
            (~counted & needs_counts, f"Sales are by weight and {self._method} is for counts"),
            (np.isinf(lowest_exact), "No family can be fitted when every day sold out"),
            (samples.highest() == lowest_exact, "Sales show no spread to fit a family to"),
            (known, "The fit did not settle within reach of the sales seen"),
        ):
            remarks.add(
                unexplained & where, f"{cause}, so the empirical method was used.", "fallback"
            )
            unexplained &= ~where
        if self._method == "negbin":
            remarks.add(
                answer.method == "poisson",
                "Sales vary no more than Poisson counts, so that limit of negbin was used.",
            )
        if self._method in ("lognormal", "gamma"):
            remarks.add(
                answer.fitted & (lowest_exact == 0),
                f"A {self._method} is never 0, so days without a sale were read as demand "
                "too small to show.",
            )


def _remark_on_history(
    remarks: Remarks, days: Ints, days_sold_out: Ints, borrowed: Bools, hidden: Bools, fitted: Bools
) -> None:
    short = (days > 0) & (days < MIN_DAYS)
    # With a short history, one sell-out can hide the quantile: the shortness is then the news.
    remarks.status[hidden & (2 * days_sold_out > days)] = "mostly_sold_out"
    remarks.add(short, f"The estimate rests on fewer than {MIN_DAYS} days.", "short_history")
    remarks.add(borrowed, "This weekday has too few days, so all days were used.", "short_history")
    for where, remedy in (
        (~fitted, "is a step above the highest sales seen"),
        (fitted, "rests on the fitted tail"),
    ):
        remarks.add(
            hidden & where,
            f"Sell-outs hide demand at this fractile, so the target {remedy}.",
            "mostly_sold_out",
        )
