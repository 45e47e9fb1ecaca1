"""Reading a column by its distinct values: identifiers and flags.

A column of millions of cells holds few different texts, so each is read once, in plain Python,
and the results are spread back over the rows.
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import polars as pl

from nvpipe.inputs.bulk import distinct_codes
from nvpipe.inputs.table import as_text, new_categorical
from nvpipe.inputs.vocabulary import NO, YES, fold

NULL_MARKS = frozenset({"", "na", "null", "none", "\\n", "<na>", "nat"})
"""How programs write an empty cell."""
NOT_APPLICABLE = NULL_MARKS | {"nan", "n/a", "n.a.", "-", "--", "\N{EN DASH}", "\N{EM DASH}"}
"""How people do, where a value is optional."""

_COLOUR_CODE = r"\x1b\[[0-9;]*m"
_INVISIBLE = re.compile(
    _COLOUR_CODE + r"|[\x00-\x08\x0e-\x1f\x7f\xad\u200b\u200e\u200f\u2060\ufeff]"
)
_ODD_SPACE = re.compile(r"[^\S ]+")
_TICKS = frozenset("\N{CHECK MARK}\N{HEAVY CHECK MARK}\N{WHITE HEAVY CHECK MARK}")


def clean(text: str) -> str:
    """Trimmed and in Unicode's composed form, without what cannot be seen."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _ODD_SPACE.sub(" ", _INVISIBLE.sub("", text)))
    text = text.strip()
    if text.startswith('="') and text.endswith('"'):  # how exports protect leading zeros
        return text[2:-1].strip()
    return text


@dataclass(frozen=True)
class Parsed:
    values: pl.Series
    """Null where the cell is blank or unreadable."""
    unreadable: pl.Series | None = None
    """A mask, or None if every cell could be read."""


@dataclass(frozen=True)
class Distinct:
    texts: list[str]
    """Cleaned. A blank cell is the empty text."""
    codes: pl.Series
    """For each row, its position in `texts`."""

    @classmethod
    def of(cls, cells: pl.Series) -> "Distinct":
        if cells.dtype.is_numeric() or cells.dtype == pl.Boolean:
            used = cells.unique().drop_nulls().sort()
            positions = pl.int_range(len(used), dtype=pl.UInt32, eager=True)
            codes = used.search_sorted(cells, side="left")
            if cells.has_nulls():
                codes = codes.set(cells.is_null(), len(used))
        else:
            if not isinstance(cells.dtype, pl.Categorical):
                cells = as_text(cells).cast(new_categorical())
            codes = cells.to_physical()
            positions = distinct_codes(codes).cast(codes.dtype)
            used = positions.cat.to(cells.dtype)
        found = dict(zip(positions.to_list(), as_text(used).to_list(), strict=True))
        texts = [clean(found.get(code, "")) for code in range(max(found, default=-1) + 2)]
        if codes.has_nulls():
            codes = codes.cast(pl.UInt32).fill_null(len(texts) - 1)
        return cls(texts, codes)

    def spread(self, values: Sequence[object], dtype: pl.DataType) -> pl.Series:
        """One value per text, as one per row."""
        return pl.Series(values, dtype=dtype).gather(self.codes)

    def mask(self, chosen: Sequence[bool]) -> pl.Series | None:
        return self.spread(chosen, pl.Boolean()) if any(chosen) else None

    def parsed(
        self, values: Sequence[object], dtype: pl.DataType, blanks: Collection[str]
    ) -> Parsed:
        failed = [
            value is None and text.lower() not in blanks
            for text, value in zip(self.texts, values, strict=True)
        ]
        return Parsed(self.spread(values, dtype), self.mask(failed))


def read_identifiers(cells: pl.Series) -> pl.Series:
    """An Enum of the sorted names, null where blank."""
    distinct = Distinct.of(cells)
    names = pl.Enum(sorted(set(distinct.texts) - {""}))
    return distinct.spread([text or None for text in distinct.texts], names)


def where(cells: pl.Series, test: Callable[[str], object]) -> pl.Series | None:
    """A mask of the cells whose text passes, or None if none does."""
    distinct = Distinct.of(cells)
    return distinct.mask([bool(test(text)) for text in distinct.texts])


def flag_of(text: str) -> bool | None:
    if text[:1] in _TICKS:
        return True
    if re.search(r"\d", text):  # folding would make 1 of "-1" and of ".1"
        match = re.fullmatch(r"([01])([.,]0+)?(e[+-]?0+)?", text, re.IGNORECASE)
        return match[1] == "1" if match else None
    if "#" in text:
        return None
    return True if fold(text) in YES else False if fold(text) in NO else None


def read_flags(cells: pl.Series, yes: Collection[str] = (), no: Collection[str] = ()) -> Parsed:
    """`yes` and `no` are further words, folded, such as "sold out" under that header."""
    if cells.dtype == pl.Boolean:
        return Parsed(cells)
    distinct = Distinct.of(cells)
    values = [
        True if fold(text) in yes else False if fold(text) in no else flag_of(text)
        for text in distinct.texts
    ]
    marks = {text[:1].lower() for text in distinct.texts if len(text) <= 2}
    if "x" in marks and not marks.isdisjoint({"o", *_TICKS}):
        # Beside a tick or a circle, a cross may mean either.
        values = [
            None if t.lower() == "x" else v for t, v in zip(distinct.texts, values, strict=True)
        ]
    return distinct.parsed(values, pl.Boolean(), NOT_APPLICABLE)


def either(*masks: pl.Series | None) -> pl.Series | None:
    """The rows that any mask marks; None stands for no rows."""
    union = None
    for mask in masks:
        if mask is not None and mask.any():
            union = mask.fill_null(False) if union is None else union | mask.fill_null(False)
    return union
