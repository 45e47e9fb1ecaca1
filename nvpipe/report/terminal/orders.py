"""What there is to order, by supplier and with totals, as lines for a terminal."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from nvpipe.inputs.log import counted
from nvpipe.ordering.recipes.resolving import PRODUCTION
from nvpipe.report.overview import IDLE
from nvpipe.report.quantities import in_packs, with_unit
from nvpipe.report.summary import Summary
from nvpipe.report.text import WIDTH, fit_widths, interval, span, table, wrapped
from nvpipe.report.wording import amount, money, some_of, tenths

ORDERS_SHOWN = 16
SUPPLIERS_SHOWN = 10
KEY = ["location", "sku"]

col = pl.col
WANTED = col("order_qty").round(3).fill_null(0) > 0
"""An order of 0 is no order."""
IS_MADE = col("supplier").eq_missing(PRODUCTION)

Order = Mapping[str, Any]


@dataclass(frozen=True)
class _Column:
    header: str
    cell: Callable[[Order], str]
    is_number: bool = False
    is_spare: bool = False
    """It is left out where the table would otherwise be too wide."""


def _on_sale(order: Order) -> str:
    first, last = order["date"], order["covers_to"]
    return "-".join(f"{day:%a} {day.day}" for day in sorted({first, last}))


def _target(order: Order) -> str:
    return "" if order["target"] is None else amount(order["target"])


_LOCATION = _Column("location", lambda row: row["location"])
_ORDER = _Column("order", lambda row: with_unit(row["order_qty"], row), True)
_PACKS = _Column("packs", lambda row: in_packs(row["order_qty"], row), True)
_STATUS = _Column("status", lambda row: row["status"])


def lines_to_order(summary: Summary) -> tuple[list[str], list[str]]:
    """The first orders as a table, and sentences about the products that are not in it."""
    assert summary.orders is not None
    orders, remarks = summary.to_place, []
    if len(dishes := orders.filter(status="made_to_order")):
        remarks.append(
            f"Made to order, and so not ordered: {counted(dishes.n_unique(KEY), 'product')}."
        )
        orders = orders.filter(col("status") != "made_to_order")
        if orders.is_empty():
            return [], remarks
    if summary.terms is None:
        orders = orders.with_columns(cost=pl.lit(None, pl.Float64))
    else:
        orders = orders.join(summary.terms, on=KEY, how="left", maintain_order="left")
        # What is made is paid for through its ingredients.
        orders = orders.with_columns(cost=pl.when(IS_MADE).then(0).otherwise("cost"))
    if summary.run and summary.run.stocked:
        lines = _delivery_lines(orders)
        if len(idle := orders.filter(IDLE)):
            day, products = idle["order_date"][0], counted(len(idle), "product")
            remarks.append(f"{day:%A} {day} has no delivery to order for {products}.")
        if later := summary.orders.filter(WANTED).height - orders.filter(WANTED).height:
            remarks.append(f"Stored for later order days: {counted(later, 'order')}.")
        orders = orders.filter(~IDLE)
    else:
        lines = _one_day_lines(orders, summary.period_days)
    return lines, [*_without_orders(orders), *remarks]


def _without_orders(orders: pl.DataFrame) -> list[str]:
    unwanted = orders.filter(~WANTED.any().over(KEY))
    undecided = unwanted.filter(col("order_qty").is_null()).unique(KEY, maintain_order=True)
    remarks = []
    if zeros := unwanted.n_unique(KEY) - len(undecided):
        remarks.append(f"The order is 0 for {counted(zeros, 'product')}.")
    if len(undecided):
        names = undecided.select(pl.coalesce("name", "sku").unique(maintain_order=True)).to_series()
        remarks.append(
            f"No order can be worked out for {counted(len(names), 'product')} without usable "
            f"costs: {some_of(names.to_list())}."
        )
    return remarks


def _total(orders: pl.DataFrame, when: str = "") -> str:
    """Such as "3 orders (total cost 84.00)"."""
    if orders.is_empty():
        return f"Nothing to order{when}"
    said, unpriced = f"{counted(len(orders), 'order')}{when}", orders["cost"].null_count()
    if orders.select((col("cost").is_null() | IS_MADE).all()).item():
        return said
    cost = money(float((orders["order_qty"] * orders["cost"]).sum()))
    rest = f", and {unpriced:,} without a cost" * bool(unpriced)
    return f"{said} (total cost {cost}{rest})"


def _table(orders: list[dict[str, Any]], columns: list[_Column]) -> list[str]:
    """Without the columns that are empty."""
    columns = [each for each in columns if any(map(each.cell, orders))]
    header, right = [each.header for each in columns], [each.is_number for each in columns]
    rows = [[each.cell(order) for each in columns] for order in orders]
    width = sum(fit_widths([header, *rows], right, None)) + 2 * (len(columns) - 1)
    if width > WIDTH and any(each.is_spare for each in columns):
        return _table(orders, [each for each in columns if not each.is_spare])
    return table(header, rows, right)


def _by_supplier(orders: pl.DataFrame, columns: list[_Column], room: int) -> list[str]:
    """A table of the first `room` orders. Each supplier's total heads its rows."""
    if orders.is_empty():
        return []
    suppliers = orders.sort("supplier", nulls_last=True, maintain_order=True).partition_by(
        "supplier"
    )
    listed = suppliers[:SUPPLIERS_SHOWN]
    # The suppliers take turns, so that a large one does not push the others out.
    turns = sorted((turn, at) for at, own in enumerate(listed) for turn in range(len(own[:room])))
    shown = [
        own.head(sum(at == place for _, at in turns[:room])) for place, own in enumerate(listed)
    ]
    rows = [row for own in shown for row in own.rows(named=True)]
    printed = _table(rows, columns) if rows else []
    lines, body = ["", *printed[:2]] if rows else [], iter(printed[2:])
    for own, part in zip(listed, shown, strict=True):
        if orders["supplier"].count():
            lines += wrapped(f"{own['supplier'][0] or 'No supplier'}: {_total(own)}")
        lines += [next(body) for _ in range(len(part))]
        if 0 < len(part) < len(own):
            lines.append(f"... and {len(own) - len(part):,} more")
    if others := suppliers[SUPPLIERS_SHOWN:]:
        lines.append(f"{counted(len(others), 'other supplier')}: {_total(pl.concat(others))}")
    return lines


