"""Print the answers of `nvpipe solve`."""

import json
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import typer

from nvpipe.report.text import fit_widths, for_json, table_line

WIDTH = 79
Answer = dict[str, Any]

ORDER_LINES = {
    "fractile": "Critical fractile",
    "expected_profit": "Expected profit",
    "expected_cost": "Expected overage and underage",
    "expected_demand": "Expected demand",
    "expected_sales": "Expected sales",
    "expected_leftover": "Expected leftover",
    "expected_lost_sales": "Expected lost sales",
    "expected_backup": "Expected backup purchase",
    "fill_rate": "Fill rate",
    "stockout_probability": "Stockout probability",
    "value_of_perfect_information": "Value of perfect information",
}
OVERBOOKING_LINES = {
    "expected_profit": "Expected profit",
    "expected_shows": "Expected shows",
    "expected_bumped": "Expected bumped",
    "expected_empty": "Expected empty places",
    "bump_probability": "Chance of bumping anyone",
}
HEADINGS = {
    "parameter": "If",
    "value": "Were",
    "quantity": "Order",
    "expected_profit": "Profit",
    "expected_cost": "Over + under",
    "marginal_gain": "Last unit adds",
    "stockout_probability": "Stockout",
}
SHARES = {"fill_rate", "stockout_probability", "bump_probability"}


def print_json(answer: Answer) -> None:
    typer.echo(json.dumps(for_json(answer), indent=2, allow_nan=False))
    _print_warnings(answer)


def print_solution(answer: Answer) -> None:
    _print_choice("Order {}", answer["quantity"], answer["best_quantity"], answer["tied_quantity"])
    figures = answer | {"expected_backup": answer["expected_backup"] or None}
    if answer["quantity"] == 0:
        # A normal's sliver below zero would show as sales of -1.07e-06.
        for name in ("expected_profit", "expected_sales", "expected_leftover"):
            figures[name] = answer[name] and round(answer[name], 2) + 0.0
    _print_figures(figures, ORDER_LINES)
    if rows := answer.get("profit_table"):
        best = (answer["best_quantity"], answer["tied_quantity"])
        _print_rows(rows, ["best" if row["quantity"] in best else "" for row in rows])
    if rows := answer.get("sensitivity"):
        _print_rows(rows, ["ill-posed" if row["quantity"] is None else "" for row in rows])
    _print_warnings(answer)


def print_overbooking(answer: Answer) -> None:
    choices = answer["bookings"], answer["best_bookings"], answer["tied_bookings"]
    _print_choice("Accept {} bookings", *choices)
    _print_figures(answer, OVERBOOKING_LINES)


def _print_choice(advice: str, chosen: float, best: float, tied: float | None) -> None:
    line = advice.format(_quantity(chosen))
    typer.secho(line if chosen == best else f"{line} (the best is {_quantity(best)})", bold=True)
    if tied is not None:
        typer.echo(f"A tie: anything from {_quantity(best)} to {_quantity(tied)} is as good.")
    typer.echo()


def _print_figures(answer: Answer, labels: dict[str, str]) -> None:
    known = [name for name in labels if answer[name] is not None]
    _print_grid([[labels[name], _cell(name, answer[name])] for name in known], labelled=True)


def _print_rows(rows: list[Answer], marks: list[str]) -> None:
    columns = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    grid = [[*(HEADINGS[name] for name in columns), ""]]
    for row, mark in zip(rows, marks, strict=True):
        grid.append([*(_cell(name, row[name]) for name in columns), mark])
    typer.echo()
    _print_grid(grid, labelled="parameter" in columns)


def _print_grid(grid: Sequence[Sequence[str]], *, labelled: bool) -> None:
    right = [not labelled, *[True] * (len(grid[0]) - 1)]
    widths = fit_widths(grid, right, None)
    typer.echo("\n".join(table_line(row, widths, right) for row in grid))


def _print_warnings(answer: Answer) -> None:
    for warning in answer.get("warnings", ()):
        typer.echo(textwrap.fill(f"Warning: {warning}", WIDTH), err=True)


def _cell(name: str, value: Any) -> str:
    if value is None or isinstance(value, str):
        return (value or "").replace("_", " ")
    if name in SHARES:
        return f"{value:.1%}"
    if name == "fractile":
        return f"{value:.4f}" if 1e-4 <= value <= 1 - 1e-4 else f"{value:.10g}"
    if name == "value":
        return f"{value:,.6g}"
    return _quantity(value) if name == "quantity" else _amount(value)


def _quantity(value: float) -> str:
    return f"{value:,.0f}" if value % 1 == 0 and value < 1e12 else _amount(value)


def _amount(value: float) -> str:
    """Two decimals, or more where a small number would lose its digits."""
    if math.isinf(value):
        return "infinite" if value > 0 else "-infinite"
    if abs(value) >= 1e9 or 0 < abs(value) < 0.01:
        return f"{value:.6g}" if abs(value) > 1 else f"{value:.3g}"
    return f"{value:.3f}" if 0 < abs(value) < 1 else f"{value:,.2f}"
