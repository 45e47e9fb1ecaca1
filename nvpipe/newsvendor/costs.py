"""What one unit too few and one unit too many cost."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from nvpipe.errors import InputError
from nvpipe.newsvendor.checks import finite, not_negative

NO_FINITE_ORDER = "so a leftover loses nothing and there is no finite best order"


@dataclass(frozen=True, init=False, repr=False)
class Costs:
    """The economics of one unit: `price` and `cost`, or else `underage` and `overage`.

    Args:
        price: What a sale brings in.
        cost: What a unit costs to buy or make.
        salvage: What a leftover fetches, such as a buy-back price. Negative for a disposal fee.
        penalty: What a lost sale costs beyond its margin, such as goodwill.
        holding_cost: Leftovers are kept at this cost, which replaces `salvage`.
        backup_cost: A second supplier fills any shortage at this cost, which replaces `penalty`.
        underage: The loss from one unit too few. Worked out when prices are given.
        overage: The loss from one unit too many. Worked out when prices are given.

    Raises:
        InputError: A number is missing or not finite, or a leftover would lose nothing.
    """

    price: float | None
    cost: float | None
    salvage: float
    penalty: float
    holding_cost: float | None
    backup_cost: float | None
    underage: float
    overage: float

    def __init__(
        self,
        price: float | None = None,
        cost: float | None = None,
        salvage: float = 0,
        penalty: float = 0,
        *,
        holding_cost: float | None = None,
        backup_cost: float | None = None,
        underage: float | None = None,
        overage: float | None = None,
    ) -> None:
        stated = {
            "price": _optional("price", price),
            "cost": _optional("cost", cost),
            "salvage": finite("salvage", salvage),
            "penalty": not_negative("penalty", penalty),
            "holding_cost": _optional("holding_cost", holding_cost),
            "backup_cost": _optional("backup_cost", backup_cost),
        }
        vars(self).update(stated)  # Frozen fields cannot be assigned.
        if underage is None and overage is None:
            underage, overage = self._losses_from_prices()
        elif any(stated.values()) or price is not None or cost is not None:
            raise InputError("Give either prices or underage and overage, not some of each.")
        elif underage is None or overage is None:
            raise InputError("Give both underage and overage, or else price and cost.")
        vars(self).update(underage=finite("underage", underage), overage=finite("overage", overage))
        if self.overage <= 0:
            raise InputError(self._why_no_overage())

    @property
    def fractile(self) -> float:
        """The chance with which the best order covers demand; 0 if a shortage loses nothing."""
        return self.underage / (self.underage + self.overage) if self.underage > 0 else 0.0

    @property
    def margin(self) -> float | None:
        """Price less cost, or None when only underage and overage are known."""
        if self.price is None or self.cost is None:
            return None
        return _decimal_sum(self.price, -self.cost)

    def __repr__(self) -> str:
        terms = ", ".join(f"{name}={value!r}" for name, value in stated_terms(self).items())
        return f"Costs({terms})"

    def _losses_from_prices(self) -> tuple[float, float]:
        if self.price is None or self.cost is None:
            raise InputError("Give both price and cost, or else underage and overage.")
        shortage = (self.price, self.penalty) if self.backup_cost is None else (self.backup_cost,)
        leftover = (self.cost, -self.salvage) if self.holding_cost is None else (self.holding_cost,)
        return _decimal_sum(*shortage, -self.cost), _decimal_sum(*leftover)

    def _why_no_overage(self) -> str:
        if self.cost is None:
            return f"overage is {self.overage:g}, {NO_FINITE_ORDER}. Give an overage above 0."
        if self.holding_cost is not None:
            return (
                f"holding_cost is 0, {NO_FINITE_ORDER}. "
                "Include the cost of storage, spoilage and the money tied up."
            )
        return (
            f"salvage ({self.salvage:g}) is at or above cost ({self.cost:g}), {NO_FINITE_ORDER}. "
            "The cost of handling, returning or holding a leftover is probably missing: "
            "take it off salvage, or give a holding cost if leftovers are kept."
        )


@dataclass(frozen=True, kw_only=True)
class ConvexCosts:
    """Costs that are not proportional to the size of the miss.

    Each function must be 0 at 0, never fall, and never rise more slowly than before.

    Args:
        overage: The total cost of a number of units left over.
        underage: The total cost of a number of units short.
    """

    overage: Callable[[float], float]
    underage: Callable[[float], float]


@dataclass(frozen=True, kw_only=True)
class SalvageTier:
    """An outlet that takes leftovers.

    Args:
        price: What it pays for each.
        capacity: How many it takes: a number, or a table, sample or SciPy distribution that is
            independent of all else.
    """

    price: float
    capacity: Any


def stated_terms(costs: Costs) -> dict[str, float]:
    """The arguments that make these costs again, without those left at their defaults."""
    if costs.margin is None:
        return {"underage": costs.underage, "overage": costs.overage}
    defaults = {"salvage": 0, "penalty": 0}
    names = ("price", "cost", "salvage", "penalty", "holding_cost", "backup_cost")
    terms = {name: getattr(costs, name) for name in names}
    return {name: value for name, value in terms.items() if value != defaults.get(name)}


def _optional(name: str, value: float | None) -> float | None:
    return None if value is None else not_negative(name, value)


def _decimal_sum(*amounts: float) -> float:
    """Add money as it was written, so that 0.1 + 0.2 - 0.3 is 0 and ties stay ties."""
    return float(sum(Fraction(repr(amount)) for amount in amounts))
