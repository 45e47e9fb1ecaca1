"""Write the pages in docs/reference/ from the source. `make docs` runs this."""

import inspect
import json
import re
import textwrap
import typing
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, is_dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import griffe
import typer

import nvpipe
from nvpipe.cli.app import app
from nvpipe.settings import DECLARED, DEFAULTS, TYPES

FOLDER = Path(__file__).parents[1] / "docs" / "reference"
GENERATED = "<!-- Written by tools/reference.py. Edit the source, then run `make docs`. -->"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    cells = [header, ["---"] * len(header), *rows]
    lines = (
        " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in row) for row in cells
    )
    return "\n".join(f"| {line} |" for line in lines)


def _kind(annotation: Any) -> str:
    names = {"float": "number", "int": "whole number", "bool": "true or false", "str": "text"}
    names |= {"list": "list of text", "Mapping": "table", "Path": "path"}
    if type(None) in (parts := typing.get_args(annotation)):
        return _kind(parts[0])
    if typing.get_origin(annotation) is typing.Literal:
        return " or ".join(f"`{part}`" for part in parts)
    return names.get(annotation.__name__, annotation.__name__)


def settings() -> Iterator[str]:
    yield "# Settings"
    yield (
        "Each is a line in `nvpipe.toml`, a variable such as `NVPIPE_LEAD_DAYS`, and an option\n"
        "such as `--lead-days`. [This guide](../guides/operation.md#settings) says which wins."
    )
    for group, names in groupby(DECLARED, lambda name: DECLARED[name].group):
        yield f"## {group}"
        rows = []
        for name in names:
            declared, default = DECLARED[name], DEFAULTS[name]
            text = declared.help + " Secret." * declared.secret
            text += f" The option is `{declared.flag}`." if declared.flag else ""
            shown = "" if default in (None, [], {}) else f"`{json.dumps(default)}`"
            rows.append([f"`{name}`", _kind(TYPES[name]), shown, text])
        yield _table(["Setting", "Type", "Default", "Meaning"], rows)


def commands() -> Iterator[str]:
    yield "# Commands"
    group: Any = typer.main.get_command(app)
    for name, command in group.commands.items():
        summary, *blocks = inspect.cleandoc(command.help).split("\n\n")
        yield f"## nvpipe {name}\n\n{summary}"
        for block in blocks:
            yield f"```text\n{block[2:]}\n```" if block.startswith("\b") else block
        own, shared = [], []
        for each in command.params:
            is_option = each.param_type_name == "option"
            spelt = f"{each.opts[0]} {each.metavar or ''}" if is_option else each.name.upper()
            if each.name in DECLARED and DECLARED[each.name].help in each.help:
                shared.append(f"`{spelt.split()[0]}`")
            else:
                own.append([f"`{spelt.strip()}`", each.help])
        if own:
            yield _table(["Argument", "Meaning"], own)
        if shared:
            yield textwrap.fill(
                f"[Settings](settings.md): {', '.join(shared)}.", 100, break_on_hyphens=False
            )


def _attributes(kind: Any) -> str:
    file = Path(inspect.getfile(kind))
    source: Any = griffe.visit(file.stem, file, file.read_text(encoding="utf-8"))[kind.__name__]
    rows = []
    for field in fields(kind):
        said = source[field.name].docstring
        rows.append([f"`{field.name}`", said.value if said else ""])
    return _table([f"`{kind.__name__}` attribute", "Meaning"], rows)


def _call(name: str, thing: Any) -> Iterator[str]:
    yield f"## {name}"
    described: dict[str, str] = {}
    parameters = {} if name.endswith("Error") else inspect.signature(thing).parameters
    parts = []
    for section in griffe.Docstring(inspect.getdoc(thing) or "").parse("google", warnings=False):
        if section.kind.value == "parameters":
            described = {each.name: each.description for each in section.value}
            defaults = {key: each.default for key, each in parameters.items()}
            if undescribed := defaults.keys() - described.keys():
                raise ValueError(f"{name} does not describe {sorted(undescribed)}.")
            rows = [
                [
                    f"`{key}`",
                    "required" if value is inspect.Parameter.empty else f"`{value!r}`",
                    described[key],
                ]
                for key, value in defaults.items()
            ]
            parts.append(_table(["Argument", "Default", "Meaning"], rows))
        elif section.kind.value == "raises":
            parts += [f"Raises `{each.annotation}`: {each.description}" for each in section.value]
        else:
            parts.append(re.sub(r"(?s)(>>> .*)", r"```pycon\n\1\n```", section.value))
    if described:
        bare = [
            each.replace(annotation=each.empty, default=each.empty) for each in parameters.values()
        ]
        call = textwrap.fill(
            f"nvpipe.{name}{inspect.Signature(bare)}", 96, subsequent_indent="    "
        )
        yield f"```python\n{call}\n```"
    elif parameters and inspect.isfunction(thing):
        raise ValueError(f"{name} does not describe its arguments.")
    yield from parts
    result = getattr(thing, "__annotations__", {}).get("return", None if described else thing)
    for kind in (typing.get_origin(result), result, *typing.get_args(result)):
        if isinstance(kind, type) and is_dataclass(kind):
            exported = kind is not thing and kind.__name__ in nvpipe.__all__
            yield (
                f"Returns [`{kind.__name__}`](#{kind.__name__.lower()})."
                if exported
                else _attributes(kind)
            )
            break


def python() -> Iterator[str]:
    yield "# Python"
    yield "The names exported by `nvpipe` itself are public. Its submodules are not."
    names = [name for name in nvpipe.__all__ if not name.startswith("_")]
    everyday = ["recommend", "forecast", "backtest", "review", "solve"]
    rest = sorted(set(names) - set(everyday), key=lambda n: ("Error" in n, n[0].isupper(), n))
    for name in everyday + rest:
        yield from _call(name, getattr(nvpipe, name))


def pages() -> dict[Path, str]:
    return {
        FOLDER / f"{page.__name__}.md": "\n\n".join([*page(), GENERATED]) + "\n"
        for page in (settings, commands, python)
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
