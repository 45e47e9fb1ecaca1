"""What a program written against nvpipe can rely on, as one fact to a line.

To record a release:

    PYTHONPATH=RELEASE python surface.py > surface.txt
"""

import dataclasses
import inspect
import io
import json
import os
import tempfile
import typing
from contextlib import redirect_stdout, suppress
from pathlib import Path

import duckdb
import typer

import nvpipe
from nvpipe.cli import main
from nvpipe.cli.app import app


def _arguments(name, function):
    parameters = inspect.signature(function).parameters.values()
    yield f"python {name} needs {[each.name for each in parameters if each.default is each.empty]}"
    for place, each in enumerate(parameters):
        yield f"python {name} takes {each.name}"
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"python {name} takes {each.name} in place {place}"
        if each.default is not each.empty:
            yield f"python {name} defaults {each.name} to {each.default!r}"


def _members(name, kind):
    fields = [field.name for field in dataclasses.fields(kind)]
    for member in {*fields, *dir(kind)}:
        if not member.startswith("_"):
            yield f"python {name} has {member}"
            if inspect.isfunction(method := getattr(kind, member, None)):
                yield from _arguments(f"{name}.{member}", method)


def python_names():
    for name in nvpipe.__all__:
        yield f"python {name}"
        thing = getattr(nvpipe, name)
        if dataclasses.is_dataclass(thing):
            yield from _arguments(name, thing)
            yield from _members(name, thing)
        elif inspect.isclass(thing):
            yield from (f"python {name} is a {base.__name__}" for base in thing.__mro__[1:])
        elif inspect.isfunction(thing):
            yield from _arguments(name, thing)
            if dataclasses.is_dataclass(result := thing.__annotations__["return"]):
                yield from _members(f"{name}()", typing.cast(type, result))


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        needed = []
        for parameter in command.params:
            is_option = parameter.param_type_name == "option"
            switch = " as a switch" * (is_option and parameter.is_flag)
            spellings = parameter.opts if is_option else ["an argument"]
            yield from (f"command {name} takes {spelling}{switch}" for spelling in spellings)
            needed += spellings[:1] * parameter.required
        yield f"command {name} needs {sorted(needed)}"


def _nvpipe(*arguments):
    with suppress(SystemExit), redirect_stdout(io.StringIO()) as printed:
        main(list(arguments))
    return printed.getvalue()


def stored_and_written():
    """Runs nvpipe in the current folder."""
    rows = [f"2026-01-{day:02},rye,{day % 4},3" for day in range(1, 29)]
    Path("s.csv").write_text("\n".join(["date,sku,units,stock", *rows]))
    quick = ["--fractile", "0.8", "--method", "empirical", "--no-prefect"]
    _nvpipe("load", "s.csv", "--no-prefect")
    _nvpipe("recommend", "--out", "orders.csv", *quick)
    _nvpipe("backtest", "--from", "2026-01-27", "--to", "2026-01-28", "--out", "replay.csv", *quick)
    for file in ("orders.csv", "replay.csv"):
        header = Path(file).read_text().partition("\n")[0].split(",")
        yield from (f"file {file} column {place} is {name}" for place, name in enumerate(header))
    examples = _nvpipe("query").splitlines()
    yield from (f"example query {line}" for line in examples if not line.startswith(" "))
    with duckdb.connect("data/nvpipe.duckdb", read_only=True) as connection:
        ((settings,),) = connection.execute("select settings from runs where run_id = 1").fetchall()
        columns = connection.execute(
            "select table_name, column_index, column_name, data_type from duckdb_columns() "
            "where schema_name = 'main' and not internal and column_name[1] != '_'"
        ).fetchall()
    for name, value in (json.loads(settings) | {"sales": []}).items():
        yield f"setting {name} defaults to {json.dumps(value)}"
    yield from ("table {} column {:02} is {} {}".format(*column) for column in columns)


def surface():
    return {*python_names(), *commands(), *stored_and_written()}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        print(*sorted(surface()), sep="\n")
