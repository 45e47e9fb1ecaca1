"""The demo: orders, a backtest and the page, for the bundled samples."""

import logging
import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from nvpipe._bundled import bundled
from nvpipe.errors import InputError
from nvpipe.flows.launch import launch
from nvpipe.ordering.backtest.scoring import ALL_DAYS, SHOP
from nvpipe.pipeline.steps.recommending import last_weeks
from nvpipe.pipeline.steps.reporting import write_report
from nvpipe.report.summary import Summary
from nvpipe.report.terminal.summary import order_lines, score_lines
from nvpipe.report.text import printable
from nvpipe.settings import Settings
from nvpipe.store import files, results
from nvpipe.store.block_reader import BlockReader
from nvpipe.store.database import reading

log = logging.getLogger(__name__)

SAMPLE, GROCER, CAFE = "data/sample", "data/sample/grocer", "data/sample/cafe"


def _is_sample(file: Path) -> bool:
    """By its last folders, since the sample moves with the installation."""
    return any(map(file.parent.match, (SAMPLE, GROCER, CAFE)))


def _refuse_real_data(db: Path) -> None:
    if files.exists(db):
        with reading(db) as sql:
            others = {file for file in results.source_files(sql) if not _is_sample(file)}
        if others:
            raise InputError(
                f"{db} holds other data than this demo's, such as {min(others)}, and is left as "
                "it is. Give the demo a new file with --db."
            )
    if db.resolve() == Settings().db.resolve():
        log.warning("%s is the default database. Delete it before you load real sales.", db)


def _beside_the_shop(scores: pl.DataFrame) -> pl.DataFrame:
    with_shop = (pl.col("policy") == SHOP).any().over("scope")
    return scores.filter(with_shop).with_columns(scope=pl.lit(ALL_DAYS))


def _run_shop(db: Path, folder: str, *, prefect: bool) -> tuple[Summary, pl.DataFrame, Path]:
    """Its orders, the scores of its last weeks, and its page."""
    found: dict[str, Any] = {file.stem: file for file in bundled(folder).resolve().glob("*.csv")}
    settings = Settings(db=db, sales=[str(found.pop("sales"))], **found)
    summary = launch("run", settings, prefect=prefect)
    with reading(db) as sql:
        # For goods that keep, a closed loop takes half the time.
        replay = replace(last_weeks(BlockReader(sql)), closed_loop=folder != SAMPLE)
    scores = launch("backtest", settings, prefect=prefect, replay=replay).scores
    assert scores is not None
    page = db.with_name(f"{db.stem}-report.html")
    with reading(db) as sql:
        write_report(sql, page)
    return summary, scores, page


def run_demo(db: Path, *, prefect: bool) -> list[str]:
    """Run it, and return what to print. No setting of the user's plays a part."""
    dbs = _, grocers_db, cafes_db = (
        db,
        *(db.with_stem(f"{db.stem}-{n}") for n in ("grocer", "cafe")),
    )
    for each in dbs:
        _refuse_real_data(each)
    bakery, scores, page = _run_shop(db, SAMPLE, prefect=prefect)
    grocer, _, grocers_page = _run_shop(grocers_db, GROCER, prefect=prefect)
    cafe, _, cafes_page = _run_shop(cafes_db, CAFE, prefect=prefect)
    where, grocers, cafes = (f"--db {shlex.quote(str(path))}" for path in dbs)
    lines = [
        "A simulated bakery, whose goods last a day.",
        "",
        *order_lines(bakery),
        "",
        *score_lines(_beside_the_shop(scores)),
        "",
        "A simulated grocer, whose goods keep and take days to come.",
        "",
        *order_lines(grocer),
        "",
        "A simulated café, which sells dishes and orders their ingredients.",
        "",
        *order_lines(cafe),
        "",
        f"Open {page} in a browser for the orders and their charts,",
        f"{grocers_page} for the grocer's,",
        f"and {cafes_page} for the café's.",
        "",
        "Try next:",
        f"  nvpipe explain croissant {where}",
        f"  nvpipe explain milk {grocers}",
        f"  nvpipe explain milk {cafes}",
        f"  nvpipe query lost-sales {where}",
        "  nvpipe run your-sales.csv --price 3.20 --cost 1.10 --report orders.html",
    ]
    return list(map(printable, lines))
