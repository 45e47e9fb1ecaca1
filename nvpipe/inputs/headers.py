"""Finding the header row, and the column of each field."""

import difflib
import re
import shlex
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from nvpipe.errors import InputError
from nvpipe.inputs import codes
from nvpipe.inputs.kinds import KINDS, LIMITS, OVERRIDES, RECIPES
from nvpipe.inputs.log import Log, listed, quoted
from nvpipe.inputs.questions import DoubtError, column_answer
from nvpipe.inputs.table import Table, as_text
from nvpipe.inputs.tills import in_usual_words
from nvpipe.inputs.values.cells import clean
from nvpipe.inputs.values.dates import looks_like_date
from nvpipe.inputs.values.measured import unit_column, units_in
from nvpipe.inputs.values.numbers import has_currency
from nvpipe.inputs.vocabulary import CALENDAR, CODE_RANKS, LABELS, PRODUCTS, SALES, Kind, fold
from nvpipe.settings import ReadOptions

HEADER_SEARCH_ROWS = 100
NO_COLUMN = ("", "none")

_REMARK = re.compile(
    r"\(.*\)|\[.*\]|[ _]((in|en|per|pro|par|por)[ _])?(kg|pcs|stk|eur|usd|gbp|chf|[€$£])\W*$"
    r"|[ _]per[ _](unit|item)$",
    re.IGNORECASE,
)
# Any of these columns tells the same thing, so the first will do.
_INTERCHANGEABLE = ("ticket", "till", "refund", "variant", "from", "to", "status", *LABELS)
# High enough that "shelf" or "category" resembles nothing, low enough for one slip in "cost".
_MISSPELLING_LIKENESS = 0.75
_EVERYDAY_WORDS = ("name", "variant", "like", "replaces", *LABELS)


def spellings(header: str) -> tuple[str, str]:
    """The header folded, with and without a remark such as "(kg)"."""
    return fold(header), fold(_REMARK.sub("", header))


def is_among(header: str, known: frozenset[str]) -> bool:
    return not known.isdisjoint(spellings(header))


def field_of(header: str, kind: Kind) -> tuple[str, int] | None:
    """The field that a header usually means, and the rank of that meaning."""
    for spelling in spellings(header):
        for field, ranks in kind.fields.items():
            for rank, known in enumerate(ranks):
                if spelling in known and not (field == "units" and has_currency(header)):
                    return field, rank
    return None


def fields_in(row: Sequence[str], kind: Kind, options: ReadOptions) -> set[str]:
    """The fields that a row would supply if it were the header."""
    cells = set(filter(None, row))
    folded = set(map(fold, cells))
    named = {field for field, header in options.columns.items() if fold(header) in folded}
    usual = {found[0] for cell in in_usual_words(cells) if (found := field_of(cell, kind))}
    return (named & kind.fields.keys()) | usual


def could_head(row: Sequence[str], title: str, kind: Kind, options: ReadOptions) -> bool:
    """Whether a sheet or a packed file with these headers may be of the kind."""
    as_sales = fields_in(row, SALES, options)
    holds_sales = (
        {"date", "units"} <= as_sales
        or ({"date", "sku"} <= as_sales and not as_sales.isdisjoint({"time", "ticket"}))
        or sum(map(looks_like_date, row)) > 1
    )
    own = fields_in(row, kind, options)
    if kind is PRODUCTS:
        tells = own - {"sku", "location", "variant", *LABELS} or fold(title) in kind.sheet_names
        return "sku" in own and bool(tells) and not holds_sales
    if kind is LIMITS:
        return not own.isdisjoint({"max_units", "max_cost", "min_cost"})
    if kind is RECIPES:
        return "ingredient" in own or fold(title) in kind.sheet_names
    if kind is CALENDAR:
        return not own.isdisjoint({"date", "from"}) and not holds_sales
    if any(
        fold(title) in KINDS[other].sheet_names for other in KINDS.keys() - {kind.name, "products"}
    ):
        return False
    return holds_sales or ("date" in own and (options.wide or "sku" in own))


def is_order_sheet(row: Sequence[str], kind: Kind) -> bool:
    """Whether these are the headers of nvpipe's own orders, given as overrides."""
    return kind is OVERRIDES and {fold("run_id"), fold("order_qty")} <= set(map(fold, row))


