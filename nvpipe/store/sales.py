"""Storing a sales file among the others: appending, correcting, overlapping."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import cast

import numpy as np
import polars as pl

from nvpipe.ordering.trading_days import mark_closed
from nvpipe.store.sources import Version, latest_version
from nvpipe.store.sql import Sql

# Rows sorted and merged at a time: bounds the memory that a huge file needs.
PART_ROWS = 3_000_000
# The share of two till files' common lines that must agree for them to be one till. Lower
# mistakes two busy tills for one; higher doubles a re-export that was corrected.
SAME_TILL_AGREEMENT = 0.66
DAY_SECONDS = 86_400


@dataclass(frozen=True)
class Saved:
    since: date
    """The first day on which anything may have changed."""
    touched: pl.DataFrame
    """series_id, of the series in which anything may have changed."""
    added: int
    changed: int
    removed: int


def save_sales(
    sql: Sql,
    *,
    file: str,
    digest: str,
    run_id: int,
    series: pl.DataFrame,
    days: pl.DataFrame,
    lines: pl.DataFrame | None,
    unknown: pl.DataFrame,
    rejected: pl.DataFrame,
    entries: pl.DataFrame | None = None,
    names: pl.DataFrame | None = None,
    is_recent_part: bool = False,
    day_start: int = 0,
    infer_sellouts: bool = False,
) -> Saved:
    """Store the frames of a `SalesFile`.

    A recent part replaces no day before its first.
    `refresh_trading_days` and `refresh_sell_outs` must follow.
    """
    first, last = cast(date, days["date"].min()), cast(date, days["date"].max())
    previous = latest_version(sql, file, "sales")
    source_id = sql.value(
        "load/add_source",
        kind="daily" if lines is None else "till",
        file=file,
        digest=digest,
        first=first,
        last=last,
        run_id=run_id,
        rejected=rejected,
    )
    if day_start or infer_sellouts:
        reading = {"day_start": day_start, "infer_sellouts": infer_sellouts}
        sql.run("load/note_reading", source_id=source_id, **reading)
    ids = sql.frame("load/add_series", incoming=series.with_row_index("series"))
    series = series.hstack(ids)

    since, through, dropped = first, last, ids.clear()
    if previous:
        through, rolled_to = max(last, previous.last), None
        if not is_recent_part:
            since, through = _replaced_days(sql, previous, first, last)
            rolled_to = _rolled_to(sql, lines)
        dropped = sql.frame("load/withdraw", first=since, last=through, keep_before=rolled_to)
    span = {"first": first, "last": last, "source_id": source_id}
    for step in ("find_repeating", "choose_feeds", "add_coverage"):
        sql.run(f"load/{step}", **span)
    if lines is not None:
        if sql.value("load/has_lines", **span):
            sql.run("load/drop_repeated_lines", lines=lines, agreement=SAME_TILL_AGREEMENT, **span)
        line_ids = series["series_id"].gather(lines["series"])
        sql.run("load/add_lines", lines=lines.with_columns(line_ids), **span)

    counts = np.zeros(3, np.int64)
    replaced = span | {"first": since, "last": through, "file": file, "run_id": run_id}
    for part, rows in _parts(series, days, dropped):
        if sql.value("load/has_sales", part=part, **replaced):
            counts += sql.rows("load/merge_days", part=part, days=rows, **replaced)[0]
        else:
            sql.run("load/append_days", days=rows, **replaced)
            counts[0] += len(rows)
    touched = pl.concat([ids, dropped])
    sql.run("load/update_listings", touched=touched, first=since)
    if entries is not None:
        entry_ids = series["series_id"].gather(entries["series"])
        sql.run("load/add_entries", entries=entries.with_columns(entry_ids), source_id=source_id)
    if names is not None:
        sql.run("load/add_names", sku_names=names, **replaced)
    if len(unknown):
        sql.run("load/add_unreadable_days", unknown_keys=unknown.unique(), **span)
    return Saved(since, touched, *counts.tolist())


def _replaced_days(sql: Sql, previous: Version, first: date, last: date) -> tuple[date, date]:
    """The days on which a new version of a file takes the place of the earlier ones.

    Days before it begins are kept, since a rolling export has only moved past them. The
    exception is a single date lost by a file that gained none: that is a correction. A stretch
    exported again from the middle replaces only itself.
    """
    if not previous.first <= first <= previous.last:
        return first, last
    if first > previous.first and last <= previous.last:
        dates, earliest = sql.rows("load/dates_supplied_before", first=first)[0]
        if dates != 1:
            return first, last
        first = earliest
    return first, max(last, previous.last)


def _rolled_to(sql: Sql, lines: pl.DataFrame | None) -> float | None:
    """The moment a rolling till export now begins, which may be in the middle of a day."""
    if lines is None or lines["second"].has_nulls():
        return None
    moments = lines["date"].cast(pl.Int64) * DAY_SECONDS + lines["second"]
    began, ended = sql.rows("load/earlier_line_span")[0]
    if began is not None and moments.min() > began and moments.max() > ended:
        return cast(float, moments.min())
    return None


def _parts(
    series: pl.DataFrame, days: pl.DataFrame, dropped: pl.DataFrame
) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """Runs of whole series, as their ids and their rows in the order they are stored in."""
    step = max(1, len(series) * PART_ROWS // len(days))
    names = series.with_columns(pl.col("location", "sku").cast(pl.Categorical))
    sold_out_at = pl.col("sold_out_second").cast(pl.Int64) % DAY_SECONDS * 10**9
    for start in range(0, len(series), step):
        rows = days.filter(pl.col("series").is_between(start, start + step, closed="left"))
        key = rows["series"].cast(pl.Int64) * 2**32 + rows["date"].cast(pl.Int64)
        if not key.is_sorted():
            rows = rows[key.arg_sort()]
        ids = series[start : start + step].select("series_id")
        yield (
            pl.concat([ids, dropped]) if start == 0 else ids,
            rows.hstack(names[rows["series"]]).with_columns(sold_out_at=sold_out_at.cast(pl.Time)),
        )


def refresh_trading_days(sql: Sql, *, since: date) -> None:
    judged = mark_closed(sql.frame("load/location_totals", since=since))
    sql.run("load/replace_location_days", judged=judged, since=since)
    sql.run("load/clear_partial_days", since=since)
    if count_files(sql) > 1:
        sql.run("load/find_partial_days", since=since)


def overridden_files(sql: Sql, file: str) -> list[tuple[str, int, date, date]]:
    """The files whose rows this one outranks, each with their number and their span."""
    return sql.rows("load/overridden_files", file=file)


def case_twins(sql: Sql) -> list[list[str]]:
    return [skus for (skus,) in sql.rows("load/case_twins")]


def count_files(sql: Sql) -> int:
    return int(sql.value("load/count_sales_files"))
