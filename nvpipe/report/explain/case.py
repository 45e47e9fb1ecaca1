"""All that the explanation of one order draws on."""

from dataclasses import dataclass, field

import polars as pl

from nvpipe.ordering.workings.record import Order, Workings
from nvpipe.report.quantities import Packing
from nvpipe.report.wording import period
from nvpipe.settings import OrderOptions
from nvpipe.store.recent import Recent


@dataclass(frozen=True)
class Comparisons:
    """The same order, planned in other ways."""

    by_method: dict[str, Order]
    without_sell_outs: Order
    """With the sales taken as demand."""


@dataclass(frozen=True, kw_only=True)
class Case:
    """One order with its workings, whether they were stored or are worked out now."""

    order: Order
    workings: Workings
    options: OrderOptions
    period_days: int
    recent: Recent
    replaces: list[str]
    """The skus whose sales its history includes."""
    limits: pl.DataFrame
    overrides: pl.DataFrame
    """Rows of `limit_outcomes`, and its own of `override_outcomes`."""
    packing: Packing = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    """By sku, the names of the dishes that it goes into."""
    comparisons: Comparisons | None = None
    """None if they were not worked out."""
    offers_comparisons: bool = False
    """They were left out to save time, and an option would add them."""
    sample_doubts: list[str] = field(default_factory=list)
    """What speaks against the interval of the methods that take their days as alike."""

    @property
    def period(self) -> str:
        return period(self.period_days)

    @property
    def open_period(self) -> str:
        return "open day" if self.period == "day" else "week"

    @property
    def is_priced_by_dishes(self) -> bool:
        product = self.workings.product
        return (
            bool(self.workings.uses and self.workings.priced)
            and product["price"] == product["cost"]
        )

    @property
    def has_target(self) -> bool:
        return self.workings.has_demand and self.workings.economics == "ok"
