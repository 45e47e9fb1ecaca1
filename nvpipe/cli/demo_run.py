"""The demo: orders, a backtest and the page, for the bundled sample."""

import logging
import shlex
from pathlib import Path

import polars as pl

from nvpipe._bundled import bundled
from nvpipe.errors import InputError
from nvpipe.flows.launch import launch
from nvpipe.ordering.scoring import ALL_DAYS, SHOP
from nvpipe.pipeline.recommending import last_weeks
from nvpipe.pipeline.reporting import write_report
from nvpipe.report.summary import order_lines, score_lines
from nvpipe.report.text import printable
from nvpipe.settings import Settings
from nvpipe.store import files, results
from nvpipe.store.database import reading
from nvpipe.store.history import History

log = logging.getLogger(__name__)

SAMPLE = "data/sample"


def _refuse_real_data(db: Path) -> None:
    if files.exists(db):
        with reading(db) as sql:
            # By its last folders, since the sample moves with the installation.
            others = {file for file in results.source_files(sql) if not file.parent.match(SAMPLE)}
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


def _next_steps(db: Path, page: Path) -> list[str]:
    where = f"--db {shlex.quote(str(db))}"
    lines = [
        f"Open {page} in a browser for the orders and their charts.",
        "",
        "Try next:",
        f"  nvpipe explain croissant {where}",
        f"  nvpipe query lost-sales {where}",
        "  nvpipe run your-sales.csv --price 3.20 --cost 1.10 --report orders.html",
    ]
    return list(map(printable, lines))


def run_demo(db: Path, *, prefect: bool) -> list[str]:
    """Run it, and return what to print. No setting of the user's plays a part."""
    sample = bundled(SAMPLE).resolve()
    _refuse_real_data(db)
    settings = Settings(
        db=db,
        sales=[str(sample / "sales.csv")],
        products=sample / "products.csv",
        calendar=sample / "calendar.csv",
    )
    orders = launch("run", settings, prefect=prefect).orders
    with reading(db) as sql:
        history = History(sql)
    replay = last_weeks(history)
    scores = launch("backtest", settings, prefect=prefect, replay=replay).scores
    assert orders is not None
    assert scores is not None
    page = db.with_name(f"{db.stem}-report.html")
    with reading(db) as sql:
        write_report(sql, page)
    return [
        f"A simulated bakery, with sales from {history.first_date} to {history.last_date}.",
        "",
        *order_lines(orders),
        "",
        *score_lines(_beside_the_shop(scores)),
        "",
        *_next_steps(db, page),
    ]
