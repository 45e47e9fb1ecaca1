"""`nvpipe demo`: the whole job on the bundled sample."""

from pathlib import Path
from typing import Annotated

import typer

from nvpipe.cli.options import NoPrefect
from nvpipe.pipeline.console.progress import waiting


def demo(
    db: Annotated[Path, typer.Option(metavar="PATH", help="The demo's own database.")] = Path(
        "data/demo.duckdb"
    ),
    no_prefect: NoPrefect = False,
) -> None:
    """Run the whole job on a simulated bakery, grocer and café: orders, a backtest and the page.

    \b
    Examples:
      nvpipe demo
      nvpipe demo --db /tmp/demo.duckdb --no-prefect
    """
    from nvpipe.cli.demo_run import run_demo

    with waiting("Running the demo"):
        lines = run_demo(db, prefect=not no_prefect)
    print("\n".join(lines))
