"""The shape of a sales table: which column is what, asking where that is in doubt."""

import re
from dataclasses import dataclass, replace

import polars as pl

from nvpipe.errors import InputError
from nvpipe.inputs import vocabulary as words
from nvpipe.inputs.columns import sample
from nvpipe.inputs.headers import (
    describe_columns,
    field_of,
    is_among,
    match_columns,
    option_for,
    unused_columns,
    warn_of_misspellings,
)
from nvpipe.inputs.log import Log, listed, quoted
from nvpipe.inputs.sales import wide
from nvpipe.inputs.table import Table, as_text
from nvpipe.inputs.values.cells import flag_of
from nvpipe.inputs.values.dates import looks_like_date, period_of
from nvpipe.inputs.values.numbers import has_currency, readings
from nvpipe.inputs.vocabulary import SALES, fold
from nvpipe.settings import ReadOptions

SELL_OUT_FIELDS = ("stock", "leftover", "sold_out", "sold_out_at")

# "Customer no" is a code, but a bare "No" or "Number" may be a count.
_IDENTIFIER_HEADER = re.compile(
    r"(?i:(^|[ _-])id|\w[ _-](no|nr|number|code)|\wnummer)\W*$|[a-z]I[dD]$"
)


@dataclass(frozen=True, kw_only=True)
class Layout:
    table: Table
    """Long: at most one quantity in a row."""
    fields: dict[str, int]
    unused: list[int]
    is_wide: bool = False

    def unused_headers(self) -> list[str]:
        return [self.table.headers[at] for at in self.unused]


def find_layout(table: Table, options: ReadOptions, log: Log) -> Layout:
    fields = match_columns(table, SALES, options)
    table = _settle_date(table, fields, options)
    lengthened = None
    if "date" not in fields:
        if not wide.has_dates_across(table, fields, options):
            raise _no_date_column(table)
        lengthened = wide.from_dates_across(table, fields, options, log)
    elif options.wide and "sku" not in fields and "units" not in fields:
        lengthened = wide.from_products_across(table, fields, log)
    if lengthened:
        positions = {name: at for at, name in enumerate(lengthened.headers)}
        return Layout(table=lengthened, fields=positions, unused=[], is_wide=True)
    _drop_idle_fields(table, fields, options)
    layout = Layout(table=table, fields=fields, unused=unused_columns(table, fields))
    if "units" not in options.columns:
        (_check_units if "units" in fields else _check_lines_can_be_counted)(layout)
    if "sku" not in fields and "sku" not in options.columns:
        _check_single_product(layout)
    log.note(describe_columns(table, fields, layout.unused))
    _warn_of_doubts(layout, options, log)
    _warn_of_voided_rows(table, log)
    return layout


def _settle_date(table: Table, fields: dict[str, int], options: ReadOptions) -> Table:
    """Finds a date that is under another name or in parts, and a timestamp beside a date."""
    unused = unused_columns(table, fields)
    if "date" in fields and "time" not in fields and "time" not in options.columns:
        for at in unused:
            if field_of(table.headers[at], SALES) == ("date", 1):
                fields["time"] = at
                break
    if "date" in options.columns or ("date" in fields and _holds_dates(table, fields["date"])):
        return table
    if "time" in fields and _holds_dates(table, fields["time"]):
        fields["date"] = fields.pop("time")
        return table
    if "date" not in fields and not table.headers[0] and _holds_dates(table, 0):
        fields["date"] = 0
        return table
    parts = [
        next((at for at, header in enumerate(table.headers) if fold(header) in names), None)
        for names in words.DATE_PART_HEADERS
    ]
    if fields.get("date", -1) != parts[-1] or None in parts:
        return table
    joined = pl.concat_str([as_text(table.column(at or 0)) for at in parts], separator="-")
    return replace(table, cells=table.cells.with_columns(joined.alias(str(fields["date"]))))


def _holds_dates(table: Table, position: int) -> bool:
    texts = sample(table.column(position).head(50))
    return sum(looks_like_date(text) and not text.isdecimal() for text in texts) > len(texts) / 2


def _no_date_column(table: Table) -> InputError:
    found = f"it has no date column; its columns are {listed(table.headers, 20)}."
    for period, names in words.PERIOD_HEADERS.items():
        if any(is_among(header, names) or period_of(header) == period for header in table.headers):
            return InputError(
                f"{found} It looks like {period} data, and orders need sales by the day. "
                "If a column does hold days, name it with --column date=HEADER."
            )
    if any(map(looks_like_date, table.headers)):
        return InputError(
            f"{found} If the header row is missing, add one, or give the columns by number, "
            "as in --column date=1 --column sku=2 --column units=3."
        )
    dated = (header for at, header in enumerate(table.headers[:50]) if _holds_dates(table, at))
    option = option_for("date", next(dated, "HEADER"))
    return InputError(f"{found} Export sales by the day, or name the column with {option}.")


def _drop_idle_fields(table: Table, fields: dict[str, int], options: ReadOptions) -> None:
    """Forgets optional columns that are empty, or that only share a field's name."""
    for name in ("location", "time", "ticket", "till", "refund"):
        if name in fields and not table.is_filled(fields[name]):
            del fields[name]
    if "time" in fields and "time" not in options.columns:
        texts = sample(table.column(fields["time"]))
        if not any(re.search(r"\d", text) for text in texts):
            del fields["time"]
    if "refund" in fields and "refund" not in options.columns:
        cells = table.column(fields["refund"])
        if field_of(table.headers[fields["refund"]], SALES) != ("refund", 0) and not any(
            fold(text) in words.REFUND_WORDS for text in as_text(cells.unique().drop_nulls())
        ):
            del fields["refund"]


