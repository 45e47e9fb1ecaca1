"""Reading a products file or frame."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import polars as pl

from nvpipe._weekdays import read_weekdays
from nvpipe.errors import InputError
from nvpipe.inputs import frames, rejects
from nvpipe.inputs.columns import Columns
from nvpipe.inputs.headers import (
    describe_columns,
    unused_columns,
    warn_of_misspellings,
)
from nvpipe.inputs.lists import product_units
from nvpipe.inputs.lists.keyed import finished, opened, require
from nvpipe.inputs.lists.price_lists import only_products
from nvpipe.inputs.log import Log, counted, listed, quoted
from nvpipe.inputs.measures import Measures
from nvpipe.inputs.skus import identify, warn_of_twins
from nvpipe.inputs.sources import Source
from nvpipe.inputs.table import SHORT, Table, as_text
from nvpipe.inputs.tills import export_of, in_usual_words
from nvpipe.inputs.values.cells import NOT_APPLICABLE, NULL_MARKS, Distinct, either, flag_of, where
from nvpipe.inputs.values.measured import unit_priced
from nvpipe.inputs.vocabulary import LABELS, PICKING, PRODUCTS, SOLD_BY, TOTAL, fold
from nvpipe.settings import ReadOptions

_KEY = ["sku", "location"]
_NAMING = ("supplier", "group", "like", "replaces", "supplier_sku")
_MONEY = ("price", "cost", "salvage", "penalty", "holding_cost", "backup_cost")


def _share(text: str) -> float | None:
    share = re.fullmatch(r"(\d*[.,]?\d+) ?(%?)", text)
    return share and float(share[1].replace(",", ".")) / (100 if share[2] else 1)


def _picking(text: str) -> float | None:
    return PICKING.get(text.lower(), _share(text))


def _usable_share(text: str) -> float | None:
    share = _share(text)
    return share if share and share <= 1 else None


_MADE = {"toorder": "to_order", "madetoorder": "to_order", "ahead": "ahead", "madeahead": "ahead"}
_OF_RECIPES: dict[str, tuple[Callable[[str], Any], str]] = {
    "made": (lambda text: _MADE.get(fold(text)), "neither to_order nor ahead"),
    "yield": (_usable_share, "no share such as 0.8 or 80%"),
}
_WORDED: dict[str, tuple[Callable[[str], Any], str]] = {
    "sold_by": (lambda text: SOLD_BY.get(fold(text)), "is neither count nor weight"),
    "order_days": (read_weekdays, "is not weekdays, as in Mon Wed Fri"),
    "delivery_days": (read_weekdays, "is not weekdays, as in Mon Wed Fri"),
    "picking": (_picking, "is not oldest, freshest or a share"),
}


def read_products(
    source: Source, options: ReadOptions, measures: Callable[[], Measures] = Measures
) -> frames.Rows:
    """A row with an unreadable cell is kept with its `problem`, so that it gets no order."""
    with opened(source, PRODUCTS, options) as columns:
        _check_fields(columns)
        columns.table = only_products(columns)
        table, log = columns.table, columns.log
        columns.number_fields = frames.PRODUCT_NUMBERS
        rows = _read_rows(columns)
        faulty = rejects.sort_faulty(columns)
        fate = "; those products get no order until corrected"
        rejects.judge(faulty, columns, fate, none_left=not rows["sku"].count())
    problems = [
        f"Line {line} of the products cannot be read: {reason}."
        for line, reason, _ in faulty.rejected.rows()
    ]
    if problems:
        rows = rows.with_columns(rows["problem"].scatter(faulty.bad, problems))
    _warn_of_short_rows(table, log)
    rows = rows.filter(rejects.without(rows.height, faulty.skipped)).drop_nulls("sku")
    if rows.height > 1 and TOTAL.fullmatch(rows["sku"][-1]) and _is_sum(rows):
        rows = rows.head(-1)
    rows = product_units.with_one_unit_each(_merge_repeats(rows, log), log)
    if product_units.STATED in rows:
        rows = product_units.converted(rows, measures().settled_units())
    warn_of_twins(rows.select("supplier", "group"), log)
    log.note(f"{counted(rows.height, 'product row')}.")
    return finished(columns, rows, faulty)


def _check_fields(columns: Columns) -> None:
    table, fields, log = columns.table, columns.fields, columns.log
    require(columns, "sku")
    if fields.keys() <= {*_KEY, "variant"}:
        raise InputError(
            f"it has no price, cost, fractile or other product field; its columns are "
            f"{listed(table.headers, 20)}. Name them, as in "
            "--column price=HEADER --column cost=HEADER."
        )
    unused = unused_columns(table, fields)
    log.note(describe_columns(table, fields, unused))
    missing = [name for name in PRODUCTS.fields if name not in {*fields, *columns.options.columns}]
    if not export_of(table.headers).is_price_list:
        warn_of_misspellings((table.headers[at] for at in unused), missing, log)


def _read_rows(columns: Columns) -> pl.DataFrame:
    values = {}
    if "location" in columns:
        values["location"] = columns.identifiers("location").cast(pl.String)
    is_price_list = export_of(columns.table.headers).is_price_list
    if is_price_list:  # an apostrophe keeps a spreadsheet from rounding a code
        codes = as_text(columns.cells("sku")).str.replace(r"^'(\d)", "${1}")
        columns.table = columns.table.with_column(columns.fields["sku"], codes)
    skus, names = identify(columns, columns.identifiers("sku"), values.get("location"))
    values["sku"] = skus.cast(pl.String)
    columns.fault("sku", skus.is_null(), "is empty")
    if names is not None:
        values["name"] = values["sku"].replace_strict(
            names["sku"], names["name"], default=None, return_dtype=pl.String
        )
    units: dict[str, pl.Series | str | None] = {}
    for name in sorted(frames.PRODUCT_NUMBERS, key=lambda name: name != "pack_size"):
        if name not in columns:
            continue
        if name in product_units.DURATIONS:
            values |= product_units.read_duration(columns, name)
        elif name in product_units.QUANTITIES:
            values[name], units[name] = product_units.read_quantity(columns, name)
        else:
            units[name] = unit_priced(columns.header(name)) if name in _MONEY else None
            # "n/a" for a price must not fall back on the default price unnoticed.
            blanks = NULL_MARKS | {"-"} if name in ("price", "cost") else NOT_APPLICABLE
            values[name] = columns.numbers(
                name, blanks=blanks, money=name in _MONEY, percent=name == "fractile"
            )
        if is_price_list and name in ("price", "cost", "on_hand"):
            values[name] = values[name].set((values[name] <= 0).fill_null(False), None)
    for name in columns.fields.keys() & {"unit", "pack_name"}:
        values[name] = product_units.read_unit_names(columns, name)
    values |= {name: columns.labels(name) for name in _NAMING if name in columns}
    if "size" in columns:
        values["size"] = _sizes(columns)
    values |= {name: _for_recipes(columns, name) for name in _OF_RECIPES if name in columns}
    if "on_hand_date" in columns:
        values["on_hand_date"] = columns.dates("on_hand_date", required=False).dates
    for name, (meaning, complaint) in _WORDED.items():
        if name in columns:
            distinct = Distinct.of(columns.cells(name))
            if fold(in_usual_words(columns.table.headers)[columns.fields[name]]) == "soldbyweight":
                answers: dict[bool | None, str] = {True: "weight", False: ""}
                texts = [answers.get(flag_of(text), text) for text in distinct.texts]
                distinct = Distinct(texts, distinct.codes)
            meanings = [meaning(text) for text in distinct.texts]
            parsed = distinct.parsed(meanings, frames.PRODUCTS[name], NOT_APPLICABLE)
            columns.fault(name, parsed.unreadable, complaint)
            values[name] = parsed.values
    absent = {
        name: pl.lit(None, dtype) for name, dtype in frames.PRODUCTS.items() if name not in values
    }
    rows = pl.DataFrame(values).with_columns(**absent).select(*frames.PRODUCTS)
    return product_units.with_stated_units(rows, units)


def _for_recipes(columns: Columns, name: str) -> pl.Series:
    """Price lists have such headers for other things too, so what cannot be read is left blank."""
    (meaning, complaint), distinct = _OF_RECIPES[name], Distinct.of(columns.cells(name))
    meanings = [meaning(text) for text in distinct.texts]
    parsed = distinct.parsed(meanings, frames.PRODUCTS[name], NOT_APPLICABLE)
    if parsed.unreadable is not None and len(lost := parsed.unreadable.arg_true()):
        columns.log.warn(
            f"{quoted(columns.header(name))} is {complaint} on {counted(len(lost), 'row')}, first "
            f"on line {columns.table.lines(lost)[0]}. There it is taken as blank."
        )
    return parsed.values


def _sizes(columns: Columns) -> pl.Series:
    """A price list's "Large" or "330 ml" is no capacity, and no reason to go without an order."""
    cells, header = columns.cells("size"), quoted(columns.header("size"))
    sizes = pl.repeat(None, len(cells), dtype=pl.Float64, eager=True)
    filled = where(cells, lambda text: text.lower() not in NOT_APPLICABLE)
    plain = where(cells, re.compile(r"[\d.,]+(e-\d+)?").fullmatch)
    if filled is None:
        return sizes
    if plain is not None and ("size" in columns.options.columns or 2 * plain.sum() >= filled.sum()):
        with suppress(InputError):
            sizes = pl.select(pl.when(plain).then(replace(columns, faults=[]).numbers("size")))[
                :, 0
            ]
    if not sizes.count():
        columns.log.note(f"{header} holds no plain numbers, so every unit has size 1.")
    elif len(lost := (filled & sizes.is_null()).arg_true()):
        columns.log.warn(
            f"{header} is no plain number on {counted(len(lost), 'row')}, first on line "
            f"{columns.table.lines(lost)[0]}. There a unit has size 1."
        )
    return sizes


