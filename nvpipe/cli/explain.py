"""`nvpipe explain`: why one order is what it is."""

from typing import Annotated, Any

import typer

from nvpipe.cli.options import StoredDate, parse_date, settings_from, with_settings
from nvpipe.pipeline.console.progress import waiting
from nvpipe.settings import ECONOMICS, ESTIMATION, STOCK


@with_settings(ECONOMICS, STOCK, "made", ESTIMATION)
def explain(
    given: dict[str, Any],
    sku: Annotated[
        str, typer.Argument(metavar="SKU", help="The product, or its name.", show_default=False)
    ],
    location: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Default: the one with the largest order."),
    ] = None,
    date: StoredDate = None,
    compare: Annotated[
        bool,
        typer.Option(
            "--compare",
            metavar="",
            help="Also plan with the other methods, and with sales taken as demand. A small shop "
            "gets these without asking.",
        ),
    ] = False,
) -> None:
    """Say how one order came about, or what it would be with other options.

    \b
    Examples:
      nvpipe explain croissant --location station
      nvpipe explain croissant --price 2.10 --cost 0.60 --date 2026-03-14
    """
    from nvpipe.pipeline.steps.explaining import Question, explain
    from nvpipe.store.database import reading

    day = parse_date(date, "--date") if date else None
    settings = settings_from(given)
    with waiting("Explaining the order"), reading(settings.db) as sql:
        lines = explain(sql, Question(sku, location, day, settings.ordering, given, compare))
    print("\n".join(lines))
