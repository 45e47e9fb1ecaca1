"""The numbers behind each product's two charts. templates/charts.js draws them."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from nvpipe._arrays import Floats
from nvpipe.report.wording import amount, rounded, rounded_order
from nvpipe.report.workings import Order, Recent, Workings, agree
from nvpipe.store.results import SellOutDetails

CURVE_POINTS = 21
# The profit curve reaches this share of the order beyond it and its interval, on both sides.
CURVE_MARGIN = 0.4

Chart = dict[str, Any]


def _curve_grid(workings: Workings) -> tuple[Floats, Floats]:
    """Each series' first quantity and step, such that its order is one of the points."""
    decision, counted = workings.decision, workings.planner.activity.counted
    order = np.nan_to_num(decision.order)
    ends = np.stack([decision.low, decision.target, decision.high]) - decision.on_hand
    ends = np.where(np.isfinite(ends), np.clip(ends, 0, None), order)
    margin = CURVE_MARGIN * np.maximum(order, np.nan_to_num(decision.target))
    low = np.maximum(np.minimum(ends[0], order) - margin, 0)
    high = np.maximum(np.minimum(ends[2], 3 * ends[1]), np.maximum(ends[1], order)) + margin
    step = np.where(high > low, high - low, 1) / (CURVE_POINTS - 1)
    step = np.where(counted, np.ceil(step), step)
    return order - step * np.floor((order - low) / step), step


def _curve(first: float, step: float, profits: Floats, priced: bool) -> Chart:
    # Enough decimals to keep the top of the curve round.
    decimals = int(np.clip(3 - np.floor(np.log10(np.ptp(profits) or 1)), 0, 8))
    return {
        "first": float(f"{first:.6g}") if first % 1 else int(first),
        "step": float(f"{step:.6g}") if step % 1 else int(step),
        "profit": np.round(profits, decimals).tolist(),
        "priced": priced,
    }


def _history(recent: Recent) -> Chart:
    def sell_outs() -> Iterator[list[Any]]:
        for each in recent.sell_outs:
            known = [int(each.inferred), f"{each.at:%H:%M}" if each.at else ""]
            day = (each.date - recent.first).days
            yield [day, rounded(each.demand), *(known if any(known) else [])]

    return {
        "first": recent.first.isoformat(),
        "sales": [
            None if math.isnan(each) else rounded_order(each) for each in recent.units.tolist()
        ],
        "soldOut": list(sell_outs()),
    }


def build_charts(
    workings: Workings, orders: list[Order], details: SellOutDetails
) -> Iterator[tuple[Order, Chart]]:
    """A chart for each of these stored orders, which are all of the workings' block."""
    first, step = _curve_grid(workings)
    profits = np.column_stack(
        [workings.outcome(first + point * step)[1] for point in range(CURVE_POINTS)]
    )
    decision = workings.decision
    for order in orders:
        key = order["location"], order["sku"]
        row = workings.row(*key)
        chart = _history(workings.recent(*key, details))
        fresh = workings.orders.row(row, named=True)
        if not agree(order, fresh):
            # The curve would be that of another order than the one shown.
            chart["orderNow"] = amount(fresh["order_qty"])
        elif not decision.no_demand[row] and np.isfinite(profits[row] + decision.order[row]).all():
            chart["curve"] = _curve(first[row], step[row], profits[row], workings.priced(row))
        yield order, chart
