"""The options that commands share. Each is named after the setting it gives."""

import inspect
from collections.abc import Callable
from datetime import date
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nvpipe.errors import InputError
from nvpipe.ordering.options import METHODS

if TYPE_CHECKING:
    from nvpipe.flows.settings import Settings

Group = dict[str, Any]
Command = Callable[..., None]


def group(panel: str, **options: tuple[Any, ...]) -> Group:
    """Each option is its type, its metavar, its help, and its flag if that is not its name."""
    return {
        name: Annotated[
            kind | None,
            typer.Option(
                *(flag or [f"--{name.replace('_', '-')}"]),
                metavar=metavar,
                help=text,
                rich_help_panel=panel,
                show_default=False,
            ),
        ]
        for name, (kind, metavar, text, *flag) in options.items()
    }


WHERE = group(
    "Options",
    db=(Path, "PATH", "The database. Default: data/nvpipe.duckdb."),
    config=(Path, "FILE", "The settings. Default: nvpipe.toml, if it is there."),
)
SOURCES = {
    "sales": Annotated[
        list[str] | None, typer.Argument(help="Sales files, folders or globs.", show_default=False)
    ],
    **group(
        "Reading",
        products=(Path, "FILE", "Prices, costs, packs and limits."),
        calendar=(Path, "FILE", "Closed days, and drivers such as promotions."),
        columns=(list[str], "FIELD=HEADER", "Which column holds a field. Repeatable.", "--column"),
        date_format=(str, "FORMAT", "How dates are written, such as %d/%m/%Y."),
        wide=(bool, "", "Products are columns."),
        decimal=(str, ".|,", "The decimal mark."),
        blank=(str, "zero|unknown", "What an empty quantity means."),
        sheet=(str, "NAME", "The sheet of a workbook."),
        encoding=(str, "NAME", "The text encoding, such as cp1250."),
        day_starts_at=(str, "HH:MM", "Earlier sales belong to the day before."),
        infer_sellouts=(bool, "", "Find sell-outs from the times of till lines."),
    ),
}
ESTIMATION = group(
    "Estimation",
    method=(str, "NAME", f"{METHODS[0]} (default), {', '.join(METHODS[1:])}."),
    confidence=(float, "LEVEL", "The level of the interval. Default: 0.95."),
    window=(int, "DAYS", "Days of history; adaptive may look further. Default: 365."),
    pool=(str, "weekday|all", "Days used by the other methods. Default: weekday."),
    country=(str, "CODE", "Learn its public holidays, such as DE or DE-BW."),
) | group(
    "Economics of products without their own",
    price=(float, "X", "Earned per unit sold."),
    cost=(float, "X", "Paid per unit ordered."),
    salvage=(float, "X", "Earned per unit left over; negative for a fee."),
    penalty=(float, "X", "Lost per unit short, beyond the margin."),
    fractile=(float, "P", "Or the quantile of demand to stock, such as 0.8."),
)
DAYS = group("Options", days=(int, "N", "How many days to order for. Default: 1."))
OUT = group("Options", out=(Path, "FILE", "Also write the orders as .csv, .parquet or .xlsx."))
REPORT = group("Options", report=(Path, "FILE", "Also write the HTML page."))
DASK = group("Options", dask=(str, "ADDRESS", "Spread the work over this Dask scheduler."))

NoPrefect = Annotated[
    bool,
    typer.Option("--no-prefect", metavar="", help="Run the same steps without the Prefect engine."),
]
OrderDate = Annotated[
    str | None,
    typer.Option(
        "--date", metavar="YYYY-MM-DD", help="The day to order for. Default: the next trading day."
    ),
]


def parse_date(text: str, option: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise InputError(f"{option} takes a date like 2026-03-14, not {text!r}.") from None


def with_options(*groups: Group) -> Callable[[Command], Command]:
    """Add groups of options to a command, which receives them as its first argument, a dict."""
    shared = {name: kind for group in groups for name, kind in group.items()}

    def decorate(command: Command) -> Command:
        @wraps(command)
        def wrapper(**arguments: Any) -> None:
            command({name: arguments.pop(name) for name in shared}, **arguments)

        keyword = inspect.Parameter.KEYWORD_ONLY
        _, *own = inspect.signature(command).parameters.values()
        parameters = [parameter.replace(kind=keyword) for parameter in own] + [
            inspect.Parameter(name, keyword, default=None, annotation=kind)
            for name, kind in shared.items()
        ]
        vars(wrapper)["__signature__"] = inspect.Signature(parameters)
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return wrapper

    return decorate


def settings_from(given: dict[str, Any]) -> "Settings":
    from nvpipe.flows.settings import load_settings

    options = dict(given)
    return load_settings(options.pop("config", None), **options)
