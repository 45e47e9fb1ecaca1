"""Every setting, declared once.

The options, the variables, the starter file, the Python calls and the reference derive from this.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from datetime import date, time
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal

from nvpipe._secrets import MASK, masked
from nvpipe.demand.methods import METHODS
from nvpipe.errors import InputError

# In the order in which they are shown, the everyday ones first.
GROUPS = FILES, ECONOMICS, STOCK, ORDERS, SCHEDULE, ESTIMATION, READING, RUNNING = (
    "Files to load",
    "Economics of products without their own",
    "Goods that keep, where the products do not say",
    "Orders",
    "Schedule",
    "Estimation",
    "Reading, where the files leave it open",
    "Running",
)
LONGEST_LEAD = 366
Values = Mapping[str, Literal["number", "date", "text", "flag"]]
_LOTS: Values = {"units": "number", "expires": "date"}


@dataclass(frozen=True)
class Declaration:
    group: str
    metavar: str
    help: str
    example: Any = None
    """For the starter file, where the default shows nothing."""
    flag: str | None = None
    """Where it is not the name with hyphens."""
    within: tuple[float, float] = (-math.inf, math.inf)
    secret: bool = False
    """It has no option, is masked where settings are stored, and never goes to Prefect."""
    values: Values | None = None
    """Of a file keyed by date, location and sku: its other columns. The first is required."""


def setting(default: Any, *declared: Any, **named: Any) -> Any:
    metadata = {"declaration": Declaration(*declared, **named)}
    if isinstance(default, list | dict):
        return field(default_factory=default.copy, metadata=metadata)
    return field(default=default, metadata=metadata)


def suggest(word: str, known: Iterable[str]) -> str:
    close = get_close_matches(word.lower(), list(known), n=1)
    return f" Did you mean {close[0]}?" if close else ""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What a user can say about how to read a file."""

    columns: Mapping[str, str] = setting(
        {}, READING, "FIELD=HEADER", "Which column holds a field.", {"units": "Qty"}, "--column"
    )
    ignore: list[str] = setting([], READING, "HEADER", "A column to leave out.", ["mean_temp"])
    date_format: str | None = setting(None, READING, "FORMAT", "How dates are written.", "%d/%m/%Y")
    decimal: Literal[".", ","] | None = setting(None, READING, ".|,", "The decimal mark.", ",")
    wide: bool = setting(False, READING, "", "Products are columns.")
    blank: Literal["zero", "unknown"] | None = setting(
        None, READING, "zero|unknown", "What an empty quantity means.", "zero"
    )
    sheet: str | None = setting(
        None, READING, "NAME", "The sheet of a workbook, or the files in a zip.", "Sales"
    )
    encoding: str | None = setting(None, READING, "NAME", "The text encoding.", "cp1250")
    day_starts_at: time = setting(
        time(0), READING, "HH:MM", "Earlier sales belong to the day before.", "04:00"
    )
    infer_sellouts: bool = setting(False, READING, "", "Find sell-outs from till lines' times.")
    counts_at: Literal["open", "close"] = setting(
        "open", READING, "open|close", "Counts are from before the delivery, or after the waste."
    )
    period: Literal["day", "week"] | None = setting(
        None, READING, "day|week", "What a row of sales covers. The database remembers it.", "week"
    )
    timezone: str | None = setting(
        None,
        READING,
        "ZONE",
        "The shop's, for timestamps with an offset, queries and the schedule; else this machine's.",
        "Europe/Berlin",
    )