def find_header(rows: Sequence[Sequence[str]], kind: Kind, options: ReadOptions) -> tuple[int, int]:
    """The position of the likeliest header among a file's first rows, and its evidence."""
    widths = [max((at + 1 for at, cell in enumerate(row) if cell), default=0) for row in rows]
    usual = Counter(reversed([width for width in widths if width > 1])).most_common(1)
    usual_width = usual[0][0] if usual else 1
    best, best_score = 0, (-1, False)
    for position, row in enumerate(rows):
        filled = sum(map(bool, row))
        if filled < min(2, usual_width):
            continue  # a title
        evidence = _evidence(row, kind, options)
        spans = widths[position] >= usual_width
        # One known word may be a remark such as "Store, Harbour", or a product called "Stock".
        is_remark = evidence == 1 and filled == 2 and not spans
        is_data = evidence < 2 and best_score[1] and _has_values(row)
        score = (0 if is_remark else evidence, spans)
        if score > best_score and not is_data:
            best, best_score = position, score
    return best, max(best_score[0], 0)


def _has_values(row: Sequence[str]) -> bool:
    return any(cell[:1].isdigit() for cell in row)


def _evidence(row: Sequence[str], kind: Kind, options: ReadOptions) -> int:
    names = [cell for cell in row if not cell[:1].isdigit() or options.columns]
    ends = [cell for cell in row if cell][-4:]
    dates_across = kind.name in ("sales", "availability") and any(
        looks_like_date(left) and looks_like_date(right) for left, right in pairwise(ends)
    )
    return len(fields_in(names, kind, options)) + dates_across


def match_columns(table: Table, kind: Kind, options: ReadOptions) -> dict[str, int]:
    """Field to column position, by `--column` first and then by the usual headers."""
    chosen = _named_columns(table.headers, kind, options)
    candidates: dict[str, list[tuple[int, int]]] = {}
    for position, header in enumerate(in_usual_words(table.headers)):
        found = field_of(header, kind)
        if found and found[0] not in chosen and position not in chosen.values():
            candidates.setdefault(found[0], []).append((found[1], position))
    names = name_ranks(table, kind)
    for field, ranked in candidates.items():
        chosen[field] = _best(table, field, sorted(ranked), named=0 in names.values())
    if "name" in kind.fields and "sku" not in options.columns:
        _check_sku_by_values(table, chosen, kind, options)
    if (sku := chosen.get("sku")) is not None and "name" not in chosen:
        # Beside a product's name, a description is more than a name.
        spare = [at for at in names if at not in chosen.values()]
        spare = [at for at in spare if not names[at] or names.get(sku) != 0]
        chosen["name"] = min(spare, key=names.__getitem__, default=None)
    if "unit" in options.columns and (at := chosen.get("unit")) is not None:
        _check_holds_units(table, at)
    if "unit" in kind.fields and "unit" not in chosen:
        free = [at for at in range(len(table.headers)) if at not in chosen.values()]
        chosen["unit"] = unit_column(table, free, of_sales=kind is SALES)
    return {field: at for field in kind.fields if (at := chosen.get(field)) is not None}


def _check_sku_by_values(
    table: Table, chosen: dict[str, int | None], kind: Kind, options: ReadOptions
) -> None:
    """A reference may be the document's, and the product's code may have a header of any kind."""
    sku, date = chosen.get("sku"), chosen.get("date")
    name = next((at for at, rank in name_ranks(table, kind).items() if not rank), None)
    if (
        sku is not None
        and name is not None
        and date is not None
        and codes.numbers_documents(table, sku, name, date)
    ):
        chosen.setdefault("ticket", sku)
        chosen["sku"] = name
    fields = {field: at for field, at in chosen.items() if at is not None}
    meanings = [field_of(header, kind) for header in in_usual_words(table.headers)]
    if "sku" in fields and meanings[fields["sku"]] == ("sku", 0):
        return
    spare = [
        at
        for at, meaning in enumerate(meanings)
        if at not in fields.values()
        and (meaning is None or meaning[0] == "sku")
        and not looks_like_date(table.headers[at])
    ]
    if (matching := codes.matching_column(table, spare, fields, options)) is not None:
        chosen["sku"] = matching


def _check_holds_units(table: Table, position: int) -> None:
    if table.is_filled(position) and not units_in(table, position):
        raise InputError(
            f"{option_for('unit', table.headers[position])} names a column without units such as "
            "kg or case. Did you mean units?"
        )


