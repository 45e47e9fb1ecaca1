"""A review as short rows and sentences, which the terminal, the page and the message share."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from nvpipe.inputs.log import counted
from nvpipe.report.review.before_after import FEWEST_WEEKS, BeforeAfter
from nvpipe.report.review.figures import Findings
from nvpipe.report.wording import NAMES_SHOWN, about, long_date, percent, period, short_date

Row = Mapping[str, Any]
UNKNOWN = "not known"
SUPPLIERS_SHOWN = 8
# A smaller change of the takings or of the range of products is not worth a word.
NOTABLE_CHANGE = 0.1


def title(findings: Findings) -> str:
    first, last = findings.review.totals["first_date", "last_date"].row(0)
    return f"Review of {short_date(first)} to {short_date(last)} {last.year}"


def _known(value: float | None) -> str:
    return UNKNOWN if value is None else about(value)


def _range(name: str, low: float | None, high: float | None) -> dict[str, str]:
    return {} if about(low) == about(high) else {name: f"{about(low)} to {about(high)}"}


def _column(row: Row, unit: str) -> dict[str, str]:
    cells = {"Takings": _known(row["takings"]), "Waste": _known(row["waste_cost"])}
    if (waste := row["waste_cost"]) is not None:
        recorded = row["waste_recorded"]
        cells |= {"  recorded": about(recorded), "  estimated": about(waste - recorded)}
        cells |= _range("  80% range in all", row["waste_low"], row["waste_high"])
    cells["Lost margin, estimated"] = _known(row["lost_margin"])
    cells |= _range("  80% range", row["lost_low"], row["lost_high"])
    if waste is None and row["days"]:
        cells |= {"Units sold": _known(row["sold"]), "Units wasted": _known(row["wasted"])}
    if row["days"]:
        cells[f"Product {unit}s sold out"] = f"{row['days_sold_out']:,} of {row['days']:,}"
    if ended := row["orders_ended"]:
        cells["Orders that ran out"] = percent(row["ran_out"] / ended)
        cells["  meant to"] = percent(row["meant_to_run_out"] / ended)
    if row["advised"]:
        cells["Advice followed"] = f"{row['followed']:,} of {row['advised']:,}"
    if (gain := row["departure_gain"]) is not None:
        cells["  departures, estimated"] = f"{'lost' if gain < 0 else 'gained'} {about(abs(gain))}"
    if row["forecast_error"] is not None:
        cells["Forecast error"] = percent(row["forecast_error"])
        cells["  a weekday rule's"] = percent(row["rule_error"])
        cells["  bias"] = f"{round(100 * row['forecast_bias']):+}%"
    return cells


def figures(findings: Findings) -> list[tuple[str, str, str]]:
    """Each figure's name, its value, and that of the period before. Parts are indented."""
    unit = period(findings.period_days)
    now, before = (_column(row, unit) for row in findings.review.totals.rows(named=True))
    return [(name, cell, before.get(name, "")) for name, cell in now.items()]


def caveats(findings: Findings) -> Iterator[str]:
    """What the figures leave out."""
    now, unit = findings.review.totals.row(0, named=True), f"product {period(findings.period_days)}"
    gaps = {
        "days_unpriced": "There is no price or cost for {}, so the money leaves them out.",
        "days_without_waste": "Nothing tells the waste or the stock of {}.",
        "days_unestimated": "The lost sales of {} are estimated by the next adaptive run.",
    }
    if now["followed"]:
        yield "The advice counts as followed unless the records show otherwise."
    for name, sentence in gaps.items():
        if now[name]:
            yield sentence.format(counted(now[name], unit))


def costliest(findings: Findings) -> list[tuple[str, str, str]]:
    """Each product's name, what it cost, and what to do."""
    products = findings.review.products
    several = products["location"].n_unique() > 1
    costly = products.filter(pl.sum_horizontal("waste_cost", "lost_margin") > 0).head(NAMES_SHOWN)
    parts = {"waste_cost": "waste", "lost_margin": "lost margin"}
    return [
        (
            (row["name"] or row["sku"]) + f" at {row['location']}" * several,
            ", ".join(f"{words} {about(row[name])}" for name, words in parts.items() if row[name]),
            row["what_to_do"],
        )
        for row in costly.rows(named=True)
    ]


