"""The numbers behind each product's charts. templates/charts.js draws them."""

import math
from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Any

import numpy as np

from nvpipe._arrays import Floats
from nvpipe.ordering.workings.record import Order, Workings
from nvpipe.report.dishes import what_it_is_for
from nvpipe.report.shown_workings import projection, stock_estimate
from nvpipe.report.wording import amount, percent, rounded, rounded_order, tenths
from nvpipe.store.recent import Recent, StockDay

Chart = dict[str, Any]


def _curve(first: float, step: float, profits: Floats, priced: bool) -> Chart:
    # Enough decimals to keep the top of the curve round.
    decimals = int(np.clip(3 - np.floor(np.log10(np.ptp(profits) or 1)), 0, 8))
    return {
        "first": float(f"{first:.6g}") if first % 1 else int(first),
        "step": float(f"{step:.6g}") if step % 1 else int(step),
        "profit": np.round(profits, decimals).tolist(),
        "priced": priced,
    }


def _history(recent: Recent, step: int) -> Chart:
    def sell_outs() -> Iterator[list[Any]]:
        for each in recent.sell_outs:
            known = [int(each.inferred), f"{each.at:%H:%M}" if each.at else ""]
            if each.chance is not None:
                known.append(percent(each.chance))
            day = (each.date - recent.first).days // step
            yield [day, rounded(each.demand), *(known if any(known) else [])]

    return {
        "first": recent.first.isoformat(),
        "sales": [
            None if math.isnan(each) else rounded_order(each) for each in recent.units.tolist()
        ],
        "soldOut": list(sell_outs()),
    } | ({"net": 1} if recent.net else {})


def _stock(past: list[StockDay], coming: list[StockDay], period_days: int) -> Chart:
    def figures(days: list[StockDay]) -> list[list[float | None]]:
        return [[rounded(units and round(units, 2)) for units in day[1:]] for day in days]

    # The chart has no gaps, but the shelf can end before the order day, as over a closed Sunday.
    period, past = timedelta(days=period_days), list(past)
    while past and past[-1].date + period < coming[0].date:
        past.append(StockDay(past[-1].date + period, 0, None, None, past[-1].closing))
    first = (past or coming)[0].date
    return {"first": first.isoformat(), "past": figures(past), "coming": figures(coming)}


def order_chart(
    order: Order,
    workings: Workings,
    recent: Recent,
    past_stock: list[StockDay],
    period_days: int,
    names: Mapping[str, str],
) -> Chart:
    """An order's recent sales and, where they apply, its profit curve and its stock."""
    chart = _history(recent, period_days)
    if workings.uses:
        chart["uses"] = what_it_is_for(workings, order, names)
    if estimate := stock_estimate(order, workings):
        shown = {name: tenths(getattr(estimate, name)) for name in ("now", "low", "high")}
        chart["shelf"] = shown | {"gain": estimate.gain, "priced": workings.priced}
    if workings.has_demand and order["order_qty"] is not None:
        profits = np.array(workings.curve)
        profits = profits[~np.isnan(profits)]
        if len(profits) and np.isfinite(profits).all():
            first, step = workings.curve_first, workings.curve_step
            chart["curve"] = _curve(first, step, profits, workings.priced)
        if coming := projection(workings, period_days):
            chart["stock"] = _stock(past_stock, coming, period_days)
    return chart


def outdated_chart(order_now: Order | None, recent: Recent, period_days: int) -> Chart:
    """The sales alone, for an order whose workings are gone and which now comes out otherwise."""
    quantity = amount(order_now["order_qty"] if order_now else 0)
    return _history(recent, period_days) | {"orderNow": quantity}
