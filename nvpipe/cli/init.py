"""`nvpipe init`: a starter settings file."""

import os
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from nvpipe.cli.options import DAYS, ESTIMATION, OUT, REPORT, SOURCES, WHERE, with_options
from nvpipe.cli.serve import SCHEDULE
from nvpipe.errors import InputError

ENDINGS = ("csv", "xlsx", "parquet")


def _from_folder(folder: Path, value: Any) -> Any:
    """A path as typed, made relative to the settings file."""
    if isinstance(value, list):
        return [_from_folder(folder, each) for each in value]
    if Path(value).is_absolute() or str(value).startswith("~"):
        return str(value)
    try:
        return Path(os.path.relpath(Path.cwd() / value, folder.resolve())).as_posix()
    except ValueError:  # On Windows, no relative path leads to another drive.
        return (Path.cwd() / value).as_posix()


def _sources_in(folder: Path) -> dict[str, str]:
    """Files that are named after what they hold."""
    return {
        name: f"{name}.{ending}"
        for name in ("sales", "products", "calendar")
        for ending in reversed(ENDINGS)
        if (folder / f"{name}.{ending}").is_file()
    }


def _chosen(folder: Path, given: dict[str, Any]) -> dict[str, Any]:
    from nvpipe.flows.settings import PATHS, validated

    values: dict[str, Any] = {"sales": ["sales"], "out_dir": "orders"} | _sources_in(folder)
    for name, value in given.items():
        if value is not None and value != []:
            values[name] = _from_folder(folder, value) if name in PATHS else value
    settings = validated(values)
    if "cron" in values:
        from nvpipe.flows.schedule import next_tick

        next_tick(settings)
    return settings.model_dump(mode="json", include={*values, "cron"})


@with_options(SCHEDULE, DAYS, OUT, REPORT, WHERE, SOURCES, ESTIMATION)
def init(
    given: dict[str, Any],
    force: Annotated[bool, typer.Option("--force", help="Replace a file that is there.")] = False,
) -> None:
    """Write a commented nvpipe.toml, with any settings given here.

    \b
    Examples:
      nvpipe init
      nvpipe init exports/ --products products.csv --timezone Europe/Berlin
    """
    from nvpipe.flows.settings import SETTINGS_FILE
    from nvpipe.flows.starter import starter_text
    from nvpipe.report.atomic import replacing
    from nvpipe.report.text import printable

    path = given.pop("config") or Path(os.environ.get("NVPIPE_CONFIG") or SETTINGS_FILE)
    if path.exists() and not force:
        raise InputError(f"{path} is already there. Edit it, or replace it with --force.")
    values = _chosen(path.parent, given)
    with replacing(path) as draft:
        draft.write_text(starter_text(values), encoding="utf-8")

    steps = []
    if values["sales"] == ["sales"]:
        (path.parent / "sales").mkdir(exist_ok=True)
        steps.append(f"Put your sales exports in {path.parent / 'sales'}{os.sep}")
    if not ({"fractile", "products"} & values.keys() or {"price", "cost"} <= values.keys()):
        steps.append(f"In {path}, set price and cost, or fractile, or products.")
    config = "" if path == SETTINGS_FILE else f" --config {shlex.quote(str(path))}"
    steps.append(f"`nvpipe run{config}` orders now; `nvpipe serve{config}` does so on schedule.")
    sources = [*values["sales"], *filter(None, map(values.get, ("products", "calendar")))]
    print(printable(f"Wrote {path}. It reads: {', '.join(sources)}"))
    for step in steps:
        print(f"  {printable(step)}")
