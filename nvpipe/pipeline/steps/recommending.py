"""The recommend and backtest steps: stored history to stored orders, all or nothing."""

import logging
from datetime import date
from functools import partial

import polars as pl

from nvpipe.demand.methods import READS_DRIVERS
from nvpipe.errors import InputError
from nvpipe.inputs.log import counted
from nvpipe.ordering.backtest.replay import KEEPS, NO_COSTS, NO_SALES, Replay, replay_block
from nvpipe.ordering.backtest.scoring import scores
from nvpipe.ordering.orders import WORKINGS_DAYS, make_orders
from nvpipe.ordering.terms import has_economics
from nvpipe.pipeline.console.progress import tracked
from nvpipe.pipeline.execution.parcels import work_on
from nvpipe.pipeline.execution.workers import Workers, on_threads
from nvpipe.pipeline.steps import markdowns, planning, stock
from nvpipe.pipeline.steps.order_days import DAY, RunRequest, choose, period_of
from nvpipe.report.wording import some_of
from nvpipe.settings import OrderOptions
from nvpipe.store import runs, shelf
from nvpipe.store.block_reader import BlockReader
from nvpipe.store.book import entering
from nvpipe.store.database import Database
from nvpipe.store.workings import save_workings

log = logging.getLogger(__name__)

NO_ECONOMICS = (
    "Say what ordering too much or too little costs: give --price and --cost (with --salvage and "
    "--penalty if they apply), or --fractile, or a --products file that has them for these skus."
)
_LEFT_OUT = {
    NO_COSTS: "Products without usable costs ({}) cannot be scored: {}.",
    KEEPS: "Goods that keep ({}) are replayed but not scored, since the shop's stock of them is "
    "not known: {}. Load their counts and deliveries, or add --closed-loop to run their shelf.",
    NO_SALES: "Products without known sales on the replayed days ({}) cannot be scored: {}.",
}


def _groups_to_order(history: BlockReader, options: OrderOptions, day: date) -> list[pl.DataFrame]:
    planning.check_day(history, day, "order")
    if options.delivery_days and history.period_days > 1:
        raise InputError("--delivery-days cannot be used with sales by the week.")
    groups = history.groups(day)
    # With recipes, the dishes may have the prices and the ingredients the costs.
    is_priced = history.products["price"].count() and history.products["cost"].count()
    by_recipes = history.catalogue.recipes is not None and is_priced
    if not (by_recipes or any(has_economics(each, history.products, options) for each in groups)):
        if (options.price is None) != (options.cost is None):
            missing = "cost" if options.cost is None else "price"
            raise InputError(f"The {missing} is missing: give both --price and --cost.")
        raise InputError(NO_ECONOMICS)
    if not history.knows_sell_outs():
        log.warning(
            "The sales have no stock, leftover or sold_out, so sales are taken as demand. "
            "Products that sold out are ordered short, until the sales show where nvpipe's own "
            "orders run out."
        )
    return groups


def advise_on_region(options: OrderOptions) -> None:
    if options.country and options.method in READS_DRIVERS:
        from nvpipe.ordering.history.holidays import region_advice  # its library is slow to import

        if advice := region_advice(options.country):
            log.warning("%s", advice)


def _warn_of_stale(stale_since: list[pl.DataFrame]) -> None:
    stale = pl.concat(stale_since).group_by("location").max().sort("date", "location")
    if len(stale):
        names = [f"{location} (last known day {day})" for location, day in stale.iter_rows()]
        log.warning("Sales are stale at %s. Is an export missing?", some_of(names))


