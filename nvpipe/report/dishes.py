"""Which dishes an ingredient is for, as the page and `explain` say it."""

from collections.abc import Mapping
from typing import NamedTuple

from nvpipe.inputs.log import counted
from nvpipe.ordering.workings.record import Workings
from nvpipe.report.quantities import Packing, unit_after
from nvpipe.report.text import printable
from nvpipe.report.wording import about, percent, short_date

DISHES_SHOWN = 8
# A kitchen that is nearer than this to its recipes is said to follow them.
LEAST_EXCESS = 0.01


class Dish(NamedTuple):
    """Its expected amount, what one unit takes, and what all of them take."""

    name: str
    amount: str
    each: str
    total: str


def dishes(workings: Workings, packing: Packing, names: Mapping[str, str]) -> list[Dish]:
    """The largest uses on the first day on sale, and one row for all the others."""

    def measured(figure: str, units: float) -> str:
        return f"{figure} {unit_after(units, packing)}".rstrip()

    uses, found = workings.uses or [], []
    for use in uses[:DISHES_SHOWN]:
        sku, total = use["sku"], use["each"] * use["amount"]
        name = "sold as it is" if sku == workings.sku else names.get(sku, sku)
        each = measured(f"{use['each']:.4g}", use["each"])
        found.append(Dish(name, about(use["amount"]), each, measured(about(total), total)))
    if others := uses[DISHES_SHOWN:]:
        total = sum(use["each"] * use["amount"] for use in others)
        found.append(Dish(counted(len(others), "other"), "", "", measured(about(total), total)))
    return found


def excess(workings: Workings) -> str:
    """What the counts say of the recipes, or an empty text."""
    if abs(more := workings.usage - 1) < LEAST_EXCESS:
        return ""
    return (
        f"The counts show that {percent(abs(more))} {'more' if more > 0 else 'less'} is used than "
        "the recipes say, and the order allows for that."
    )


def what_it_is_for(workings: Workings, packing: Packing, names: Mapping[str, str]) -> str:
    parts = (
        f"{dish.name} {dish.total}" + f" ({dish.amount} x {dish.each})" * bool(dish.each)
        for dish in dishes(workings, packing, names)
    )
    uses = f"Expected use on {short_date(workings.date)}: {'; '.join(parts)}."
    return printable(f"{uses} {excess(workings)}".rstrip())
