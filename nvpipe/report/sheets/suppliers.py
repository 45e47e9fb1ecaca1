"""Suppliers' sheets: one workbook for each supplier, location and delivery date."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from io import BytesIO
from itertools import count, groupby
from operator import itemgetter
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import polars as pl
from xxhash import xxh3_64_hexdigest

from nvpipe.ordering.recipes.resolving import PRODUCTION
from nvpipe.ordering.terms import merge_products
from nvpipe.report.quantities import in_packs
from nvpipe.report.wording import long_date, natural
from nvpipe.settings import OrderOptions

# Of each name in a file's name, which most file systems limit to 255.
NAME_BYTES = 80
HEADINGS = {
    "sku": "Code",
    "supplier_sku": "Your code",
    "name": "Product",
    "in_packs": "In packs",
    "packs": "Packs",
    "pack_size": "Pack size",
    "units": "Units",
    "unit": "Unit",
    "batches": "Batches",
    "cost": "Unit cost",
    "total": "Total",
}
# Among a workbook's keywords, which outlast an edit in a spreadsheet.
_MARK = "nvpipe sheet {name} ordered {day}"
_CONTENT = " as {kind} {digest}"
# More would push the order itself off the page.
CHANGES_SHOWN = 12
_XLSXWRITER = b"<AppVersion>12.0000</AppVersion>"


@dataclass(frozen=True)
class Mark:
    """What a sheet's properties say of it."""

    order_date: date
    is_preview: bool
    digest: str | None
    """Of its content. Releases without the order book wrote none."""


@dataclass(frozen=True)
class Issue:
    """One order day's orders under one reference, as they go to the supplier."""

    reference: str
    order_date: date
    version: int
    """Above 1, they differ from what an earlier sheet or message had."""
    changes: list[str]
    adds: bool
    """Whether an earlier order day has ordered other goods under this reference."""
    is_new: bool
    """Whether this run has made this version."""
    is_sent: bool
    """Whether a message has had this version."""


@dataclass(frozen=True)
class Purchase:
    """What one supplier is to bring to one location on one day."""

    supplier: str | None
    location: str
    order_date: date
    date: date
    lines: list[dict[str, Any]]
    """With the keys of HEADINGS, and so nothing that a supplier should not see."""
    reference: str | None = None
    """None for a preview, which is not in the order book."""
    issue: Issue | None = None
    is_placed: bool = False
    """Whether somebody has said that it was placed."""
    parts: list[dict[str, Any]] = field(default_factory=list)
    """Of a production list: the sub-recipes and ingredients that its lines take."""

    @property
    def is_change(self) -> bool:
        return self.issue is not None and self.issue.version > 1

    @property
    def mark(self) -> Mark:
        content = ascii((_heading(self), self.lines + self.parts))
        return Mark(self.order_date, self.reference is None, xxh3_64_hexdigest(content.encode()))

    @property
    def total(self) -> float | None:
        """None unless every line has a cost."""
        totals = [line["total"] for line in self.lines]
        return None if None in totals else round(sum(totals), 2)


def _line(order: dict[str, Any]) -> dict[str, Any]:
    units, size, cost = round(order["order_qty"], 3), order["pack_size"], order["cost"]
    total = None
    if cost is not None:
        # In decimals, so that it is what the supplier's calculator says.
        exact = Decimal(str(units)) * Decimal(str(cost))
        total = float((100 * exact).to_integral_value(ROUND_HALF_UP)) / 100
    return {
        "sku": order["sku"],
        "supplier_sku": order["supplier_sku"],
        "name": order["name"],
        # Without a name or a unit, this would only repeat the next two.
        "in_packs": ((order["pack_name"] or order["unit"]) and in_packs(units, order)) or None,
        "packs": round(units / size, 3) if size else None,
        "pack_size": size,
        "units": units,
        "unit": order["unit"],
        "cost": cost,
        "total": total,
    }


def purchases(
    orders: pl.DataFrame, products: pl.DataFrame, options: OrderOptions
) -> list[Purchase]:
    """Orders from the book have a `reference`, and any others are previews."""
    orders = orders.filter(pl.col("order_qty").round(3) > 0)
    if "reference" not in orders:
        orders = orders.with_columns(reference=pl.lit(None, pl.String))
    terms = merge_products(orders, products, options).select(
        pl.when(pl.col("cost") >= 0).then("cost"),
        pl.when(pl.col("pack_size") > 0).then("pack_size"),
        *("unit", "pack_name", "supplier_sku"),
    )
    keys = ["date", "supplier", "location", "order_date", "reference"]
    parts = orders.with_columns(terms).sort(keys, nulls_last=True).partition_by(keys, as_dict=True)
    return [
        Purchase(
            supplier,
            location,
            order_date,
            day,
            sorted(map(_line, rows.iter_rows(named=True)), key=lambda line: natural(line["sku"])),
            reference,
        )
        for (day, supplier, location, order_date, reference), rows in parts.items()
    ]


def _safe(name: str) -> str:
    """Letters and digits of any script, joined by hyphens."""
    kept = (char if unicodedata.category(char)[0] in "LMN" else " " for char in name)
    words = unicodedata.normalize("NFC", "".join(kept)).split()
    return "-".join(words).encode()[:NAME_BYTES].decode(errors="ignore").rstrip("-") or "unnamed"


