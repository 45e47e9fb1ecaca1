"""Reading recipes, as a long list or with the ingredients across the top."""

import re
import unicodedata
from dataclasses import replace

import polars as pl

from nvpipe._units import unit_of
from nvpipe.errors import InputError
from nvpipe.inputs import rejects
from nvpipe.inputs.columns import Columns, sample
from nvpipe.inputs.frames import PLANS, Rows
from nvpipe.inputs.headers import describe_columns, field_of, is_among, unused_columns
from nvpipe.inputs.kinds import EITHER_SIDE_HEADERS, RECIPES
from nvpipe.inputs.lists.keyed import EVERY, finished, opened, require
from nvpipe.inputs.log import counted, listed, quoted
from nvpipe.inputs.sources import Source
from nvpipe.inputs.values.cells import NOT_APPLICABLE
from nvpipe.inputs.values.measured import split_quantity, unit_in_header
from nvpipe.inputs.values.numbers import readings
from nvpipe.inputs.vocabulary import PRODUCTS, REMARK_HEADERS, TOTAL
from nvpipe.settings import ReadOptions

col = pl.col
# As in "Milk (ml)", "Milk [ml]", "Milk, ml" and "milk_ml".
_WITH_UNIT = re.compile(r"(.+?)\s*(?:[(\[](?:in )?([^()\[\]]+)[)\]]|[ _,]+(\w+))")
_VERSION = ["sku", "location", "from"]


def read_recipes(source: Source, options: ReadOptions) -> Rows:
    """A line whose quantity cannot be read is kept without one, so that the gap is known."""
    with opened(source, RECIPES, options) as columns:
        _settle_sides(columns)
        recipes = _read_versions(columns)
        rows = _long(columns, recipes) if "ingredient" in columns else _across(columns, recipes)
        faulty = rejects.sort_faulty(columns)
        rejects.judge(faulty, columns, "; their ingredients are marked until corrected")
    is_faulty = col("row").is_in(faulty.bad.implode())
    # Where the fault is not in a quantity, it is in what the whole row means.
    whole_row = is_faulty & col("qty").is_not_null().all().over("row")
    rows = rows.filter(~col("row").is_in(faulty.skipped.implode()))
    rows = rows.with_columns(pl.when(~whole_row, col("qty") >= 0).then("qty"))
    rows = rows.drop_nulls(["sku", "ingredient"]).filter(col("qty").ne_missing(0))
    if len(rows) and TOTAL.fullmatch(last := rows["sku"][-1]):
        rows = rows.filter(col("sku") != last)
    _warn_of_repeats(columns, rows)
    columns.log.note(f"{counted(rows['sku'].n_unique(), 'recipe')}, {counted(len(rows), 'line')}.")
    return finished(columns, rows.select(*PLANS["recipes"]).cast(PLANS["recipes"]), faulty)


def _settle_sides(columns: Columns) -> None:
    """A header such as "Item" names the dish or the ingredient, whichever has no other column."""
    table, fields = columns.table, columns.fields
    spare = [
        at
        for at in unused_columns(table, fields)
        if is_among(table.headers[at], EITHER_SIDE_HEADERS)
    ]
    if "sku" not in fields and (spare or 0 not in fields.values()):
        fields["sku"] = spare.pop(0) if spare else 0
    if "ingredient" not in fields and "qty" in fields and spare:
        fields["ingredient"] = spare[0]
    require(columns, "sku")


def _quantity(columns: Columns, field: str) -> tuple[pl.Series, pl.Expr]:
    """The numbers, and the unit that each has in its cell."""
    values, units = columns.measured(field, split_quantity)
    columns.fault(field, values < 0, "is negative")
    return values, pl.lit(units).cast(pl.String)


def _read_versions(columns: Columns) -> pl.DataFrame:
    """What each row says of its recipe. A sheet may say that only on the recipe's first row."""
    rows = columns.identifiers("sku").cast(pl.String).to_frame("sku").with_row_index("row")
    optional = "location", "from", "makes", "makes_unit"
    rows = rows.with_columns(pl.lit(None, PLANS["recipes"][name]).alias(name) for name in optional)
    if "location" in columns:
        places = columns.identifiers("location").cast(pl.String)
        rows = rows.with_columns(location=places.replace(EVERY, [None] * len(EVERY)))
    if "from" in columns:
        rows = rows.with_columns(columns.dates("from", required=False).dates.alias("from"))
    if "makes" in columns:
        makes, unit = _quantity(columns, "makes")
        columns.fault("makes", makes == 0, "is not above 0")
        of_header = pl.lit(unit_in_header(columns.header("makes")), pl.String)
        rows = rows.with_columns(makes=makes, makes_unit=pl.coalesce(unit, of_header))
    named = col("sku").is_not_null().cum_sum()
    rows = rows.with_columns(col(*_VERSION, "makes", "makes_unit").forward_fill().over(named))
    columns.fault("sku", rows["sku"].is_null(), "is empty")
    return rows.with_columns(pl.when(col("makes") > 0).then("makes").otherwise(1.0))


