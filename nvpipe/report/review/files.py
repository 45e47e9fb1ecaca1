"""A review as a page that works offline, or as a workbook."""

from io import BytesIO
from typing import Any

import polars as pl
from xlsxwriter import Workbook

from nvpipe.report.page.rendering import environment
from nvpipe.report.review import words
from nvpipe.report.review.figures import Findings
from nvpipe.report.sheets.workbook import ROWS_PER_SHEET, write_row
from nvpipe.report.wording import about

col = pl.col
# Each chart's stacked parts, from the bottom: a name, a colour of page.css, and the figure.
CHARTS = {
    "Takings": [("Takings", "sold", col("takings"))],
    "Waste and lost margin": [
        ("Waste, recorded", "order", col("waste_recorded")),
        ("Waste, estimated", "projected", col("waste_cost") - col("waste_recorded")),
        ("Lost margin, estimated", "sold-out", col("lost_margin")),
    ],
}


def _chart(weeks: pl.DataFrame, parts: list[tuple[str, str, pl.Expr]]) -> dict[str, Any] | None:
    values = weeks.select(**{name: figure.fill_null(0).clip(0) for name, _, figure in parts})
    if not (highest := max(map(sum, values.rows()), default=0)):
        return None
    bars = [
        {
            "week": week,
            "total": about(sum(row)),
            "parts": [
                (name, colour, about(value), round(85 * value / highest, 1))
                for (name, colour, _), value in zip(parts, row, strict=True)
            ],
        }
        for week, row in zip(weeks["first_date"], values.rows(), strict=True)
    ]
    return {"legend": [part[:2] for part in parts], "bars": bars}


def as_page(findings: Findings, weeks: pl.DataFrame) -> bytes:
    charts = {name: chart for name, parts in CHARTS.items() if (chart := _chart(weeks, parts))}
    html = (
        environment()
        .get_template("review.html")
        .render(
            title=words.title(findings),
            figures=words.figures(findings),
            caveats=" ".join(words.caveats(findings)),
            sections=words.sections(findings),
            charts=charts,
        )
    )
    return html.encode()


def as_workbook(findings: Findings, weeks: pl.DataFrame) -> bytes:
    content, review = BytesIO(), findings.review
    frames = {
        "Totals": review.totals,
        "Products": review.products.head(ROWS_PER_SHEET),
        "Suppliers": review.suppliers,
        "Weeks": weeks,
        "In words": pl.DataFrame({"review": words.for_message(findings)}),
    }
    with Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, rows in frames.items():
            sheet = book.add_worksheet(name)
            patterns = {pl.Date: "yyyy-mm-dd", pl.Float64: "#,##0.00", pl.String: "@"}
            styles = [
                book.add_format({"num_format": patterns.get(type(dtype), "#,##0")})
                for dtype in rows.dtypes
            ]
            write_row(sheet, 0, tuple(rows.columns), [bold] * rows.width)
            for number, row in enumerate(rows.iter_rows(), start=1):
                write_row(sheet, number, row, styles)
            sheet.set_column(0, rows.width - 1, 17)
            sheet.freeze_panes(1, 0)
    return content.getvalue()
