"""The commands that run the pipeline."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nvpipe.cli.options import NoPrefect, OrderDate, parse_date, settings_from, with_settings
from nvpipe.pipeline.console.progress import waiting
from nvpipe.settings import ECONOMICS, ESTIMATION, FILES, ORDERS, READING, RUNNING, STOCK

if TYPE_CHECKING:
    from nvpipe.flows.launch import JobName
    from nvpipe.settings import Settings

DryRun = Annotated[
    bool,
    typer.Option("--dry-run", metavar="", help="Show what is understood, and store nothing."),
]


def run_job(
    job: "JobName", settings: "Settings", no_prefect: bool, dry_run: bool = False, **arguments: Any
) -> None:
    from nvpipe.flows.launch import launch

    if dry_run:  # Prefect would keep a record of it.
        no_prefect, arguments["dry_run"] = True, True
    summary = launch(job, settings, prefect=not no_prefect, **arguments)
    # Imported only now, so that Prefect's server starts before these imports are paid for.
    from nvpipe.report.terminal.summary import summary_lines

    print("\n".join(summary_lines(summary)))


@with_settings(FILES, STOCK, "made", READING)
def load(
    given: dict[str, Any],
    again: Annotated[
        bool,
        typer.Option("--again", metavar="", help="Read unchanged files anew, as after an upgrade."),
    ] = False,
    dry_run: DryRun = False,
    no_prefect: NoPrefect = False,
) -> None:
    """Load sales, products and a calendar into the database.

    \b
    Examples:
      nvpipe load sales.csv --products products.csv
      nvpipe load export.zip --dry-run
      nvpipe load exports/ --column units=Qty --date-format %d/%m/%Y
    """
    run_job("load", settings_from(given), no_prefect, dry_run, again=again)


@with_settings(STOCK, "made")
def forget(
    given: dict[str, Any],
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="Loaded files or their folder.", show_default=False),
    ],
) -> None:
    """Take back what a file supplied, and say which days are then missing.

    \b
    Examples:
      nvpipe forget exports/wrong.csv
    """
    from nvpipe.pipeline.operations import forget as operation
    from nvpipe.report.terminal.operations import forget_lines

    with waiting("Forgetting"):
        result = operation.forget(settings_from(given), files)
    print("\n".join(forget_lines(result)))


@with_settings(ECONOMICS, STOCK, "period", ORDERS, ESTIMATION, RUNNING)
def recommend(given: dict[str, Any], date: OrderDate = None, no_prefect: NoPrefect = False) -> None:
    """Work out orders from the stored sales.

    \b
    Examples:
      nvpipe recommend --price 3.20 --cost 1.10
      nvpipe recommend --date 2026-03-14 --days 3 --out orders.xlsx
    """
    day = parse_date(date, "--date") if date else None
    run_job("recommend", settings_from(given), no_prefect, day=day)


@with_settings(FILES, ECONOMICS, STOCK, ORDERS, ESTIMATION, READING, RUNNING)
def run(
    given: dict[str, Any],
    date: OrderDate = None,
    scheduled: Annotated[
        bool,
        typer.Option(
            "--scheduled",
            metavar="",
            help="For cron: order for today plus lead_days, and flag stale sales.",
        ),
    ] = False,
    dry_run: DryRun = False,
    no_prefect: NoPrefect = False,
) -> None:
    """Load, then recommend.

    \b
    Examples:
      nvpipe run sales.csv --fractile 0.8
      nvpipe run exports/ --products products.csv --out orders.xlsx
    """
    day = parse_date(date, "--date") if date else None
    settings, today = settings_from(given), None
    if scheduled:
        from nvpipe.pipeline.schedule.clock import due

        dates = due(settings)
        day, today = day or dates.day, dates.today
    run_job("run", settings, no_prefect, dry_run, day=day, today=today)


@with_settings(ECONOMICS, STOCK, "period", "made", "out", ESTIMATION, RUNNING)
def backtest(
    given: dict[str, Any],
    first: Annotated[str, typer.Option("--from", metavar="YYYY-MM-DD", help="The first day.")],
    last: Annotated[str, typer.Option("--to", metavar="YYYY-MM-DD", help="The last day.")],
    closed_loop: Annotated[
        bool,
        typer.Option(
            "--closed-loop",
            metavar="",
            help="Take the sales as demand, and let the orders cut off what is learned.",
        ),
    ] = False,
    no_prefect: NoPrefect = False,
) -> None:
    """Replay past days, and compare the orders with a plain rule and the shop.

    \b
    Examples:
      nvpipe backtest --from 2026-01-01 --to 2026-03-31 --fractile 0.8
      nvpipe backtest --from 2026-01-01 --to 2026-03-31 --closed-loop
    """
    from nvpipe.ordering.backtest.replay import Replay

    replay = Replay(parse_date(first, "--from"), parse_date(last, "--to"), closed_loop)
    # A replay must never overwrite the real order sheet that the settings name.
    settings = replace(settings_from(given), out=given["out"])
    run_job("backtest", settings, no_prefect, replay=replay)