def _one_day_lines(orders: pl.DataFrame, period_days: int) -> list[str]:
    def days(rows: pl.DataFrame) -> str:
        first, last = rows["date"][0], rows["date"][-1]
        if period_days > 1:
            return f" for the week of {span(str(first), str(last))}"
        return f" for {span(f'{first:%A} {first}', f'{last:%A} {last}')}"

    wanted = orders.filter(WANTED)
    lines, first = wrapped(_total(wanted, days(orders))), wanted.filter(date=col("date").min())
    if len(first) and days(first) != days(orders):
        lines += ["", *wrapped(_total(first, days(first)))]
    columns = [
        _LOCATION,
        _Column("sku", lambda row: row["sku"]),
        _Column("name", lambda row: row["name"] or ""),
        _ORDER,
        _PACKS,
        _Column("target", _target, True, is_spare=True),
        _Column(f"{100 * orders['confidence'][0]:g}% interval", interval, True),
        _STATUS,
    ]
    return lines + _by_supplier(first, _telling(columns, orders), ORDERS_SHOWN)


def _delivery_lines(due: pl.DataFrame) -> list[str]:
    columns = [
        _LOCATION,
        _Column("sku", lambda row: row["name"] or row["sku"]),
        _ORDER,
        _PACKS,
        _Column("on sale", _on_sale, True),
        _Column("still good", lambda row: tenths(row["expected_stock"]), True),
        _Column("to expire", lambda row: tenths(row["expected_waste"]), True, is_spare=True),
        _STATUS,
    ]
    lines, room = [], ORDERS_SHOWN
    for orders in due.filter(WANTED).partition_by("order_date"):
        day = orders["order_date"][0]
        lines += ["", *wrapped(_total(orders, f" to place on {day:%A} {day}"))]
        lines += _by_supplier(orders, _telling(columns, due), room)
        room = max(room - len(orders), 0)
    if not lines and len(due):
        day = due["order_date"][-1]
        return [f"Nothing to order on {day:%A} {day}"]
    return lines[1:]


def _telling(columns: list[_Column], orders: pl.DataFrame) -> list[_Column]:
    """Room is short, so a location that is the same in every row is left out."""
    return [each for each in columns if each is not _LOCATION or orders["location"].n_unique() > 1]
