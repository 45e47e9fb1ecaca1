"""Settings: an option, then an NVPIPE_* variable, then nvpipe.toml, then the default."""

import datetime as dt
import glob
import os
import tomllib
from dataclasses import fields
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, EnvSettingsSource, NoDecode, SettingsConfigDict

from nvpipe.errors import InputError
from nvpipe.inputs.options import ReadOptions
from nvpipe.ordering.options import OrderOptions, suggest

SETTINGS_FILE = Path("nvpipe.toml")
PATHS = ("db", "sales", "products", "calendar", "out", "out_dir", "report")
# Low enough for one wrong letter, high enough to leave other programs' NVPIPE_* variables alone.
SLIP_LIKENESS = 0.82


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="NVPIPE_", env_ignore_empty=True, extra="forbid", frozen=True
    )

    db: Path = Path("data/nvpipe.duckdb")
    sales: Annotated[list[str], NoDecode] = []
    products: Path | None = None
    calendar: Path | None = None

    columns: Annotated[dict[str, str], NoDecode] = {}
    date_format: str | None = None
    wide: bool = False
    decimal: Literal[".", ","] | None = None
    blank: Literal["zero", "unknown"] | None = None
    sheet: str | None = None
    encoding: str | None = None
    day_starts_at: dt.time = dt.time(0)
    infer_sellouts: bool = False

    method: str = OrderOptions.method
    confidence: float = OrderOptions.confidence
    window: int = OrderOptions.window
    pool: Literal["weekday", "all"] = OrderOptions.pool
    days: int = OrderOptions.days
    country: str | None = None
    price: float | None = None
    cost: float | None = None
    salvage: float | None = None
    penalty: float | None = None
    fractile: float | None = None

    out: Path | None = None
    out_dir: Path | None = None
    out_format: Literal["csv", "xlsx", "parquet"] = "csv"
    report: Path | None = None

    cron: str = "0 5 * * *"
    timezone: str | None = None
    lead_days: int = Field(default=0, ge=0, le=366)
    port: int = Field(default=4200, ge=0, le=65535)
    dask: str | None = None

    @classmethod
    def settings_customise_sources(
        cls, settings_cls: Any, init_settings: Any, *_others: Any, **_named: Any
    ) -> Any:
        """Take the values as given: `load_settings` ranks their sources."""
        return (init_settings,)

    @field_validator("sales", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return value.split(os.pathsep) if isinstance(value, str) else value

    @field_validator("columns", mode="before")
    @classmethod
    def _pairs(cls, value: Any) -> Any:
        pairs = value.split(",") if isinstance(value, str) else value
        if not isinstance(pairs, list):
            return value
        if not all("=" in str(pair) for pair in pairs):
            raise ValueError("write each as FIELD=HEADER, such as units=Qty")
        return {key.strip(): header for key, header in (str(p).split("=", 1) for p in pairs)}

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, value: str | None) -> str | None:
        try:
            return ZoneInfo(value).key if value else None
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError("give a name such as Europe/Berlin") from None

    @property
    def reading(self) -> ReadOptions:
        return ReadOptions(
            **{field.name: getattr(self, field.name) for field in fields(ReadOptions)}
        )

    @property
    def ordering(self) -> OrderOptions:
        return OrderOptions(
            **{field.name: getattr(self, field.name) for field in fields(OrderOptions)}
        )

    @property
    def has_economics(self) -> bool:
        return self.fractile is not None or None not in (self.price, self.cost)

    def order_file(self, day: dt.date) -> Path | None:
        return self.out_dir / f"orders-{day}.{self.out_format}" if self.out_dir else None

    def absolute(self) -> "Settings":
        """The same settings for a process that starts in another folder."""
        return Settings(**_anchored(self.model_dump(mode="json"), Path.cwd()))


def _anchored(values: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The values, with relative paths taken from `folder`."""

    def path(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        return str(folder / os.path.expanduser(value))  # noqa: PTH111 (Path's fails on "~x")

    def source(value: Any) -> Any:
        # The folder's own name, such as "shop [2]", is no part of a pattern.
        if isinstance(value, str) and glob.escape(value) != value:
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
    known = list(Settings.model_fields)
    for name, value in values.items():
        if name not in known:
            hint = " Settings are not grouped in sections." if isinstance(value, dict) else ""
            raise InputError(f"{path}: there is no setting {name!r}.{suggest(name, known)}{hint}")
        if value == "":
            raise InputError(f"{path}: {name} is empty. Give it a value, or remove the line.")
    values.setdefault("db", str(Settings.model_fields["db"].default))
    return _anchored(values, path.parent)


def _from_environment() -> dict[str, Any]:
    known = [*Settings.model_fields, "config"]
    for variable in os.environ:
        name = variable.lower().removeprefix("nvpipe_")
        ours = variable.startswith("NVPIPE_") and name not in known
        if ours and (close := get_close_matches(name, known, n=1, cutoff=SLIP_LIKENESS)):
            raise InputError(
                f"There is no setting {variable}. Did you mean NVPIPE_{close[0].upper()}?"
            )
    return EnvSettingsSource(Settings)()


def _check_one_kind_of_economics(values: dict[str, Any]) -> None:
    if "fractile" in values and ("price" in values or "cost" in values):
        raise InputError("Give either a fractile, or a price and a cost, but not both.")


def _built(values: dict[str, Any]) -> Settings:
    try:
        settings = Settings(**values)
    except ValidationError as error:
        first = error.errors()[0]
        reason = first["msg"].removeprefix("Value error, ")
        raise InputError(
            f"The setting {first['loc'][0]} cannot be {first['input']!r}: {reason}."
        ) from error
    settings.ordering  # noqa: B018 - raises now, not after a long load
    return settings


def validated(values: dict[str, Any]) -> Settings:
    """Settings from these values alone."""
    _check_one_kind_of_economics(values)
    return _built(values)


def load_settings(config: Path | None = None, /, **options: Any) -> Settings:
    """Options that are None or empty lists count as not given."""
    config = config or (Path(name) if (name := os.environ.get("NVPIPE_CONFIG")) else None)
    if config is None and SETTINGS_FILE.is_file():
        config = SETTINGS_FILE
    given = {name: value for name, value in options.items() if value is not None and value != []}
    values: dict[str, Any] = {}
    for layer in (_from_file(config) if config else {}, _from_environment(), given):
        _check_one_kind_of_economics(layer)
        if "price" in layer or "cost" in layer:
            values.pop("fractile", None)
        values |= layer
    return _built(values)
