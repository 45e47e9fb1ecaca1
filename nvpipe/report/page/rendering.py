"""The page: one HTML file with its styles, scripts and data inside."""

import base64
import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from importlib import resources
from typing import Any

import polars as pl
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from nvpipe.inputs.log import counted
from nvpipe.report import overview, steering, wording
from nvpipe.report.comparison import comparisons
from nvpipe.report.page.charts import Chart
from nvpipe.report.quantities import in_packs, in_words, unit_after
from nvpipe.report.text import printable
from nvpipe.report.wording import rounded, rounded_order
from nvpipe.store.results import OrderRun

# The whole file stays below this many bytes, which mail servers and phones still take.
MOST_BYTES = 9_800_000
# Charts keep this much of it even if orders must then be left out: enough for those on top.
CHART_BYTES = 50_000
# Rows of the plain table for viewers that run no scripts, such as a phone's mail preview.
PLAIN_ROWS = 300
# Of a run for several days, a product lists this many of the following ones.
LATER_DAYS = 6
LIMITS_LISTED, OVERRIDES_LISTED = 12, 20
# A name or note longer than this is a broken export, and is cut short.
LONGEST_TEXT = 600

_ENCODER = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":"))


@dataclass(frozen=True)
class Page:
    run: OrderRun
    day: date
    location: str | None
    """Set if the page is for this location alone."""
    orders: pl.DataFrame
    """The day's orders, as `arrange` returns them."""
    last_date: date
    """The run's last order date."""
    step: int
    sales_until: date
    notices: list[str]
    backtest: pl.DataFrame
    limits: pl.DataFrame
    overrides: pl.DataFrame
    """Rows of `limit_outcomes` and of `override_outcomes`."""
    replaced: int
    """How many of the orders are of replaced skus, which have no charts."""


def compared_day(run: OrderRun, day: date) -> date:
    """The latest day of the same weekday that the run could have learned from."""
    return day - timedelta(weeks=max((day - run.first_date).days, 0) // 7 + 1)


def arrange(
    orders: pl.DataFrame, day: date, due: tuple[date, date], earlier_sales: pl.DataFrame
) -> pl.DataFrame:
    """A run's orders for one day, in the page's order, with `id`, marks and neighbouring days."""
    keys, units = ["location", "sku"], pl.col("order_qty")
    later = (
        orders.filter(pl.col("order_date") > due[1])
        .group_by(*keys, "order_date")
        .agg(pl.when(units.count() > 0).then(units.sum()))
        .sort("order_date")
        .group_by(keys)
        .agg(later=units.head(LATER_DAYS))
    )

    def places(name: str) -> pl.Expr:
        names = sorted(orders[name].unique().sort(), key=wording.natural)
        return pl.col(name).replace_strict(names, range(len(names)))

    return (
        overview.marked(overview.on_days(orders, day, due))
        .join(later, on=keys, how="left")
        .join(earlier_sales, on=keys, how="left")
        .sort(*map(places, keys), "date")
        .with_row_index("id")
    )


def _shown(text: str) -> str:
    return printable(text if len(text) <= LONGEST_TEXT else text[:LONGEST_TEXT] + "…")


def _json(value: Any) -> str:
    """Safe inside a script element, whatever the text in it."""
    return _ENCODER.encode(value).replace("<", "\\u003c")


def _size(text: str) -> int:
    return len(text.encode()) + 1


class _Payload:
    """The data for the scripts, filled until the room is used up. Repeated text is held once."""

    def __init__(self, page: Page, room: int) -> None:
        self._page, self._room = page, room
        self._texts: dict[str, int] = {}
        self.rows: dict[int, str] = {}
        self.charts: dict[int, str] = {}

    def _text(self, text: str | None) -> int:
        text = text or ""
        if text not in self._texts:
            self._texts[text] = len(self._texts)
            self._room -= _size(_json(_shown(text)))
        return self._texts[text]

    def _row(self, order: dict[str, Any]) -> list[Any]:
        """In the order of FIELDS in orders.js."""
        short, profit = order["stockout_probability"], order["expected_profit"]
        waste = order["expected_leftover" if order["expected_waste"] is None else "expected_waste"]
        stock = order["expected_stock"]
        days = [(order[name] - self._page.day).days for name in ("order_date", "date", "covers_to")]
        return [
            *(self._text(order[name]) for name in ("location", "sku", "mark", "note", "name")),
            self._text(unit_after(order["order_qty"], order)),
            self._text(in_packs(order["order_qty"], order)),
            *(rounded_order(order[name]) for name in ("order_qty", "target", "ci_low", "ci_high")),
            rounded(order["expected_demand"]),
            profit and round(profit, 2),
            waste and round(waste, 1),
            short and round(100 * short),
            rounded_order(order["units"]),
            int(bool(order["sold_out"])),
            [*days, stock and round(stock, 1)] if self._page.run.stocked else 0,
            *map(rounded_order, order["later"] or ()),
        ]

    def add_rows(self, orders: pl.DataFrame) -> None:
        for order in orders.iter_rows(named=True):
            if self.full:
                return
            self.rows[order["id"]] = row = _json(self._row(order))
            self._room -= _size(row)

    def add_charts(self, charts: Iterable[tuple[int, Chart]]) -> None:
        for number, chart in charts:
            text = _json(chart)
            self._room -= _size(f'"{number}":{text}')
            if self._room < 0:
                return
            if number in self.rows:
                self.charts[number] = text

    @property
    def full(self) -> bool:
        return self._room < CHART_BYTES

    def positions(self) -> dict[int, int]:
        """Where each `id` is among the rows that were kept."""
        return {number: position for position, number in enumerate(sorted(self.rows))}

    def as_json(self) -> str:
        positions = self.positions()
        rows = ",".join(self.rows[number] for number in positions)
        charts = ",".join(f'"{positions[number]}":{text}' for number, text in self.charts.items())
        texts = _json(list(map(_shown, self._texts)))
        return f'{{"texts":{texts},"rows":[{rows}],"charts":{{{charts}}}}}'


@cache
def _scripts() -> list[str]:
    """The table first, so that it works while a slow phone still reads the chart library."""
    own = resources.files("nvpipe.report.page") / "templates"
    names = ("orders.js", "product.js", "vendor/chart.umd.min.js", "charts.js")
    return [(own / name).read_text(encoding="utf-8") for name in names]


def _content_policy() -> str:
    """Only these scripts run, and nothing is fetched."""
    digests = (hashlib.sha256(script.encode()).digest() for script in _scripts())
    allowed = " ".join(f"'sha256-{base64.b64encode(digest).decode()}'" for digest in digests)
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data:; "
        "base-uri 'none'; form-action 'none'"
    )


