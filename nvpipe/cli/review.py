"""`nvpipe review`: what came of last week."""

from pathlib import Path
from typing import Annotated, Any

import typer

from nvpipe.cli.options import parse_date, settings_from, with_settings
from nvpipe.errors import InputError
from nvpipe.report.text import printable


@with_settings()
def review(
    given: dict[str, Any],
    first: Annotated[
        str | None,
        typer.Option("--from", metavar="YYYY-MM-DD", help="The first day. Default: a week's."),
    ] = None,
    last: Annotated[
        str | None,
        typer.Option("--to", metavar="YYYY-MM-DD", help="The last day. Default: the latest sales."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a .html or .xlsx file.")
    ] = None,
) -> None:
    """Sum up a period: takings, waste, lost sales, and what to do about them.

    \b
    Examples:
      nvpipe review
      nvpipe review --from 2026-03-01 --to 2026-03-31 --out march.html
    """
    from nvpipe.pipeline.steps import reviewing
    from nvpipe.report.review.figures import look_back
    from nvpipe.report.terminal.review import review_lines
    from nvpipe.store.database import reading

    start = parse_date(first, "--from") if first else None
    end = parse_date(last, "--to") if last else None
    settings = settings_from(given)
    if out and out.suffix.lower() not in (".html", ".xlsx"):
        raise InputError(f"Cannot tell the format from the name {out}. End it with .html or .xlsx.")
    with reading(settings.db) as sql:
        findings = look_back(sql, start, end)
        if out:
            reviewing.write_review(sql, findings, out, settings)
    print("\n".join(review_lines(findings)))
    if out:
        print(printable(f"\nWrote {out}", keep="\n"))
