"""`nvpipe query`: rows as a table, CSV or JSON, streamed."""

import csv
import io
import json
import sys
from decimal import Decimal
from itertools import chain
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from nvpipe.cli.options import settings_from, with_settings
from nvpipe.report.text import fit_widths, for_json, printable, table_line, wrapped

if TYPE_CHECKING:
    from nvpipe.store.query import Answer


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _print_table(answer: "Answer") -> None:
    """The first rows set the widths. Nothing is cut, since a query's text may be the answer."""

    def cell(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:.4g}" if abs(value) < 1 else f"{round(value, 3):.15g}"
        return printable(_shown(value))

    first = next(answer.chunks, [])
    header = [printable(name) for name in answer.columns]
    right = [any(_is_number(row[index]) for row in first) for index in range(len(header))]
    widths = fit_widths([header, *(list(map(cell, row)) for row in first)], right, None)
    print(table_line(header, widths, right))
    print("  ".join("-" * width for width in widths))
    for chunk in chain([first], answer.chunks):
        sys.stdout.writelines(
            f"{table_line(list(map(cell, row)), widths, right)}\n" for row in chunk
        )


def _print_csv(answer: "Answer") -> None:
    def cell(value: Any) -> str:
        return printable(_shown(value)) if on_terminal else _shown(value)

    on_terminal = sys.stdout.isatty()
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(answer.columns)
    for chunk in answer.chunks:
        writer.writerows(map(cell, row) for row in chunk)


def _print_json(answer: "Answer") -> None:
    names: list[str] = []
    for name in answer.columns:
        while name in names:  # A repeated key would drop a column.
            name += "_"
        names.append(name)
    separator = "\n"
    sys.stdout.write("[")
    for row in chain.from_iterable(answer.chunks):
        sys.stdout.write(separator + json.dumps(dict(zip(names, map(for_json, row), strict=True))))
        separator = ",\n"
    print("\n]")


PRINTERS = {"table": _print_table, "csv": _print_csv, "json": _print_json}


@with_settings()
def query(
    given: dict[str, Any],
    sql: Annotated[
        str | None,
        typer.Argument(help="SQL, or an example's name. Without it, lists the examples."),
    ] = None,
    style: Annotated[
        Literal["table", "csv", "json"], typer.Option("--format", help="How to print the rows.")
    ] = "table",
) -> None:
    """Ask the database a question. It cannot be changed from here.

    \b
    Examples:
      nvpipe query tomorrow
      nvpipe query "select * from orders where status != 'ok'" --format csv
    """
    from nvpipe.store.query import answer, examples

    if sql is None:
        for name, text in examples().items():
            purpose = text.splitlines()[0].removeprefix("-- ")
            print(name, *wrapped(purpose, "  ", hanging="  "), sep="\n")
        return
    if style != "table" and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    with answer(settings_from(given).db, sql) as rows:
        PRINTERS[style](rows)
