"""Which product a row is about: by its code where that identifies it, and else by its name."""

import unicodedata
from datetime import date
from typing import NamedTuple

import polars as pl
from polars import col

from nvpipe.inputs.columns import Columns
from nvpipe.inputs.frames import NAMES
from nvpipe.inputs.headers import name_ranks, option_for
from nvpipe.inputs.log import Log, listed, quoted
from nvpipe.inputs.tills import DEFAULT_VARIANTS, export_of
from nvpipe.inputs.vocabulary import fold

ROUNDED = r"\d([.,]\d+)?[Ee]\+\d\d"
"""A long code, after a spreadsheet took it for a number."""

# Two names for one code may be two spellings. This many are several products.
_MANY_NAMES = 3
# Unless one of them has this share of the rows, which makes the others slips.
_USUAL_NAME_SHARE = 0.9
_PARTS = ["code", "name", "variant"]


class Identified(NamedTuple):
    skus: pl.Series
    """An Enum, null where a row has neither code nor name."""
    names: pl.DataFrame | None
    """NAMES."""


def identify(
    columns: Columns,
    codes: pl.Series,
    locations: pl.Series | None = None,
    dates: pl.Series | None = None,
) -> Identified:
    if "name" not in columns and "variant" not in columns:
        return Identified(codes, None)
    rows = codes.to_frame("code").with_columns(
        location=locations,
        date=date.min if dates is None else dates,
        **{
            part: columns.identifiers(part) if part in columns else pl.lit(None, pl.Enum([]))
            for part in _PARTS[1:]
        },
    )
    # From here on there is one row per spelling, however long the file.
    seen = rows.group_by(*_PARTS, "location").agg(
        first=col("date").min(), last=col("date").max(), rows=pl.len()
    )
    seen = seen.with_columns(col(_PARTS).name.prefix("own "), col(_PARTS).cast(pl.String))
    plain = [text for text in seen["variant"].drop_nulls() if fold(text) in DEFAULT_VARIANTS]
    seen = seen.with_columns(pl.when(~col("variant").is_in(set(plain))).then("variant"))
    seen = _with_skus(_without_false_codes(seen, columns), columns)

    own = [f"own {part}" for part in _PARTS]
    skus = seen.select(*own, col("sku").cast(pl.Enum(seen["sku"].drop_nulls().unique().sort())))
    if not seen["sku"].equals(seen["own code"].cast(pl.String)):
        codes = rows.select(_PARTS).join(
            skus.unique(),
            left_on=_PARTS,
            right_on=own,
            how="left",
            nulls_equal=True,
            maintain_order="left",
        )["sku"]
    names = (
        seen.drop_nulls(["name", "last"]).sort("last", "rows", "name").unique("sku", keep="last")
    )
    return Identified(
        codes, names.filter(col("name") != col("sku")).rename({"last": "date"}).select(*NAMES)
    )


def warn_of_twins(names: pl.DataFrame, log: Log) -> None:
    for column in names:
        spellings: dict[str, list[str]] = {}
        for name in column.drop_nulls().unique().sort().to_list():
            plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
            spellings.setdefault(" ".join(plain.split()), []).append(name)
        if alike := [each for each in spellings.values() if len(each) > 1]:
            more = f" (and {len(alike) - 1:,} more)" if len(alike) > 1 else ""
            log.warn(
                f"The {column.name}s {listed(alike[0])} differ only by case or typography{more} "
                "and are kept apart. If they are one, spell them alike."
            )