def name_ranks(table: Table, kind: Kind) -> dict[int, int]:
    """The filled columns that may name the product, each with 0 if it surely does."""
    return {
        at: rank
        for at, header in enumerate(in_usual_words(table.headers))
        for rank, known in enumerate(kind.fields.get("name", ()))
        if is_among(header, known) and table.is_filled(at)
    }


def _best(table: Table, field: str, ranked: list[tuple[int, int]], *, named: bool) -> int:
    filled = [entry for entry in ranked if table.is_filled(entry[1])] or ranked
    (top_rank, top), *others = filled
    if field == "sku" and named and top_rank < CODE_RANKS:
        others = [entry for entry in others if entry[0] < CODE_RANKS]
    if field in _INTERCHANGEABLE:
        return top
    for rank, other in others:
        first, second = table.column(top), table.column(other)
        if rank == top_rank:
            rivals = not as_text(first).equals(as_text(second))
        else:
            # A code that only some products have would lose the others.
            rivals = field in ("sku", "location") and first.count() < 0.95 * second.count()
        if rivals:
            names = [table.headers[top], table.headers[other]]
            answers = [column_answer(table, field, at) for at in (top, other)]
            raise DoubtError(
                f"the columns {quoted(names[0])} and {quoted(names[1])} could both be {field}. "
                f"Choose with {answers[0]} or {answers[1]}.",
                answers if rank == top_rank else reversed(answers),
            )
    return top


def option_for(field: str, header: str) -> str:
    return "--column " + shlex.quote(f"{field}={header}")


def _named_columns(headers: list[str], kind: Kind, options: ReadOptions) -> dict[str, int | None]:
    _check_fields(options.columns)
    chosen: dict[str, int | None] = {}
    for field, header in options.columns.items():
        if field not in kind.fields:
            continue
        # The options serve every file of a load, and a shared field is meant for the first.
        meant = next(each for each in (SALES, PRODUCTS, kind) if field in each.fields)
        binding = field not in ("name", "unit") and kind is meant
        position = _position(header, headers, by_number=binding)
        if position is not None:
            if position in chosen.values() and field != "time":
                raise InputError(f"--column gives {quoted(header)} to two fields. Drop one.")
            chosen[field] = position
        elif (
            binding or field in ("name", "variant", "unit")
        ) and header.strip().lower() in NO_COLUMN:
            chosen[field] = None
        elif binding and fold(field) not in map(fold, headers):
            raise InputError(
                f"{option_for(field, header)} names no column. "
                f"The columns are {listed(headers, 20)}."
            )
    return chosen


def _position(header: str, headers: list[str], *, by_number: bool) -> int | None:
    if not header.strip():
        return None
    if clean(header) in headers:
        return headers.index(clean(header))
    if fold(header) and fold(header) in (folded := list(map(fold, headers))):
        return folded.index(fold(header))
    if by_number and header.isdecimal() and 1 <= int(header) <= len(headers):
        return int(header) - 1
    return None


def _check_fields(columns: Mapping[str, str]) -> None:
    known = list({field: None for kind in KINDS.values() for field in kind.fields})
    for field in columns:
        if field not in known:
            close = difflib.get_close_matches(field.lower(), known, n=1)
            hint = f"Did you mean {close[0]}?" if close else "Write it as FIELD=HEADER."
            raise InputError(
                f"--column names the unknown field {quoted(field)}. {hint} "
                f"The fields are {', '.join(known)}."
            )


def unused_columns(table: Table, fields: Mapping[str, int]) -> list[int]:
    """The columns that hold something and fill no field."""
    used = set(fields.values())
    return [at for at in range(len(table.headers)) if at not in used and table.is_filled(at)]


def describe_columns(table: Table, fields: Mapping[str, int], unused: list[int]) -> str:
    parts = [
        field if table.headers[at] == field else f"{field} from {quoted(table.headers[at])}"
        for field, at in fields.items()
    ]
    rest = f"; not used: {listed(table.headers[at] for at in unused)}" if unused else ""
    return f"Columns: {', '.join(parts)}{rest}."


def warn_of_misspellings(headers: Iterable[str], missing: Iterable[str], log: Log) -> None:
    wanted = {fold(field): field for field in missing if field not in _EVERYDAY_WORDS}
    for header in headers:
        close = difflib.get_close_matches(fold(header), wanted, 1, _MISSPELLING_LIKENESS)
        close += [name for name in wanted if name in fold(header)]
        if close:
            field = wanted[close[0]]
            log.warn(
                f"The column {quoted(header)} is not used. "
                f"If it is {field}, add {option_for(field, header)}."
            )
