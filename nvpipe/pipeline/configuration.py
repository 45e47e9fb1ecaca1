"""Where settings come from: an option, then an NVPIPE_* variable, then nvpipe.toml."""

import glob
import os
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import TypeAdapter, ValidationError

from nvpipe._secrets import is_url, masked
from nvpipe._weekdays import read_weekdays
from nvpipe.errors import InputError
from nvpipe.settings import DECLARED, DEFAULTS, PATHS, SECRETS, Settings, suggest

SETTINGS_FILE = Path("nvpipe.toml")
SQLITE = "sqlite:///"
# Low enough for one wrong letter, high enough to leave other programs' NVPIPE_* variables alone.
SLIP_LIKENESS = 0.82
# A scheduler's address is a URL, and a column's header may be one.
MAY_BE_URLS = ("dask", "columns", "ignore")


def _anchored(values: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The values, with relative paths taken from `folder`."""

    def path(value: Any) -> Any:
        if not isinstance(value, str | Path) or is_url(str(value)):
            return value
        return str(folder / os.path.expanduser(value))  # noqa: PTH111 (Path's fails on "~x")

    def source(value: Any) -> Any:
        # The folder's own name, such as "shop [2]", is no part of a pattern.
        if isinstance(value, str) and glob.escape(value) != value and not is_url(value):
            is_pattern = not (value.startswith("~") or Path(path(value)).exists())
            if is_pattern:
                return str(Path(glob.escape(str(folder)), value))
        return path(value)

    moved = {name: path(values[name]) for name in PATHS if name in values}
    if isinstance(sales := values.get("sales"), str | list):
        moved["sales"] = [source(each) for each in ([sales] if isinstance(sales, str) else sales)]
    return values | moved


def _from_file(path: Path) -> dict[str, Any]:
    try:
        values = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read the settings in {path}: {error.strerror}.") from error
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from error
    known = DECLARED.keys() - {"config"}
    for name, value in values.items():
        if name not in known:
            hint = " Settings are not grouped in sections." if isinstance(value, dict) else ""
            raise InputError(f"{path}: there is no setting {name!r}.{suggest(name, known)}{hint}")
        if value == "":
            raise InputError(f"{path}: {name} is empty. Give it a value, or remove the line.")
    if isinstance(url := values.get("source_url"), str) and url.startswith(SQLITE):
        values["source_url"] = f"{SQLITE}{path.parent / url.removeprefix(SQLITE)}"
    if isinstance(addresses := values.get("notify"), list):
        values["notify"] = " ".join(map(str, addresses))
    return _anchored({"db": DEFAULTS["db"]} | values, path.parent)


def _from_environment() -> dict[str, Any]:
    values: dict[str, Any] = {}
    for variable, value in os.environ.items():
        prefix, _, name = variable.lower().partition("_")
        if prefix == "nvpipe" and name in DECLARED:
            values |= {name: value} if value else {}
        elif variable.startswith("NVPIPE_") and (
            close := get_close_matches(name, DECLARED, n=1, cutoff=SLIP_LIKENESS)
        ):
            raise InputError(
                f"There is no setting {variable}. Did you mean NVPIPE_{close[0].upper()}?"
            )
    return values


def _unpacked(values: dict[str, Any]) -> dict[str, Any]:
    """Lists and pairs, from the text of a variable or an option."""
    if isinstance(sales := values.get("sales"), str):
        values["sales"] = sales.split(os.pathsep)
    if isinstance(ignore := values.get("ignore"), str):
        values["ignore"] = ignore.split(",")
    if isinstance(days := values.get("delivery_days"), list):
        values["delivery_days"] = " ".join(map(str, days))
    if isinstance(columns := values.get("columns"), str | list):
        pairs = columns.split(",") if isinstance(columns, str) else list(map(str, columns))
        if not all("=" in pair for pair in pairs):
            raise InputError(f"columns cannot be {columns!r}: write FIELD=HEADER, as in units=Qty.")
        values["columns"] = {key.strip(): head for key, head in (p.split("=", 1) for p in pairs)}
    return values


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, Mapping):
        value = [*value, *value.values()]
    if isinstance(value, list | tuple):
        for each in value:
            yield from _texts(each)
    elif isinstance(value, str | Path):
        yield str(value)


def _check_secrets_are_in_place(values: dict[str, Any]) -> None:
    """Other settings are stored and shown, so one that holds a secret goes no further."""
    for name, value in values.items():
        if name in SECRETS:
            continue
        if isinstance(value, Mapping) and (strays := value.keys() & SECRETS):
            raise InputError(
                f"{min(strays)} is among the {name}. In a settings file, move its line above "
                f"[{name}]: every line below that header belongs to it."
            )
        if any(
            masked(text) != text or (is_url(text) and name not in MAY_BE_URLS)
            for text in _texts(value)
        ):
            raise InputError(
                f"{name} cannot hold a URL or a password. A database's URL goes in source_url, "
                "with a .sql file as the source, and an address for messages goes in notify."
            )


def _check_names(settings: Settings) -> None:
    try:
        ZoneInfo(settings.timezone or "UTC")
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"timezone cannot be {settings.timezone!r}: give a name such as Europe/Berlin."
        ) from None
    if settings.review_day is not None and not read_weekdays(settings.review_day):
        raise InputError(
            f"review_day cannot be {settings.review_day!r}: give a weekday, as in Mon."
        )
    if settings.delivery_days is not None and not read_weekdays(settings.delivery_days):
        raise InputError(
            f"delivery_days cannot be {settings.delivery_days!r}: give weekdays, as in Mon Wed Fri."
        )
    if settings.country is not None:
        from nvpipe.ordering.history.holidays import holiday_names

        holiday_names(settings.country, range(0))


def validated(*layers: dict[str, Any]) -> Settings:
    """Settings from these values alone. Later layers win, and None or [] counts as not given."""
    values: dict[str, Any] = {}
    for layer in layers:
        given = {name: each for name, each in layer.items() if not is_absent(each)}
        if "price" in given or "cost" in given:
            if "fractile" in given:
                raise InputError("Give either a fractile, or a price and a cost, but not both.")
            values.pop("fractile", None)
        values |= given
    _check_secrets_are_in_place(values)
    try:
        settings = TypeAdapter(Settings).validate_python(_unpacked(values))
    except ValidationError as error:
        first = error.errors()[0]
        if not first["loc"]:
            raise first["ctx"]["error"] from None
        value = "this" if (name := first["loc"][0]) in SECRETS else repr(first["input"])
        raise InputError(f"{name} cannot be {value}: {first['msg']}.") from None
    _check_names(settings)
    return settings


def is_absent(value: Any) -> bool:
    return value is None or (isinstance(value, list) and not value)


def load_settings(config: Path | None = None, **options: Any) -> Settings:
    environment = _from_environment()
    named = config or environment.get("config") or (SETTINGS_FILE.is_file() and SETTINGS_FILE)
    path = Path(named) if named else None
    return validated(_from_file(path) if path else {}, environment, options | {"config": path})


def settings_in(folder: Path, values: dict[str, Any]) -> Settings:
    """What a settings file with these values would give, if it were in the folder."""
    return validated(_anchored(values, folder), _from_environment())


def absolute(settings: Settings) -> Settings:
    """The same settings for a process that starts in another folder."""
    return TypeAdapter(Settings).validate_python(_anchored(vars(settings), Path.cwd()))


def without_secrets(settings: Settings) -> Settings:
    blanks: dict[str, Any] = dict.fromkeys(SECRETS)
    return replace(settings, **blanks)


def with_secrets(settings: Settings) -> Settings:
    """As they stand now in the environment or the settings file."""
    file = settings.config
    found = _from_file(file) if SECRETS and file and file.is_file() else {}
    found |= _from_environment()
    return replace(settings, **{name: found[name] for name in SECRETS if name in found})