def _numeric_share(texts: list[str]) -> float:
    return sum(readings(text, money=True).is_number for text in texts) / max(len(texts), 1)


def _check_units(layout: Layout) -> None:
    """A column called "Sales" is money as often as it is units."""
    header = layout.table.headers[layout.fields["units"]]
    if not is_among(header, words.MONEY_OR_UNITS_HEADERS):
        return
    texts = sample(layout.table.column(layout.fields["units"]))
    in_cents = [text for text in texts if re.search(r"[.,]\d\d$", text)]
    priced = len(in_cents) == len(texts) and any(not text.endswith("00") for text in in_cents)
    if priced or any(map(has_currency, texts)):
        raise InputError(
            f"the column {quoted(header)} looks like money ({quoted(texts[0])}). Name the quantity "
            f"with --column units=HEADER, or confirm with {option_for('units', header)}."
        )


def _check_lines_can_be_counted(layout: Layout) -> None:
    table, fields = layout.table, layout.fields
    candidates = [table.headers[at] for at in layout.unused if _could_be_units(table, at)]
    if candidates:
        across = " If the columns are products, add --wide." if "sku" not in fields else ""
        raise InputError(
            f"no column is known to be the quantity, though {listed(candidates)} could be. "
            f"Name it, as in {option_for('units', candidates[0] or 'NUMBER')}, or count each line "
            f"as one unit with --column units=none.{across}"
        )
    # pandas stamps plain dates with midnight.
    dates = sample(table.column(fields["date"]))
    timed = "time" in fields or any(re.search(r"(?<![\d:])(?!0?0:00)\d\d?:\d\d", d) for d in dates)
    keys = [str(fields[name]) for name in ("date", "location", "sku") if name in fields]
    are_lines = timed or "ticket" in fields or table.cells.select(keys).is_duplicated().any()
    if not are_lines or any(name in fields for name in SELL_OUT_FIELDS):
        raise InputError(
            f"it has no quantity column; its columns are {listed(table.headers, 20)}. Name it with "
            "--column units=HEADER, or count each line as one unit with --column units=none."
        )


def _could_be_units(table: Table, position: int) -> bool:
    header, texts = table.headers[position], sample(table.column(position))
    if is_among(header, words.NEVER_UNITS_HEADERS) or field_of(header, SALES):
        return False
    if has_currency(header) or any(map(has_currency, texts[:20])):
        return False
    if _IDENTIFIER_HEADER.search(header):
        return False
    return _numeric_share([re.sub(r"(?<=\d)\s*[^\W\d]{1,8}\.?$", "", text) for text in texts]) > 0.5


def _check_single_product(layout: Layout) -> None:
    """Without a sku column, rows that share a day must not differ by an unnamed product."""
    table = layout.table
    keys = [str(layout.fields[name]) for name in ("date", "location") if name in layout.fields]
    timed = any(":" in text for text in sample(table.column(layout.fields["date"])))
    if not timed and not table.cells.select(keys).drop_nulls().is_duplicated().any():
        return
    harmless = words.NEVER_SKU_HEADERS | words.NEVER_UNITS_HEADERS | words.TAKINGS_HEADERS
    for at in layout.unused:
        header = table.headers[at]
        if not is_among(header, harmless) and len(set(sample(table.column(at)))) > 1:
            raise InputError(
                f"no column is known to be the product, though {quoted(header)} could be. Name it, "
                f"as in {option_for('sku', header or str(at + 1))}, or add --column sku=none if "
                "the file is about one product."
            )


def _warn_of_doubts(layout: Layout, options: ReadOptions, log: Log) -> None:
    table, fields = layout.table, layout.fields
    wanted = ["location"] + ([] if fields.keys() & SELL_OUT_FIELDS else list(SELL_OUT_FIELDS))
    missing = [name for name in wanted if name not in fields and name not in options.columns]
    warn_of_misspellings(layout.unused_headers(), missing, log)
    for header in layout.unused_headers():
        if "leftover" in missing and is_among(header, words.RETURNS_HEADERS):
            log.warn(
                f"The column {quoted(header)} is not used. If it counts what was unsold at close, "
                f"add {option_for('leftover', header)}."
            )
    if "leftover" in fields and "leftover" not in options.columns:
        header = table.headers[fields["leftover"]]
        if is_among(header, words.WASTE_HEADERS):
            log.warn(
                f"{quoted(header)} is taken as all that was unsold, so a day with none sold out. "
                "For goods that carry over, give a shelf life, or add --column leftover=none."
            )


def _warn_of_voided_rows(table: Table, log: Log) -> None:
    """Tills differ on whether a void replaces a sale or reverses it, so it cannot be guessed."""
    for at, header in enumerate(table.headers):
        if not re.search("status|state|type|void|cancel", fold(header)):
            continue
        flagged = is_among(header, words.VOID_WORDS)
        for text in as_text(table.column(at).unique().drop_nulls().head(100)):
            if fold(text) in words.VOID_WORDS or (flagged and flag_of(text)):
                log.warn(
                    f"Rows with {quoted(text)} under {quoted(header)} are counted as they stand. "
                    "If they are not sales, leave them out of the export."
                )
                break