def deliveries(findings: Findings) -> Iterator[str]:
    """The suppliers with the most faults first."""
    rows = findings.review.suppliers.sort(pl.col("as_ordered") - pl.col("recorded"), "supplier")
    for row in rows.head(SUPPLIERS_SHOWN).rows(named=True):
        counts = {
            name.replace("_", " "): row[name] for name in ("as_ordered", "short", "late", "missing")
        }
        counts["without a record"] = row["lines"] - row["recorded"]
        told = ", ".join(f"{count:,} {words}" for words, count in counts.items() if count)
        yield f"{row['supplier'] or 'No supplier'}: {counted(row['lines'], 'line')}; {told}."
    if (more := len(rows) - SUPPLIERS_SHOWN) > 0:
        yield f"{counted(more, 'other supplier')} had no more faults than these."


def biases(bias: pl.DataFrame, period_days: int) -> Iterator[str]:
    """`bias` has rows of `forecast_bias`."""
    for row in bias.head(NAMES_SHOWN).rows(named=True):
        what = f"{row['name'] or row['sku'] or 'Everything'} at {row['location']}"
        yield (
            f"{what} has been forecast too {'high' if row['score'] > 0 else 'low'}: "
            f"{about(row['forecast'])} against a demand of {about(row['demand'])} in "
            f"{counted(row['days'], period(period_days))}."
        )
    if (more := len(bias) - NAMES_SHOWN) > 0:
        yield f"The view forecast_bias has {more:,} more."


def _points(share: float) -> str:
    return f"{100 * abs(share):.1f}"


def saving(found: BeforeAfter | None) -> Iterator[str]:
    """It claims a saving only if its whole range is one."""
    if found is None:
        yield "None of nvpipe's orders has come yet. A backtest estimates what they would save."
        return
    before, after = found.before, found.after
    if found.weeks_since < FEWEST_WEEKS:
        yield f"It takes {FEWEST_WEEKS} whole weeks from {long_date(found.since)} to compare."
        return
    if not (before and after):
        yield (
            f"The records cannot show a saving: fewer than {FEWEST_WEEKS} weeks "
            f"{'since' if before else 'before'} {long_date(found.since)} have prices, waste and "
            "sell-outs."
        )
        return
    yield (
        f"Waste and lost margin were {_points(after.share)}% of the takings in {after.weeks} weeks "
        f"on nvpipe, and {_points(before.share)}% in {before.weeks} weeks before it."
    )
    low, high = found.saving()
    if low > 0:
        yield f"That is {_points(low)} to {_points(high)} points less, with 95% confidence."
    elif high < 0:
        yield f"That is {_points(high)} to {_points(low)} points more, with 95% confidence."
    else:
        yield (
            f"That shows no change: it may be anything from {_points(high)} points less to "
            f"{_points(low)} more."
        )
    changes = {
        "weekly takings": after.weekly_takings / before.weekly_takings - 1,
        "number of products": after.product_days / before.product_days - 1,
    }
    for name, change in changes.items():
        if abs(change) >= NOTABLE_CHANGE:
            yield f"The {name} also {'rose' if change > 0 else 'fell'} by {percent(abs(change))}."
    yield "The season, the prices or the keeping of records may have changed too."


def sections(findings: Findings) -> dict[str, list[str]]:
    """All that follows the figures, by its heading."""
    found = {
        "Cost most": [f"{name}: {cost}. {advice}" for name, cost, advice in costliest(findings)],
        "Suppliers": [*deliveries(findings)],
        "Forecasts to check": [*biases(findings.bias, findings.period_days)],
        "Before and after": [" ".join(saving(findings.before_after))],
    }
    return {heading: lines for heading, lines in found.items() if lines}


def for_message(findings: Findings) -> list[str]:
    """Without a table, which a phone would break."""
    lines = [f"{title(findings)} (the period before in square brackets):"]
    lines += [f"{name}: {now}" + f" [{old}]" * bool(old) for name, now, old in figures(findings)]
    lines += caveats(findings)
    for heading, items in sections(findings).items():
        lines += [f"{heading}:", *(f"- {item}" for item in items)]
    return lines
