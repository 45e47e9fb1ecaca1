"""Taking back what files supplied."""

from dataclasses import dataclass, field
from datetime import date

import polars as pl

from nvpipe.store.markdowns import general_cost, refresh_markdowns
from nvpipe.store.names import match_names
from nvpipe.store.recipes import settle_recipes
from nvpipe.store.sales import refresh_trading_days, withdraw_days
from nvpipe.store.sellouts import refresh_sell_outs
from nvpipe.store.sql import Sql

_EVER = date(1970, 1, 1)


@dataclass
class Forgotten:
    rows: dict[str, int] = field(default_factory=dict)
    """By table."""
    missing: list[tuple[str, date]] = field(default_factory=list)
    """The locations and days that have lost their sales."""
    displaced: set[str] = field(default_factory=set)
    """The files that may hold what is now missing. The next load reads them anew."""


def loaded_files(sql: Sql) -> list[str]:
    return [file for (file,) in sql.rows("forget/loaded_files")]


def forget_files(sql: Sql, *, files: pl.DataFrame, run_id: int) -> Forgotten:
    """`files` has each `file` and, if it is still there, the `digest` of its content."""
    result = Forgotten()
    for kind, first, last in sql.rows("forget/mark", files=files, run_id=run_id):
        if kind == "sales":
            _forget_sales(sql, result, first, last, run_id)
        elif kind == "overrides":  # What they took the place of is still stored.
            result.rows[kind] = sql.value("forget/overrides")
        else:
            result.rows[kind] = sql.value("forget/rows", table=kind)
            result.displaced |= {file for (file,) in sql.rows("forget/replaced_files", kind=kind)}
    sql.run(
        "forget/unread",
        displaced=pl.DataFrame({"file": list(result.displaced)}, {"file": pl.String}),
    )
    match_names(sql)
    settle_recipes(sql)
    refresh_markdowns(sql, since=_EVER, cost=general_cost(sql))
    return result


def _forget_sales(sql: Sql, result: Forgotten, first: date, last: date, run_id: int) -> None:
    result.rows["sales"] = sql.value("forget/note_sales")
    touched = withdraw_days(sql, first, last, run_id).touched
    result.displaced |= {file for (file,) in sql.rows("forget/displaced_files")}
    result.missing = [(location, day) for location, day in sql.rows("forget/missing_days")]
    sql.run("load/update_listings", touched=touched, first=_EVER)
    since = min([first, *_choose_feeds_anew(sql)])
    refresh_trading_days(sql, since=since)
    refresh_sell_outs(sql, since=since, touched=touched)
    sql.run("forget/tidy")


def _choose_feeds_anew(sql: Sql) -> list[date]:
    """A forgotten file may have tied two feeds together. Returns the later files' first dates."""
    later = sql.rows("forget/later_sources")
    if not later:
        return []
    series = sql.frame("forget/rewind_feeds")
    for source_id, first, last in later:
        for step in ("forget/recall_source", "load/choose_feeds", "forget/rejoin_feeds"):
            sql.run(step, source_id=source_id, first=first, last=last)
    sql.run("load/update_listings", touched=series, first=_EVER)
    return [first for _, first, _ in later]
