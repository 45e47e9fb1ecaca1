"""`nvpipe demo`: the whole job on the bundled sample."""

from pathlib import Path
from typing import Annotated

import typer

from nvpipe._bundled import bundled
from nvpipe.cli.options import NoPrefect
from nvpipe.cli.pipeline import run_job


def demo(
    db: Annotated[Path, typer.Option(metavar="PATH", help="The demo's own database.")] = Path(
        "data/demo.duckdb"
    ),
    no_prefect: NoPrefect = False,
) -> None:
    """Run the whole job on a simulated bakery."""
    from nvpipe.flows.settings import Settings

    sample = bundled("data/sample")
    settings = Settings(
        db=db,
        sales=[str(sample / "sales.csv")],
        products=sample / "products.csv",
        calendar=sample / "calendar.csv",
    )
    run_job("run", settings, no_prefect)