@dataclass(frozen=True, kw_only=True)
class OrderOptions:
    """How orders are to be made."""

    price: float | None = setting(
        None, ECONOMICS, "X", "Earned per unit sold.", 3.2, within=(0, math.inf)
    )
    cost: float | None = setting(
        None, ECONOMICS, "X", "Paid per unit ordered.", 1.1, within=(0, math.inf)
    )
    salvage: float | None = setting(
        None, ECONOMICS, "X", "Earned per unit left over; negative for a fee.", 0.0
    )
    penalty: float | None = setting(
        None, ECONOMICS, "X", "Lost per unit short, beyond the margin.", 0.0, within=(0, math.inf)
    )
    fractile: float | None = setting(
        None, ECONOMICS, "P", "In place of prices: the chance that stock should last.", 0.8
    )
    shelf_life: int | None = setting(
        None, STOCK, "DAYS", "Days on sale, counting the day of arrival.", 4, within=(1, 36_500)
    )
    lead_time: int | None = setting(
        None, STOCK, "DAYS", "Days from the order to the delivery.", 2, within=(0, LONGEST_LEAD)
    )
    delivery_days: str | None = setting(
        None, STOCK, "WEEKDAYS", "The days on which deliveries come.", "Mon Wed Fri"
    )
    holding_rate: float = setting(
        0.25, STOCK, "RATE", "The yearly cost of holding, as a share of cost.", within=(0, 100)
    )
    days: int = setting(
        1, ORDERS, "N", "How many order days, or weeks, to order for.", within=(1, 366)
    )
    made: Literal["to_order", "ahead"] = setting(
        "to_order", ORDERS, "to_order|ahead", "When goods with a recipe are made, unless they say."
    )
    method: str = setting("adaptive", ESTIMATION, "NAME", f"One of {', '.join(METHODS)}.")
    confidence: float = setting(0.95, ESTIMATION, "LEVEL", "The level of the interval.")
    window: int = setting(
        365, ESTIMATION, "DAYS", "Days of history; adaptive may look further.", within=(1, 100_000)
    )
    pool: Literal["weekday", "all"] = setting(
        "weekday", ESTIMATION, "weekday|all", "The days that methods other than adaptive use."
    )
    country: str | None = setting(
        None, ESTIMATION, "CODE", "The country or region whose public holidays count.", "DE-BW"
    )

    def __post_init__(self) -> None:
        for name in (each.name for each in fields(self)):
            if isinstance(value := getattr(self, name), int | float):
                _check_number(name, value)
        if self.method not in METHODS:
            raise InputError(
                f"There is no method {self.method!r}.{suggest(self.method, METHODS)} "
                f"Choose from {', '.join(METHODS)}."
            )
        if self.fractile is None and self.cost is not None and (self.salvage or 0) >= self.cost:
            raise InputError(
                f"salvage ({self.salvage or 0:g}) must be below cost ({self.cost:g}): if leftovers "
                "lose nothing, no order is too large. Is a disposal or holding cost missing?"
            )


def _check_number(name: str, value: float) -> None:
    low, high = DECLARED[name].within
    if not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value}.")
    if name in ("confidence", "fractile") and not 0 < value < 1:
        raise InputError(f"{name} must be above 0 and below 1, such as 0.9, not {value}.")
    if not low <= value <= high:
        allowed = f"from {low:,} to {high:,}" if high < math.inf else f"at least {low}"
        raise InputError(f"{name} must be {allowed}, not {value}.")


