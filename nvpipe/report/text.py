"""Numbers, users' text and tables, for a terminal or a pipe."""

import math
import textwrap
import unicodedata
from collections.abc import Mapping, Sequence
from datetime import date, time
from decimal import Decimal
from typing import Any

from rich.cells import cell_len, set_cell_size

from nvpipe.report.wording import amount

WIDTH = 80
NARROWEST = 8
# Controls can move the cursor or retitle the window, and the others reorder what follows.
_DIRECTION_MARKS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def printable(text: str, *, keep: str = "") -> str:
    """Show control characters as escapes instead of obeying them."""
    if text.isprintable():
        return text
    return "".join(
        repr(char)[1:-1]
        if char not in keep
        and (unicodedata.category(char) in ("Cc", "Cs") or char in _DIRECTION_MARKS)
        else char
        for char in text
    )


def span(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def interval(order: Mapping[str, Any]) -> str:
    """An order's interval as a table cell; empty where nothing is expected to sell."""
    if order["ci_low"] is None or order["status"] in ("closed", "inactive"):
        return ""
    if order["ci_high"] is None:
        return f"{amount(order['ci_low'])} or more"
    return span(amount(order["ci_low"]), amount(order["ci_high"]))


def wrapped(text: str, indent: str = "", *, hanging: str = "") -> list[str]:
    """Lines of at most WIDTH columns. Those after the first are further indented by `hanging`."""
    return textwrap.wrap(
        printable(text),
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + hanging,
        break_long_words=False,
        break_on_hyphens=False,
    )


def fit_widths(
    rows: Sequence[Sequence[str]], right: Sequence[bool], width: int | None
) -> list[int]:
    """Column widths. To fit `width`, the widest text columns give way; numbers never do."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    texts = [index for index, is_number in enumerate(right) if not is_number]
    while width and texts and sum(widths) + 2 * (len(widths) - 1) > width:
        widest = max(texts, key=widths.__getitem__)
        if widths[widest] <= NARROWEST:
            break
        widths[widest] -= 1
    return widths


def table_line(cells: Sequence[str], widths: Sequence[int], right: Sequence[bool]) -> str:
    def pad(text: str, width: int, is_number: bool) -> str:
        space = " " * (width - cell_len(text))
        return space + text if is_number else text + space

    return "  ".join(map(pad, cells, widths, right)).rstrip()


def table(header: Sequence[str], rows: Sequence[Sequence[str]], right: Sequence[bool]) -> list[str]:
    """Lines of at most WIDTH columns, with long text cut short."""
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = fit_widths(cells, right, WIDTH)

    def cut(text: str, width: int) -> str:
        return text if cell_len(text) <= width else set_cell_size(text, width - 3) + "..."

    lines = [table_line(list(map(cut, row, widths)), widths, right) for row in cells]
    return [lines[0], "  ".join("-" * width for width in widths), *lines[1:]]


def for_json(value: Any) -> Any:
    """Strict JSON has no infinity, so that becomes null."""
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {str(key): for_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [for_json(each) for each in value]
    if isinstance(value, date | time):
        return value.isoformat()
    return value if value is None or isinstance(value, int | str) else str(value)