def _warn_of_short_rows(table: Table, log: Log) -> None:
    if (short := either(table.marks(SHORT))) is not None:
        log.warn(
            f"{counted(int(short.sum()), 'row')} with fewer cells than headers, first on line "
            f"{table.lines(short.arg_true())[0]}. The last columns are taken as empty."
        )


def _is_sum(rows: pl.DataFrame) -> bool:
    """Whether the last row is no smaller than the rows above it together."""
    numbers = pl.col(frames.PRODUCT_NUMBERS)
    reaches = numbers.last() >= 0.99 * (numbers.sum() - numbers.last())
    return bool(rows.select(pl.all_horizontal(reaches.fill_null(True))).item())


def _merge_repeats(rows: pl.DataFrame, log: Log) -> pl.DataFrame:
    """Copies count once. Rows that disagree are a problem, since either could be the true one."""
    labelled = rows.with_columns(pl.col(LABELS).drop_nulls().first().over(_KEY))
    different = labelled.unique(maintain_order=True)
    if copies := rows.height - different.height:
        log.warn(f"{counted(copies, 'repeated row')} identical to another and counted once.")
    clashes = pl.struct(_KEY).is_duplicated()
    if (clashing := different.filter(clashes)["sku"].unique(maintain_order=True)).len():
        log.warn(
            f"{counted(len(clashing), 'product')} on repeated rows that disagree, such as "
            f"{quoted(clashing[0])}. They get no order until one row is left."
        )
    problem = pl.lit("The products list it on repeated rows that disagree.")
    marked = different.with_columns(problem=pl.when(clashes).then(problem).otherwise("problem"))
    return marked.unique(_KEY, keep="last", maintain_order=True)