def environment() -> Environment:
    templates = Environment(
        loader=PackageLoader("nvpipe.report.page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    numbers = (wording.about, wording.amount, wording.level, wording.percent)
    others = (wording.long_date, wording.short_date, overview.label, steering.gain, in_words)
    templates.filters |= {each.__name__: each for each in (*numbers, *others)}
    templates.filters |= {"shown": _shown, "counted": counted}
    return templates


def _fill(page: Page, on_top: pl.DataFrame, payload: _Payload) -> str:
    marks = page.orders.group_by("mark", "concern").len().sort("len", "mark", descending=True)
    last_due = page.run.due(page.day)[1]
    return (
        environment()
        .get_template("page.html")
        .render(
            page=page,
            totals=overview.totals(page.orders),
            on_top=on_top.rows(named=True),
            marks=marks.rows(named=True),
            plain_rows=page.orders.sort(overview.IDLE, "id").head(PLAIN_ROWS).rows(named=True),
            compared_day=compared_day(page.run, page.day),
            backtest=page.backtest.row(0, named=True) if len(page.backtest) else None,
            comparisons=comparisons(page.backtest, page.step),
            limits=steering.limit_lines(page.limits, page.orders, LIMITS_LISTED),
            track_record=steering.track_record(page.overrides),
            overrides=page.overrides.head(OVERRIDES_LISTED).rows(named=True),
            last_due=last_due,
            later_days=min((page.last_date - last_due).days // page.step, LATER_DAYS),
            period=wording.period(page.step),
            listed=len(payload.rows),
            charted=len(payload.charts),
            full=payload.full,
            positions=payload.positions(),
            payload=Markup(payload.as_json()),
            scripts=map(Markup, _scripts()),
            content_policy=_content_policy(),
        )
    )


def render(page: Page, charts: Iterator[tuple[int, Chart]]) -> str:
    """`charts` gives the `id` and chart of orders, and is read only as far as there is room."""
    on_top = overview.needing_a_look(page.orders)
    empty = _fill(page, on_top, _Payload(page, 0))
    payload = _Payload(page, MOST_BYTES - _size(empty))
    first = pl.col("id").is_in(on_top["id"].to_list())
    payload.add_rows(
        page.orders.sort(first, "concern", "order_qty", descending=True, nulls_last=True)
    )
    payload.add_charts(charts)
    return _fill(page, on_top, payload)