def _without_false_codes(seen: pl.DataFrame, columns: Columns) -> pl.DataFrame:
    """Clears the codes that stand for several products, or the names if they are no product's."""
    if "name" not in columns:
        return seen
    header, named_by = columns.header("sku"), columns.header("name")
    rounded = col("code").str.contains(f"^{ROUNDED}$") & col("name").is_not_null()
    counts = _names_at_once(seen.filter(~rounded))
    shared = counts.filter(col("names") > 1)
    is_usual = 2 * len(shared) > len(counts)
    stated = columns.options.columns
    is_sure = (
        "name" in stated or name_ranks(columns.table, columns.kind)[columns.fields["name"]] == 0
    )
    false = shared.filter(is_usual | (col("names") >= _MANY_NAMES))["code"]
    if not is_sure or "sku" in stated:
        false = false.clear()
    if (
        len(doubtful := shared.filter(~col("code").is_in(false.implode())))
        and (is_sure or is_usual)
        and "sku" not in stated
    ):
        code = doubtful["code"].min()
        names = seen.filter(code=code)["name"].drop_nulls().unique().sort()
        columns.log.warn(
            f"The code {quoted(code)} has several names ({listed(names, 3)}), and counts as one "
            f"product. If the names are the products, add {option_for('sku', named_by)}."
        )
    if is_usual and not is_sure:
        return seen.with_columns(name=pl.lit(None, pl.String))
    is_false = (rounded | col("code").is_in(false.implode())).fill_null(False)
    if len(cleared := seen.filter(is_false)["code"].unique().sort()):
        columns.log.warn(
            f"{quoted(header)} does not tell products apart where it is {listed(cleared, 3)}: "
            f"rounded by a spreadsheet, or one code for many names. They go by {quoted(named_by)}."
        )
    return seen.with_columns(pl.when(~is_false).then("code"))


def _names_at_once(seen: pl.DataFrame) -> pl.DataFrame:
    """`code` and `names`. A name that follows another, or is another shop's, does not count."""
    place = ["code", "location"]
    names = (
        seen.drop_nulls(["code", "name"])
        .group_by(*place, col("name").str.to_lowercase().str.replace_all(r"\W", ""))
        .agg(col("first").min(), col("last").max(), col("rows").sum())
        .sort("first", "last")
    )
    overlaps = (col("first") < col("last").cum_max().shift()) | (
        (col("first").min() == col("last").max()) & (pl.int_range(pl.len()) > 0)
    )
    rivals = col("rows").max() < _USUAL_NAME_SHARE * col("rows").sum()
    counts = names.group_by(place).agg(names=1 + overlaps.sum() * rivals)
    return counts.group_by("code").agg(col("names").max())


def _with_skus(seen: pl.DataFrame, columns: Columns) -> pl.DataFrame:
    def with_variant(name: str) -> pl.Expr:
        return pl.coalesce(col(name) + " - " + col("variant"), name)

    # A row without a code has the one that its name has on other rows.
    known = col("code").drop_nulls()
    elsewhere = pl.when(known.n_unique() == 1).then(known.first()).over("name", "variant")
    seen = seen.with_columns(
        code=pl.coalesce("code", pl.when(col("name").is_not_null()).then(elsewhere))
    )
    uncoded = seen.filter(col("code").is_null(), col("name").is_not_null())["name"].unique().sort()
    if len(uncoded) and seen["code"].count():
        columns.log.note(f"Products without a code go by their name: {listed(uncoded, 3)}.")
    seen = seen.with_columns(sku=pl.coalesce("code", "name"))
    if "variant" in columns.options.columns:
        seen = seen.with_columns(sku=with_variant("sku"))
    elif export_of(columns.table.headers).names_variants:
        is_name = col("code").is_null() | (
            columns.fields["sku"] in name_ranks(columns.table, columns.kind)
        )
        seen = seen.with_columns(sku=pl.when(is_name).then(with_variant("sku")).otherwise("sku"))
    is_merged = (col("variant").n_unique().over("sku") > 1) & col("sku").is_not_null()
    if len(merged := seen.filter(is_merged)["sku"].unique().sort()):
        columns.log.warn(
            f"The variants of {listed(merged, 3)} count as one product. To order each on its own, "
            f"add {option_for('variant', columns.header('variant'))}."
        )
    return seen.with_columns(name=pl.when(is_merged).then("name").otherwise(with_variant("name")))
