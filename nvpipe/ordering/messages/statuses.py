"""The statuses, and what each caveat of a method means to the person who orders."""

from collections.abc import Mapping
from string import Formatter
from typing import Any

import numpy as np

from nvpipe._arrays import Bools, Texts
from nvpipe.demand.interface import Estimate

# Where several apply, the first is shown.
STATUSES = (
    "closed",
    "made_to_order",
    "no_delivery",
    "bad_product",
    "inactive",
    "no_costs",
    "unprofitable",
    "no_history",
    "probing",
    "stale",
    "paused",
    "mostly_sold_out",
    "short_history",
    "fallback",
    "stock_unknown",
    "check_stock",
    "unusual",
    "ok",
)

_HIDDEN = "Sell-outs hide demand at this fractile, so the target "
_RIVAL = ": about {factor:about} times the likeliest demand has a chance of {chance:.0%}."
_FELL_BACK = ", so the empirical method was used."
# Each kind's status and sentence. The formats `days`, `years` and `about` are `_Wording`'s.
CAVEATS = {
    "off_shelf": (
        "paused",
        "No sale on the last {silent:days}, so it is taken to be off the shelf. If it is on "
        "sale, expect about {usual:about} a day, and order by hand.",
    ),
    "often_sold_out": (
        "mostly_sold_out",
        "About {share:.0%} of recent days sold out, so the target rests on an assumed tail and "
        "demand may be higher.",
    ),
    "hidden_quantile": ("mostly_sold_out", _HIDDEN + "is a step above the highest sales seen."),
    "fitted_tail": ("mostly_sold_out", _HIDDEN + "rests on the fitted tail."),
    "few_days": (
        "short_history",
        "Sales are known for only {days:days}, so the target is a rough one.",
    ),
    "like": ("short_history", "It is new, so its forecast starts from that of {other}."),
    "all_weekdays": ("short_history", "This weekday has too few days, so all days were used."),
    "unseen_tail": (
        "short_history",
        "So few days may not have shown the highest demand, so the target is a step above them.",
    ),
    "not_on_sale": (
        "ok",
        "Left out {days:days} without a sale, on which it seems not to have been on sale.",
    ),
    "outlier": (
        "ok",
        "Sales of {units:,.15g} on one day are far above the rest, and count as the next highest.",
    ),
    "not_counts": ("fallback", "Sales are by weight and {family} is for counts" + _FELL_BACK),
    "all_sold_out": ("fallback", "No family can be fitted when every day sold out" + _FELL_BACK),
    "no_spread": ("fallback", "Sales show no spread to fit a family to" + _FELL_BACK),
    "no_fit": ("fallback", "The fit did not settle within reach of the sales seen" + _FELL_BACK),
    "poisson_limit": (
        "ok",
        "Sales vary no more than Poisson counts, so that limit of negbin was used.",
    ),
    "never_zero": (
        "ok",
        "A {family} is never 0, so days without a sale were read as demand too small to show.",
    ),
    "outside_interval": (
        "ok",
        "The fitted target lies outside the distribution-free interval, so the family may not "
        "suit this product.",
    ),
    "unbounded": ("ok", "Too few days show demand this high to give the interval an upper end."),
    "missing_driver": (
        "ok",
        "The calendar has no value for {drivers}, so what has been usual lately is taken.",
    ),
    "coded_driver": (
        "ok",
        "The value of {drivers} looks like a code or an error, so what has been usual lately is "
        "taken.",
    ),
    "extreme_driver": (
        "ok",
        "The value of {drivers} is far from the usual ones, and counts as a less extreme one.",
    ),
    "new_driver": (
        "ok",
        "No earlier day was like this one in {drivers}, so the effect is not known and may be "
        "large.",
    ),
    "new_feast": (
        "unusual",
        "This day is a feast or the eve of one, and no sales are known for it in an earlier year. "
        "Demand may be far from usual: check the order against your own experience.",
    ),
    "rare_feast": (
        "unusual",
        "This day is a feast or the eve of one. It stood out before, but is known from only "
        "{turns:years}: check the order against your own experience.",
    ),
    "recipe_gap": ("unusual", "Some of its use is left out, so the order may be short. {fault}"),
    "back_on_sale": (
        "ok",
        "No sale on the last {silent:days}, but the calendar says that it is on sale again.",
    ),
    "new_level": ("ok", "The last days may be the start of a new level" + _RIVAL),
    "passing_jump": ("ok", "The recent change may pass" + _RIVAL),
    "recurring": ("ok", "What stood out at this time in the past may or may not return" + _RIVAL),
    "odd_effect": ("ok", "The last such day, by weekday or calendar, may be no one-off" + _RIVAL),
}


class _Wording(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec in ("days", "years"):
            return f"{value:.0f} {format_spec[:-1] if value == 1 else format_spec}"
        if format_spec == "about":
            return np.format_float_positional(value, 2, fractional=False, trim="-")
        return format(value, format_spec)


def figure(units: float) -> str:
    """A quantity as a note gives it."""
    return f"{units:,.0f}" if units >= 100 else f"{units:.3g}"


def choose_status(estimate: Estimate, holds: Mapping[str, Bools]) -> Texts:
    """The first that the estimate's caveats call for, or that otherwise `holds`."""
    found = {status: np.zeros(len(estimate.quantile), np.bool_) for status in STATUSES}
    for caveat in estimate.caveats:
        found[CAVEATS[caveat.kind][0]] |= caveat.applies
    # With a short history, one sell-out can hide the quantile: the shortness is then the news.
    most = 2 * estimate.days_sold_out > estimate.days_used
    found["mostly_sold_out"] &= most | ~found["short_history"]
    for status, marked in {**holds, "ok": np.ones_like(most)}.items():
        found[status] |= marked
    first = np.array(list(found.values())).argmax(axis=0)
    return np.asarray(np.array(STATUSES, object)[first])


def caveat_notes(estimate: Estimate) -> Texts:
    notes = np.full(len(estimate.quantile), "", object)
    for caveat in estimate.caveats:
        for row in np.flatnonzero(caveat.applies):
            sentence = CAVEATS[caveat.kind][1]
            if caveat.details:
                details = {key: values[row] for key, values in caveat.details.items()}
                sentence = _Wording().format(sentence, **details)
            notes[row] = f"{notes[row]} {sentence}".lstrip()
    return notes