def recommend(
    database: Database,
    run_id: int,
    options: OrderOptions,
    request: RunRequest,
    *,
    workers: Workers = on_threads,
    only: pl.DataFrame | None = None,
) -> tuple[date, pl.DataFrame]:
    """Store the orders, and return them with the run's order day.

    `only` has a location and a sku in each row. If it is given, the run plans just the blocks that
    hold those series, and the blocks that shared limits tie to them.
    """
    markdowns.before_orders(database, options.cost)
    history, today = planning.history(database), request.today
    chosen = choose(history, request, options.days)
    day, days = chosen.day, chosen.days
    groups = _groups_to_order(history, options, day)
    if only is not None:
        groups = planning.groups_concerned(history, groups, only, day)
    # Only when the setting is new, so that it is not said every morning.
    if options.country and options.country != database.sql.value("runs/last_country"):
        advise_on_region(options)
    placed_before = shelf.last_placed_day(database.sql)
    work = partial(make_orders, options=options, days=days, today=today)
    with database.transaction(), stock.new_shelf(database, history):
        if chosen.placed.first <= chosen.placed.last:
            database.apply(entering.update_book, run_id=run_id, open_from=chosen.placed.first)
        shared = planning.share_limits(history, groups, options, chosen, today, workers)
        results = work_on(workers, work, history, groups, day, days.first)
        stale_since, stocked, workings, outcomes = [], [], [], [shared.outcomes]
        for result in tracked(results, "Ordering", len(groups)):
            database.apply(runs.save_recommendations, run_id=run_id, rows=result.orders)
            database.apply(runs.save_forecasts, run_id=run_id, made_for=day, rows=result.forecasts)
            stock.save_changes(database, result.changes)
            stock.save_stock(database, result.stock)
            stale_since.append(result.stale_since)
            stocked.append(result.stocked)
            workings.append(result.workings)
            outcomes.append(result.limit_outcomes)
        # Counted from the latest sales, so that a preview does not end the current workings.
        keep_from = history.last_date - (WORKINGS_DAYS - 1) * history.period_days * DAY
        database.apply(save_workings, rows=pl.concat(workings), keep_from=keep_from)
        planning.save_limits(database, run_id, days, shared.allocations, pl.concat(outcomes))
        database.apply(
            entering.enter_orders,
            run_id=run_id,
            first=chosen.placed.first,
            last=chosen.placed.last,
            stocked=pl.concat(stocked).select("location", "sku"),
            is_whole=only is None,
        )
        if any(map(len, stocked)):
            database.apply(
                shelf.save_order_days,
                run_id=run_id,
                day=day,
                first_day=days.first,
                last_day=days.last,
                placed_from=chosen.placed.first,
                placed_to=chosen.placed.last,
                made_on=chosen.made_on,
            )
    if history.cache:
        history.cache.keep_blocks(len(history.groups(date.max)))
    _warn_of_stale(stale_since)
    stock.advise(pl.concat(stocked), request.lead_days, placed_before)
    return day, runs.recommendations(database.sql, run_id)


def last_weeks(history: BlockReader, last: date | None = None) -> Replay:
    """Four weeks that end on `last`, or with the latest sales."""
    last = last or history.last_date
    return Replay(last - 27 * DAY, last)


def _replayable(history: BlockReader, replay: Replay) -> Replay:
    """The part of the period that has both earlier days to learn from and sales to compare."""
    if replay.first > replay.last:
        raise InputError(f"--from ({replay.first}) is after --to ({replay.last}).")
    step = history.period_days * DAY
    asked = period_of(history, replay.first + step - DAY), period_of(history, replay.last)
    first, last = max(asked[0], history.first_date + step), min(asked[1], history.last_date)
    if first > last:
        raise InputError(
            f"There is nothing to replay from {replay.first} to {replay.last}: the sales run from "
            f"{history.first_date} to {history.last_date}, and their first day has no history."
        )
    if (first, last) != asked:
        log.warning("The sales allow a replay from %s to %s only.", first, last)
    return Replay(first, last, replay.closed_loop)


def _say_what_is_left_out(series: pl.DataFrame) -> None:
    """`series` is that of `BlockReplay`. A product counts once for each of its locations."""
    if not (count := series["left_out"].count()):
        return
    sentences = [f"The scores leave out {count:,} of {counted(len(series), 'product')}."]
    for reason, sentence in _LEFT_OUT.items():
        if len(skus := series.filter(left_out=reason)["sku"]):
            names = some_of(skus.unique().sort().to_list())
            sentences.append(sentence.format(counted(len(skus), "product"), names))
    log.warning("%s", " ".join(sentences))


def backtest(
    database: Database,
    run_id: int,
    options: OrderOptions,
    replay: Replay,
    *,
    workers: Workers = on_threads,
) -> pl.DataFrame:
    """Store the replayed orders, and store and return their scores."""
    markdowns.before_orders(database, options.cost)
    history = planning.history(database)
    replay = _replayable(history, replay)
    groups = _groups_to_order(history, options, replay.last)
    advise_on_region(options)
    planning.leave_out_shared_limits(history, replay.last + DAY)
    work = partial(replay_block, options=options, replay=replay)
    results = work_on(workers, work, history, groups, replay.last + DAY, replay.first)
    tallies, series = [], []
    with database.transaction():
        for result in tracked(results, "Replaying", len(groups)):
            database.apply(runs.save_backtest_orders, run_id=run_id, rows=result.orders)
            stock.save_changes(database, result.changes)
            tallies.append(result.tallies)
            series.append(result.series)
        scored = scores(tallies).with_columns(
            first_date=replay.first, last_date=replay.last, closed_loop=replay.closed_loop
        )
        database.apply(runs.save_backtest_scores, run_id=run_id, rows=scored)
    _say_what_is_left_out(pl.concat(series))
    return scored