def file_names(bought: list[Purchase], taken: Iterable[str] = ()) -> Iterator[str]:
    """Distinct even where the file system ignores case."""
    taken = set(map(str.casefold, taken))
    for each in bought:
        names = filter(None, (each.supplier, each.location))
        stem = "_".join([str(each.date), *map(_safe, names)])
        attempts = (f"{stem}.xlsx" if nth == 1 else f"{stem}_{nth}.xlsx" for nth in count(1))
        name = next(name for name in attempts if name.casefold() not in taken)
        taken.add(name.casefold())
        yield name


def mark_of(path: Path) -> Mark | None:
    """Of a sheet that nvpipe wrote under this name. None for any other file, or a copy."""
    try:
        with ZipFile(path) as book:
            properties = book.read("docProps/core.xml").decode()
        name = re.escape(unicodedata.normalize("NFC", path.name))
        content = _CONTENT.format(kind="(order|preview)", digest=r"(\w+)")
        pattern = _MARK.format(name=name, day=r"([\d-]{10})") + f"(?:{content})?"
        found = re.search(pattern, properties)
        return found and Mark(date.fromisoformat(found[1]), found[2] == "preview", found[3])
    except Exception:  # Damaged archives raise almost anything.
        return None


def was_edited(path: Path) -> bool:
    """Whether a spreadsheet has saved one of nvpipe's sheets again. Each leaves its own mark."""
    with ZipFile(path) as book:
        program = book.read("docProps/app.xml") if "docProps/app.xml" in book.namelist() else b""
        times = re.findall(rb'W3CDTF">([^<]+)<', book.read("docProps/core.xml"))
    return _XLSXWRITER not in program or len(set(times)) > 1


def as_workbook(purchase: Purchase, name: str) -> bytes:
    from xlsxwriter import Workbook

    content = BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        mark = purchase.mark
        keywords = _MARK.format(name=name, day=mark.order_date) + _CONTENT.format(
            kind="preview" if mark.is_preview else "order", digest=mark.digest
        )
        book.set_properties({"keywords": keywords})
        _fill(book, purchase)
    return content.getvalue()


def _heading(purchase: Purchase) -> list[str]:
    """The lines above the table. inputs/lists/deliveries.py reads the first three back."""
    title = "Changed order" if purchase.is_change else "Order"
    title += f" to {purchase.supplier}" if purchase.supplier else ""
    verb, place, ordered = "Deliver", "Deliver to", "Ordered"
    if purchase.supplier == PRODUCTION:
        title = "Changed production list" if purchase.is_change else "Production list"
        verb, place, ordered = "Ready", "For", "Make"
    lines = [
        f"{title}, {purchase.reference}" if purchase.reference else title,
        f"{verb} on {long_date(purchase.date)}",
        f"{place} {purchase.location}",
        f"{ordered} on {long_date(purchase.order_date)}",
    ]
    if (issue := purchase.issue) and issue.adds:
        lines.append("This adds to an earlier day's order with the same reference.")
    if issue and purchase.is_change:
        lines.append(f"This is version {issue.version}. It replaces that day's earlier order:")
        lines += [f"- {change}" for change in issue.changes[:CHANGES_SHOWN]]
        if (more := len(issue.changes) - CHANGES_SHOWN) > 0:
            lines.append(f"- and {more:,} more, as in the table")
    return lines


def _fill(book: Any, purchase: Purchase) -> None:
    from nvpipe.report.sheets.workbook import write_row

    sheet, lines = book.add_worksheet("Order"), purchase.lines
    every = lines + purchase.parts
    keys = [key for key in HEADINGS if any(line.get(key) is not None for line in every)]
    text = {"num_format": "@", "align": "left", "text_wrap": True}
    looks: dict[str, dict[str, Any]] = {
        "sku": text,
        **dict.fromkeys(("supplier_sku", "name", "in_packs", "unit"), text),
        "units": {"bold": True},
        "cost": {"num_format": "#,##0.00##"},
        "total": {"num_format": "#,##0.00"},
    }

    def put(row: int, values: dict[str, Any], **shared: Any) -> None:
        styles = [
            book.add_format({"valign": "top", "align": "right"} | looks.get(key, {}) | shared)
            for key in keys
        ]
        for column, style in enumerate(styles):
            sheet.write_blank(row, column, None, style)
        write_row(sheet, row, tuple(map(values.get, keys)), styles)

    top = _heading(purchase)
    for row, words in enumerate(top):
        look = {0: {"bold": True, "font_size": 16}, 1: {"bold": True}}.get(row, {})
        sheet.write_string(row, 0, words, book.add_format(look))
    header = len(top) + 1
    put(header, HEADINGS, bold=True, bottom=1, bg_color="#E8E8E8")
    for row, line in enumerate(lines, start=header + 1):
        put(row, line, bottom=7)
    end = header + len(lines) + 1
    if purchase.total is not None:
        put(end, {"sku": "Total", "total": purchase.total}, bold=True, top=1)
    for title, rows in groupby(purchase.parts, itemgetter("section")):
        end += 2
        sheet.write_string(end, 0, title, book.add_format({"bold": True}))
        for line in rows:
            end += 1
            put(end, line, bottom=7)

    for column, key in enumerate(keys):
        longest = max(len(str(line.get(key) or "")) for line in every)
        sheet.set_column(column, column, min(max(longest + 2, 11), 40))
    sheet.ignore_errors({"number_stored_as_text": f"A1:C{end}"})
    sheet.hide_gridlines(2)
    sheet.repeat_rows(header)
    sheet.fit_to_pages(1, 0)
    sheet.set_footer(f"&LDelivery on {purchase.date}&RPage &P of &N")
