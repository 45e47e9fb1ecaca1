"""The report step: stored orders to the page."""

from collections.abc import Iterator
from datetime import date
from functools import cache, partial
from pathlib import Path

import polars as pl

from nvpipe._threads import helped
from nvpipe._version import __version__
from nvpipe.errors import InputError
from nvpipe.inputs.log import counted
from nvpipe.ordering.workings.record import Order
from nvpipe.ordering.workings.what_if import WhatIf
from nvpipe.pipeline.console.progress import tracked
from nvpipe.pipeline.steps.order_days import period_of
from nvpipe.report.atomic import replacing
from nvpipe.report.overview import needing_a_look
from nvpipe.report.page.charts import Chart, order_chart, outdated_chart
from nvpipe.report.page.rendering import Page, arrange, compared_day, render
from nvpipe.report.shown_workings import with_estimates
from nvpipe.report.wording import nearest
from nvpipe.store import plans, recent, results, runs, workings
from nvpipe.store.block_reader import BlockReader
from nvpipe.store.results import OrderRun
from nvpipe.store.sql import Sql

KEYS = ["location", "sku"]


def write_report(
    sql: Sql, path: Path, *, day: date | None = None, location: str | None = None
) -> None:
    """Write the page for the latest run that made orders, or the latest that did for `day`."""
    history = BlockReader(sql)
    day = day and period_of(history, day)
    run = results.latest_run(sql, day=day)
    if run is None:
        wanted, option = (f" for {day}", f" --date {day}") if day else ("", "")
        raise InputError(
            f"No orders are stored{wanted}. Make them with `nvpipe recommend{option}`."
        )
    page = _page(sql, history, run, day or run.own_day, location)
    with helped():
        html = render(page, _charts(sql, history, page))
    with replacing(path) as draft:
        draft.write_bytes(html.encode())


def _page(sql: Sql, history: BlockReader, run: OrderRun, day: date, location: str | None) -> Page:
    orders = runs.recommendations(sql, run.run_id)
    if location is not None:
        if location not in (known := set(orders["location"])):
            raise InputError(f"There are no orders at {location!r}. {nearest(location, known)}")
        orders = orders.filter(location=location)
    shown = arrange(orders, day, run.due(day), results.day_sales(sql, compared_day(run, day)))
    replaced = history.catalogue.replaced.select("location", sku="replaced")
    return Page(
        run=run,
        day=day,
        location=location,
        orders=shown,
        last_date=orders["order_date"][-1],
        step=history.period_days,
        sales_until=history.last_date,
        notices=list(_notices(sql, history, run)),
        backtest=results.latest_backtest(sql),
        limits=plans.limit_outcomes(sql, run.run_id),
        overrides=results.override_outcomes(sql, location),
        replaced=shown.join(replaced, on=KEYS, how="semi").height,
    )


def _notices(sql: Sql, history: BlockReader, run: OrderRun) -> Iterator[str]:
    """What a reader must know before trusting any of the orders."""
    if error := results.later_failure(sql, run):
        yield f"The latest run failed, so these orders may be out of date. {error}"
    if results.loaded_since(sql, run):
        yield (
            "Sales, products or the calendar have been loaded since these orders were made. "
            "Run “nvpipe recommend” for orders that use them."
        )
    if run.version != __version__:
        yield f"nvpipe {run.version} made these orders, and {__version__} drew the charts."
    if not history.knows_sell_outs():
        yield (
            "The sales do not say when a product sold out, so they are taken as demand. "
            "Products that sell out are ordered short."
        )
    if rejected := results.count_rejected(sql):
        yield (
            f"{counted(rejected, 'row')} of the loaded files could not be used. The table "
            "rejected_rows says why."
        )


def _block_charts(
    sql: Sql, history: BlockReader, page: Page, series: pl.DataFrame, rows: pl.DataFrame
) -> dict[int, Chart]:
    """The charts of some orders by `id`. Their block is planned only for what is not stored."""
    run, period_days = page.run, history.period_days
    orders: list[Order] = list(rows.iter_rows(named=True))
    keys, wanted = rows[KEYS].rows(), series.join(rows, on=KEYS, how="semi")

    @cache
    def what_if() -> WhatIf:
        first = run.first_order_day or run.first_date
        block = history.block(series, run.first_date, first)
        return WhatIf(block, run.options, first, run.due(page.day))

    found = workings.of_orders(sql, wanted, orders)
    if replanned := not all(found):
        fresh = workings.matched(what_if().workings(), wanted, orders)
        found = [stored or other for stored, other in zip(found, fresh, strict=True)]
    last_known = {
        key: own.last_known if own else what_if().last_known(key)
        for key, own in zip(keys, found, strict=True)
    }
    sales = recent.recent_sales(sql, history, last_known)
    keeping = [key for key, own in zip(keys, found, strict=True) if own and own.keeps]
    stock = recent.past_stock(sql, keeping, run.first_date, period_days)

    charts, names = {}, dict(page.orders["sku", "name"].drop_nulls().rows())
    for key, order, own in zip(keys, orders, found, strict=True):
        sold = sales[key]
        # Only a run of the adaptive method stores the demand of sold-out days.
        if sold.sell_outs and (replanned or run.options.method != "adaptive"):
            sold = with_estimates(sold, partial(what_if().hidden_demand, key))
        if own:
            charts[order["id"]] = order_chart(order, own, sold, stock[key], period_days, names)
        else:
            charts[order["id"]] = outdated_chart(what_if().in_place_of(order), sold, period_days)
    return charts


def _charts(sql: Sql, history: BlockReader, page: Page) -> Iterator[tuple[int, Chart]]:
    """Those of the orders on top, then block after block: the reader stops when it is full."""
    run, on_top = page.run, needing_a_look(page.orders).select(KEYS)
    groups = history.groups(run.first_date)

    def charts_of(series: pl.DataFrame, wanted: pl.DataFrame) -> dict[int, Chart]:
        orders = page.orders.join(wanted, on=KEYS, how="semi").sort("id")
        return _block_charts(sql, history, page, series, orders) if len(orders) else {}

    # The first block is charted whole in any case, so it is read only once.
    leading = charts_of(groups[0], groups[0]) if groups else {}
    first = page.orders.join(on_top, on=KEYS, how="semi")["id"].to_list()
    yield from ((number, leading.pop(number)) for number in first if number in leading)
    for series in tracked(groups[1:], "Drawing charts", len(groups) - 1):
        yield from charts_of(series, series.join(on_top, on=KEYS, how="semi")).items()
    yield from leading.items()
    for series in groups[1:]:
        yield from charts_of(series, series.join(on_top, on=KEYS, how="anti")).items()
