"""Numbers, dates and names as the page and the explanations both put them."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import date
from difflib import get_close_matches
from functools import lru_cache

NAMES_SHOWN = 5


def rounded(value: float | None) -> float | None:
    """An estimate, to three digits or to a whole number."""
    if value is None or not math.isfinite(value):
        return None
    near = round(value) if abs(value) >= 100 else float(f"{value:.3g}")
    return int(near) if near == int(near) else near


@lru_cache(maxsize=4096)
def rounded_order(value: float | None) -> float | None:
    """Packs such as 112.5 or 1.125 stay exact; a loose weight is rounded like an estimate."""
    if value is not None and value % 1 and math.isclose(value, round(value, 3), rel_tol=1e-12):
        return round(value, 3)
    return rounded(value)


def _plain(value: float | None) -> str:
    return "?" if value is None else f"{round(value, 6) + 0:,f}".rstrip("0").rstrip(".")


def about(value: float | None) -> str:
    return _plain(rounded(value if value is None or abs(value) >= 5e-4 else 0))


def gap(least: float, most: float, above: str, below: str) -> str:
    """The bounds of a difference, such as "20 to 40 more"."""
    if about(least) == about(most) == "0":
        return "the same"
    if least < 0 < most:
        return f"between {about(-least)} {below} and {about(most)} {above}"
    ends = dict.fromkeys(map(about, sorted(map(abs, (least, most)))))
    return f"{' to '.join(ends)} {above if most > 0 else below}"


def tenths(value: float | None) -> str:
    """Expected units, of which a hundredth is noise."""
    return about(value and round(value, 1 if abs(value) < 10 else 0))


def amount(value: float | None) -> str:
    return _plain(rounded_order(value))


def money(value: float) -> str:
    """Two decimals, and more only for a price that has them."""
    return f"{round(value, 2) + 0:,.2f}" if abs(value) >= 0.1 or value == 0 else _plain(value)


def percent(share: float) -> str:
    """Never rounded to 0% or 100% unless it is."""
    if 0 < share < 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= share < 1 else f"{share:.0%}"


def level(share: float) -> str:
    """A fractile or a confidence level, whose decimals matter."""
    return f"{100 * share:.{3 if share < 0.999 else 6}g}%"


def long_date(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def short_date(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b}"


def period(step: int) -> str:
    return "day" if step == 1 else "week"


def natural(name: str) -> list[str | tuple[int, str]]:
    """A sort key that puts shop 2 before shop 10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [(len(part), part) if odd % 2 else part for odd, part in enumerate(parts)]


def some_of(names: Sequence[str]) -> str:
    more = f" and {len(names) - NAMES_SHOWN:,} more" if len(names) > NAMES_SHOWN else ""
    return ", ".join(names[:NAMES_SHOWN]) + more


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known names most like this one, or else the first few."""
    names, folded = sorted(set(known), key=natural), name.strip().casefold()
    alike = get_close_matches(folded, {each.casefold() for each in names}, NAMES_SHOWN)
    containing = sorted((each for each in names if folded in each.casefold()), key=len)
    resembling = [each for match in alike for each in names if each.casefold() == match]
    if close := list(dict.fromkeys(containing[:NAMES_SHOWN] + resembling)):
        return f"Nearest: {', '.join(close[:NAMES_SHOWN])}."
    return f"Known: {some_of(names)}."
