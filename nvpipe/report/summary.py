"""What a run did, as data. `terminal` and `message` put it into words."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import polars as pl

from nvpipe.report.overview import on_days
from nvpipe.report.sheets.suppliers import Issue, Purchase
from nvpipe.store.results import OrderRun


@dataclass(frozen=True)
class LoadedFile:
    """One file that a load read."""

    name: str
    kind: str
    rows: int
    rejected: pl.DataFrame
    notes: list[str]
    products: pl.DataFrame | None = None
    """What was understood of each product, in a dry run or a first load."""


@dataclass
class Loaded:
    """What a load did. The counts are of files, down to `forgotten`, and then of product days."""

    files: list[LoadedFile] = field(default_factory=list)
    unchanged: int = 0
    forgotten: int = 0
    sold_out: int = 0
    inferred: int | None = None
    """Sell-outs found in till lines; None if none were looked for."""
    could_infer: bool = False
    added: int = 0
    changed: int = 0
    removed: int = 0

    @property
    def rows(self) -> int:
        return sum(file.rows for file in self.files if file.kind == "sales")


@dataclass
class Summary:
    """What a run did. Its steps fill it in as they go."""

    run_id: int
    db: Path
    deferred: bool = False
    dry_run: bool = False
    loaded: Loaded | None = None
    orders: pl.DataFrame | None = None
    run: OrderRun | None = None
    """The run as stored, once it has made orders."""
    terms: pl.DataFrame | None = None
    """location, sku, cost, and how it is packed: one row for each series of the orders."""
    limits: pl.DataFrame | None = None
    """Its rows of `limit_outcomes`."""
    period_days: int = 1
    scores: pl.DataFrame | None = None
    files: list[Path] = field(default_factory=list)
    purchases: list[Purchase] = field(default_factory=list)
    """The book's current orders and then any previews, if sheets or a message need them."""
    withdrawn: list[Issue] = field(default_factory=list)
    """The orders that were on a sheet or in a message, and of which nothing is wanted any more."""
    current_from: date | None = None
    """The first order day whose sheets are current. None if `purchases` are only previews."""
    sheets: list[Path] = field(default_factory=list)
    sheets_sent: set[Path] = field(default_factory=set)
    """Those of `sheets` whose orders an earlier message has had."""
    to_count: list[str] = field(default_factory=list)
    """The products that are most worth counting."""
    looking_back: list[str] = field(default_factory=list)
    """For the message: the week's review, or forecasts that have turned out biased."""
    will_notify: bool = False
    sent: list[str] = field(default_factory=list)
    """The services that took the message."""
    failures: list[Exception] = field(default_factory=list)
    """What went wrong without stopping the orders."""

    @property
    def issues(self) -> list[Issue]:
        """Of the purchases and the withdrawn orders, each once."""
        found = [*filter(None, (each.issue for each in self.purchases)), *self.withdrawn]
        return list({(each.reference, each.order_date): each for each in found}.values())

    @property
    def due(self) -> pl.DataFrame:
        """The orders to place now."""
        assert self.run
        assert self.orders is not None
        return on_days(self.orders, self.run.own_day, self.run.due(self.run.own_day))

    @property
    def to_place(self) -> pl.DataFrame:
        """Without the previews of later order days, which a later run will order."""
        assert self.orders is not None
        return self.due if self.run and self.run.stocked else self.orders