def _long(columns: Columns, recipes: pl.DataFrame) -> pl.DataFrame:
    require(columns, "qty")
    unused = unused_columns(columns.table, columns.fields)
    columns.log.note(describe_columns(columns.table, columns.fields, unused))
    columns.number_fields = ["qty", "makes"]
    ingredients = columns.identifiers("ingredient").cast(pl.String)
    qty, of_cell = _quantity(columns, "qty")
    columns.fault("qty", qty.is_null() & ingredients.is_not_null(), "cannot be used")
    columns.fault("ingredient", ingredients.is_null() & qty.is_not_null(), "is empty")
    of_row: pl.Series | None = None
    if "unit" in columns:
        labels = columns.labels("unit")
        # A word that is no unit stays as it is, and then cannot be converted.
        names = {text: known.name for text in labels.drop_nulls() if (known := unit_of(text))}
        of_row = labels.replace(names)
    of_header = unit_in_header(columns.header("qty"))
    unit = pl.coalesce(of_cell, pl.lit(of_row).cast(pl.String), pl.lit(of_header, pl.String))
    return recipes.with_columns(ingredient=ingredients, qty=qty, unit=unit)


def _name_and_unit(header: str) -> tuple[str, str | None]:
    if found := _WITH_UNIT.fullmatch(unicodedata.normalize("NFKC", header)):
        unit = unit_of(found[2] or found[3])
        # Without brackets, the last word of "Bread roll" is part of the name.
        if unit and (unit.is_known if found[2] else unit.is_weighed):
            return found[1], unit.name
    return header, None


def _holds_quantities(columns: Columns, position: int) -> bool:
    header = columns.table.headers[position]
    meaning = field_of(header, PRODUCTS)
    if not header or is_among(header, REMARK_HEADERS) or (meaning and meaning[0] != "size"):
        return False
    texts = [t for t in sample(columns.table.column(position)) if t.lower() not in NOT_APPLICABLE]
    return 2 * sum(readings(split_quantity(text)[0]).is_number for text in texts) >= len(texts)


def _across(columns: Columns, recipes: pl.DataFrame) -> pl.DataFrame:
    table, spare = columns.table, unused_columns(columns.table, columns.fields)
    positions = [at for at in spare if _holds_quantities(columns, at)]
    if not positions or "qty" in columns:
        raise InputError(
            f"it has no ingredient column; its columns are {listed(table.headers, 20)}. Name it "
            "with --column ingredient=HEADER, or put the ingredients across the top."
        )
    unused = [at for at in spare if at not in positions]
    columns.log.note(describe_columns(table, columns.fields, unused))
    columns.log.note(f"{counted(len(positions), 'ingredient')} across the top.")
    fields = {str(at): at for at in positions}
    cells, frames = replace(columns, fields=fields, number_fields=list(fields)), []
    for field, at in fields.items():
        name, of_header = _name_and_unit(table.headers[at])
        faults = len(cells.faults)
        qty, of_cell = _quantity(cells, field)
        is_filled = qty.is_not_null()
        for fault in cells.faults[faults:]:
            is_filled |= fault.rows.fill_null(False)
        unit = pl.coalesce(of_cell, pl.lit(of_header, pl.String))
        rows = recipes.with_columns(ingredient=pl.lit(name), qty=qty, unit=unit)
        frames.append(rows.filter(is_filled))
    return pl.concat(frames).sort("row", maintain_order=True)


def _warn_of_repeats(columns: Columns, rows: pl.DataFrame) -> None:
    repeated = rows.filter(pl.struct(*_VERSION, "ingredient").is_duplicated())
    if len(repeated):
        sku, ingredient = repeated["sku", "ingredient"].row(0)
        columns.log.warn(
            f"Some recipes list an ingredient twice, as {quoted(sku)} does {quoted(ingredient)}. "
            "The quantities are added up. For a new version of a recipe, give its date in `from`."
        )