@dataclass(frozen=True, kw_only=True, repr=False)
class Settings(ReadOptions, OrderOptions):
    sales: list[str] = setting([], FILES, "SALES", "Sales files, folders or patterns.", ["sales"])
    products: Path | None = setting(
        None, FILES, "FILE", "Each product's prices, costs, packs and limits.", "products.csv"
    )
    calendar: Path | None = setting(
        None, FILES, "FILE", "Closed days, and drivers such as promotions.", "calendar.csv"
    )
    recipes: Path | None = setting(
        None, FILES, "FILE", "What each dish is made of, to order its ingredients.", "recipes.csv"
    )
    deliveries: Path | None = setting(
        None, FILES, "FILE", "What arrived, or is on order.", "deliveries.csv", values=_LOTS
    )
    counts: Path | None = setting(
        None, FILES, "FILE", "Stock that was counted.", "counts.csv", values=_LOTS
    )
    waste: Path | None = setting(
        None, FILES, "FILE", "What was thrown out.", "waste.csv", values={"units": "number"}
    )
    availability: Path | None = setting(
        None,
        FILES,
        "FILE",
        "Whether each product was in stock, by the day or week.",
        "availability.csv",
        values={"in_stock": "flag"},
    )
    preorders: Path | None = setting(
        None, FILES, "FILE", "Demand that is certain.", "preorders.csv", values={"units": "number"}
    )
    overrides: Path | None = setting(
        None,
        FILES,
        "FILE",
        "Orders that you set yourself, or an edited order sheet.",
        "overrides.csv",
        values={"order_qty": "number", "reason": "text"},
    )
    limits: Path | None = setting(
        None, FILES, "FILE", "Budgets, capacities and suppliers' minimums.", "limits.csv"
    )
    source_url: str | None = setting(
        None,
        RUNNING,
        "URL",
        "The database that sources ending in .sql query.",
        "postgresql://user:password@host/shop",
        secret=True,
    )
    query_timeout: int = setting(
        900, RUNNING, "SECONDS", "How long a .sql source may take.", within=(1, 86_400)
    )
    notify: str | None = setting(
        None,
        SCHEDULE,
        "URL",
        "Where scheduled runs send a message: Apprise addresses, with spaces between.",
        "mailtos://user:password@example.com",
        secret=True,
    )

    out: Path | None = setting(
        None, ORDERS, "FILE", "Also write the orders as .csv, .parquet or .xlsx.", "orders.xlsx"
    )
    report: Path | None = setting(None, ORDERS, "FILE", "Also write the HTML page.", "orders.html")
    out_dir: Path | None = setting(
        None, ORDERS, "FOLDER", "Each run writes a file orders-DATE here.", "orders"
    )
    out_format: Literal["csv", "xlsx", "parquet"] = setting(
        "csv", ORDERS, "csv|xlsx|parquet", "The format of the files in that folder."
    )
    sheets: Path | None = setting(
        None, ORDERS, "FOLDER", "A sheet for each supplier, location and delivery date.", "sheets"
    )
    plan: Path | None = setting(
        None,
        ORDERS,
        "FILE",
        "The needs of all the order days, by supplier and delivery.",
        "plan.xlsx",
    )

    cron: str = setting(
        "0 5 * * *",
        SCHEDULE,
        "TEXT",
        "When `nvpipe serve` runs: minute, hour, day, month, weekday.",
    )
    lead_days: int = setting(
        0, SCHEDULE, "N", "A scheduled run orders for its own date plus this.", within=(0, 366)
    )
    review_day: str | None = setting(
        None, SCHEDULE, "WEEKDAY", "That morning's message also has the week's review.", "Mon"
    )
    port: int = setting(
        4200, SCHEDULE, "N", "Of the server that `serve` starts; 0 for any.", within=(0, 65535)
    )

    db: Path = setting(Path("data/nvpipe.duckdb"), RUNNING, "PATH", "The database.")
    config: Path | None = setting(
        None, RUNNING, "FILE", "The settings file; else nvpipe.toml, if it is there."
    )
    no_cache: bool = setting(False, RUNNING, "", "Learn afresh, and keep nothing for the next run.")
    dask: str | None = setting(
        None, RUNNING, "ADDRESS", "A Dask scheduler to do the work.", "tcp://127.0.0.1:8786"
    )

    def __repr__(self) -> str:
        return f"Settings({self.plain()})"

    @property
    def reading(self) -> ReadOptions:
        return ReadOptions(**{name: getattr(self, name) for name in names_in(ReadOptions)})

    @property
    def ordering(self) -> OrderOptions:
        return OrderOptions(**{name: getattr(self, name) for name in names_in(OrderOptions)})

    @property
    def files(self) -> dict[str, Path]:
        """The input files that are given, other than sales."""
        return {name: path for name in INPUT_FILES if (path := getattr(self, name))}

    def order_file(self, day: date) -> Path | None:
        return self.out_dir / f"orders-{day}.{self.out_format}" if self.out_dir else None

    def plain(self) -> dict[str, Any]:
        """The values as JSON and TOML can hold them, with secrets masked."""
        return {name: _plain(name, getattr(self, name)) for name in DECLARED}


def _plain(name: str, value: Any) -> Any:
    if name in SECRETS and value is not None:
        return MASK
    if isinstance(value, Mapping):
        return {key: _plain(key, each) for key, each in value.items()}
    if isinstance(value, list):
        return [_plain(name, each) for each in value]
    return masked(str(value)) if isinstance(value, str | Path | time) else value


def names_in(options: type) -> list[str]:
    return [each.name for each in fields(options)]


_FIELDS = sorted(
    fields(Settings), key=lambda each: GROUPS.index(each.metadata["declaration"].group)
)
DECLARED: dict[str, Declaration] = {each.name: each.metadata["declaration"] for each in _FIELDS}
TYPES: dict[str, Any] = {each.name: each.type for each in _FIELDS}
SECRETS = [name for name in DECLARED if DECLARED[name].secret]
INPUT_FILES = [name for name in DECLARED if DECLARED[name].group == FILES and name != "sales"]
PATHS = ["sales", *(name for name in DECLARED if TYPES[name] in (Path, Path | None))]
DEFAULTS = Settings().plain()
