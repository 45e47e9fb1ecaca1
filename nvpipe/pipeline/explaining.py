"""The explain step: find the order that is meant, and work it out again."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

import polars as pl

from nvpipe._version import __version__
from nvpipe.errors import InputError
from nvpipe.ordering.terms import DEFAULTED, merge_products
from nvpipe.pipeline.order_days import default_date
from nvpipe.pipeline.recommending import FURTHEST
from nvpipe.report.explanation import explanation, other_locations
from nvpipe.report.reasons import Case
from nvpipe.report.wording import amount, natural, nearest, some_of
from nvpipe.report.workings import RECENT_DAYS, Order, Workings, agree
from nvpipe.settings import OrderOptions, names_in
from nvpipe.store import results
from nvpipe.store.history import History
from nvpipe.store.results import OrderRun
from nvpipe.store.sql import Sql


@dataclass(frozen=True)
class Question:
    sku: str
    location: str | None
    day: date | None
    configured: OrderOptions
    """The user's settings, which count while no run has made orders."""
    given: dict[str, Any]
    """The options on the command line, which win over a run's settings."""


def _sku_meant(sql: Sql, history: History, text: str) -> str:
    named = [] if text in history.series["sku"] else results.skus_named(sql, text)
    if len(named) > 1:
        raise InputError(f"'{text}' is the name of the skus {some_of(named)}. Give one of those.")
    return named[0] if named else text


def _locations(history: History, question: Question) -> list[str]:
    sku, location = question.sku, question.location
    locations = sorted(history.series.filter(sku=sku)["location"], key=natural)
    if not locations:
        listed = " It is in the products, but has no sales." * (sku in history.products["sku"])
        known = nearest(sku, history.series["sku"].unique())
        raise InputError(f"No sales are stored for the sku '{sku}'.{listed} {known}")
    if location is not None and location not in locations:
        raise InputError(f"{sku} has no sales at '{location}'. {nearest(location, locations)}")
    return locations


def _main_location(history: History, sku: str, orders: pl.DataFrame) -> str:
    """Where the most is ordered; else where the sku has been sold the longest."""
    if len(orders):
        orders = orders.sort("order_qty", "location", descending=[True, False], nulls_last=True)
        return str(orders["location"][0])
    return str(history.series.filter(sku=sku)["location"][0])


def _options(question: Question, run: OrderRun | None) -> OrderOptions:
    if run is None:
        return question.configured
    names = names_in(OrderOptions)
    given = {
        name: value for name, value in question.given.items() if name in names and value is not None
    }
    if "price" in given or "cost" in given:
        given["fractile"] = None
    return replace(run.options, **given)


def _case(
    sql: Sql, history: History, key: dict[str, str], options: OrderOptions, day: date, before: date
) -> Case:
    series = history.series.filter(**key)
    first = series["first_date"][0]
    if not first < before <= history.last_date + FURTHEST:
        raise InputError(
            f"Cannot order {key['sku']} at {key['location']} for {day}: its sales begin on "
            f"{first}, the latest are of {history.last_date}, and orders use only the days before "
            "their date."
        )
    group = next(each for each in history.groups(before) if len(each.filter(**key)))
    options = replace(options, days=(day - before).days + 1)
    workings = Workings(history.block(group, before), options, day)
    row = workings.row(**key)
    since = workings.data.grid.date(workings.recent_days(row).start)
    details = results.sell_out_details(sql, series, since, since + timedelta(RECENT_DAYS))
    product = merge_products(series, history.products, options).row(0, named=True)
    return Case(workings, row, product, workings.recent(**key, details=details))


def _against_stored(
    sql: Sql, case: Case, stored: Order, run: OrderRun, what_if: bool
) -> Iterator[str]:
    made = f"run {run.run_id} ({run.started_at:%Y-%m-%d %H:%M} UTC)"
    ordered = (
        "made no order" if stored["order_qty"] is None else f"ordered {amount(stored['order_qty'])}"
    )
    if what_if:
        yield f"This is worked out with the options given, and not stored: {made} {ordered}."
    elif agree(stored, case.order):
        yield f"This is the order stored by {made}."
        if stored["status"] == "stale" != case.order["status"]:
            yield f"That run marked it stale. {stored['note']}"
    else:
        if results.loaded_since(sql, run):
            cause = "Sales, products or the calendar have changed since"
        elif run.version != __version__:
            cause = f"That was nvpipe {run.version}, and this is {__version__}"
        else:
            cause = "Its figures cannot be reproduced"
        yield f"This is not the stored order: {made} {ordered}. {cause}."
        yield "What follows is worked out from what is stored now; `nvpipe recommend` stores it."


def _overruled(question: Question, case: Case) -> bool:
    return any(question.given.get(name) not in (None, case.product[name]) for name in DEFAULTED)


def explain(sql: Sql, question: Question) -> list[str]:
    """Explain the stored order, or the one that would be made. Stores nothing."""
    history = History(sql)
    sku = _sku_meant(sql, history, question.sku)
    question = replace(question, sku=sku)
    locations = _locations(history, question)
    run = results.latest_run(sql, day=question.day, location=question.location, sku=sku)
    day = question.day or (run.first_open_date if run else default_date(history))
    orders = results.sku_orders(sql, sku, day)
    location = question.location
    if location is None:
        location = _main_location(history, sku, orders)
    key = {"location": location, "sku": sku}

    run = results.latest_run(sql, day=day, location=location, sku=sku)
    settings_of = run or results.latest_run(sql)
    options = _options(question, settings_of)
    case = _case(sql, history, key, options, day, run.first_date if run else day)
    if run:
        stored = orders.filter(location=location).row(0, named=True)
        provenance = list(_against_stored(sql, case, stored, run, options != run.options))
    else:
        basis = f", starting from the settings of run {settings_of.run_id}" if settings_of else ""
        provenance = [f"No order is stored for this day. This one is worked out now{basis}."]
    if _overruled(question, case):
        provenance.append("The product has economics of its own, so those given do not apply.")
    if question.day is None and day <= history.last_date:
        provenance.append(
            f"Sales now run to {history.last_date}; for the next order, add --date "
            f"{default_date(history)}."
        )
    others = [name for name in locations if name != location] if question.location is None else []
    return explanation(case, provenance) + other_locations(others, orders)
