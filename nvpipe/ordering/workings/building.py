"""Reading the workings of its orders off a decision."""

from typing import Any

import numpy as np
import polars as pl

from nvpipe.demand.basis import Uses
from nvpipe.ordering.history.arrays import BlockArrays
from nvpipe.ordering.messages.notes import compared
from nvpipe.ordering.messages.review import Decision
from nvpipe.ordering.policy.outcomes import ExpectedOutcome
from nvpipe.ordering.rows import texts
from nvpipe.ordering.terms import DEFAULTED, merge_products
from nvpipe.ordering.workings.alternatives import alternatives
from nvpipe.ordering.workings.record import FIGURES, pack
from nvpipe.settings import OrderOptions

col = pl.col
_PRODUCT = (
    *DEFAULTED,
    *("backup_cost", "holding_cost", "pack_size", "min_order", "max_order"),
    *("on_hand", "on_hand_date", "order_days", "delivery_days"),
)
_TERMS = (
    *("stocked", "keeps", "stated", "fractile", "underage", "overage"),
    *("waste_cost", "holding_cost", "shelf_life", "lead_time", "freshest"),
)

# By a field of `Workings`: an array with a row for each series, or one value for all of them.
Columns = dict[str, Any]


def _terms(decision: Decision) -> Columns:
    terms = decision.need.terms
    return {name: getattr(terms, name) for name in _TERMS} | {
        "economics": texts(terms.status),
        "priced": ~np.isnan(terms.price - terms.cost),
    }


def _history(decision: Decision) -> Columns:
    history, found = decision.history, decision.comparison
    grid, last_known = history.data.grid, history.activity.last_known
    comparison = np.full(len(last_known), None, object)
    for place in np.flatnonzero(found.reason != "").tolist():
        comparison[found.rows[place]] = compared(found, place, f"{grid.date(decision.need.day):%A}")
    last_dates = np.datetime64(grid.start) + last_known
    return {
        "learned_until": grid.date(history.until),
        "days_of_history": history.until,
        "last_known": np.where(last_known >= 0, last_dates, np.datetime64("NaT")),
        "comparison": texts(comparison),
    }


def _demand(decision: Decision) -> Columns:
    need, basis = decision.need, decision.need.forecast.basis()
    columns: Columns = {
        "has_demand": ~need.no_demand,
        "first_mean": need.forecast.mean(),
        "preordered": need.preordered,
        "all_weekdays": basis.window.borrowed if basis.window else False,
        **dict.fromkeys(("breakdown", "drivers", "driver_factors", "loan", "uses")),
    }
    if parts := basis.breakdown:
        factors = {name: values for name, values in vars(parts).items() if name != "drivers"}
        columns["breakdown"] = pl.DataFrame(factors).to_struct()
        if parts.drivers:
            columns["drivers"] = pl.lit(list(parts.drivers), pl.List(pl.String))
            columns["driver_factors"] = np.column_stack(list(parts.drivers.values()))
    if loan := basis.loan:
        lent = pl.DataFrame(vars(loan) | {"lender": texts(loan.lender)}).to_struct()
        columns["loan"] = pl.when(pl.Series(need.demand.borrows)).then(lent)
    if basis.uses:
        columns["uses"] = _uses(basis.uses, need.demand.history.data.grid.series)
    return columns


def _uses(uses: Uses, series: pl.DataFrame) -> pl.Series:
    """For each series, a list of what it goes into, with the largest use first."""
    rows = pl.DataFrame(vars(uses)).with_columns(sku=series["sku"].gather(uses.product))
    # A sub-recipe that is made to order counts under its dishes, and is listed only if it is sold.
    rows = rows.filter(~col("product").is_in(col("ingredient").implode()) | (col("amount") > 0))
    rows = rows.sort(-col("each") * col("amount"), "sku")
    lists = rows.group_by("ingredient").agg(uses=pl.struct("sku", "each", "amount"))
    every = series.with_row_index("ingredient").select(
        col("ingredient").cast(rows["ingredient"].dtype)
    )
    return every.join(lists, on="ingredient", how="left", maintain_order="left")["uses"]


def _stock(decision: Decision) -> Columns:
    stock = decision.history.stock
    return {
        "stock_unknown": stock.unknown if stock else False,
        "count_gain": decision.count.gain,
        "usage": stock.usage if stock else 1.0,
    }


def _purchase(decision: Decision) -> Columns:
    return {
        "on_hand": decision.proposal.on_hand,
        "proposed": decision.proposal.order,
        "limited_by": texts(decision.allocation.limited_by),
        "override": decision.allocation.override,
    }


def _projection(decision: Decision, expected: ExpectedOutcome) -> Columns:
    """For goods that keep, the stock from the first day that is not known to the last covered."""
    if expected.closing is None or decision.inventory is None:
        return {"projected_periods": 0, "arrivals": None, "closing": None}
    need, today, period = decision.need, decision.history.until, decision.history.data.period_days
    held = decision.inventory.on_order.lots(need.order_day, need.day)
    arrivals, ahead = np.zeros_like(expected.closing), held.arrives - today
    seen = ahead < arrivals.shape[1]
    np.add.at(arrivals, (held.series[seen], ahead[seen]), held.units[seen])
    arrivals[:, need.day - today] = decision.order
    periods = (need.delivery.covers_to - today) // period + 1
    return {
        "projected_periods": periods * decision.proposal.rolled_out,
        "arrivals": arrivals.round(6).clip(0)[:, ::period],
        "closing": expected.closing[:, ::period],
    }


class WorkingsBuilder:
    """Makes the workings of one block's decisions."""

    def __init__(self, data: BlockArrays, options: OrderOptions) -> None:
        self._series = data.grid.series
        products = merge_products(self._series, data.products, options)
        self._products = products.select(_PRODUCT).to_struct()

    def rows(
        self, decision: Decision, expected: ExpectedOutcome, orders: pl.DataFrame
    ) -> pl.DataFrame:
        """One row of `Workings` for each order. `orders` are the decision's `order_rows`."""
        columns = {
            **_terms(decision),
            **_history(decision),
            **_demand(decision),
            **_stock(decision),
            **_purchase(decision),
            **alternatives(decision, expected),
            **_projection(decision, expected),
        }
        for name, values in columns.items():
            if isinstance(values, np.ndarray):
                columns[name] = pl.Series(np.ascontiguousarray(values))
        keys = "location", "sku", "order_date", "date"
        rows = orders.select(*keys, figures=pl.struct(*FIGURES), product=self._products, **columns)
        return rows.filter(decision.need.rows)

    def packed(
        self, decision: Decision, expected: ExpectedOutcome, orders: pl.DataFrame
    ) -> dict[str, Any]:
        """The same rows as one row of the table in which they are stored."""
        return {
            "order_date": orders["order_date"][0],
            # A block is known by its oldest series, which later sales do not change.
            "block": self._series["series_id"][0],
            "series_ids": self._series["series_id"].filter(decision.need.rows).to_list(),
            "content": pack(self.rows(decision, expected, orders)),
        }
