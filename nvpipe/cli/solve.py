"""`nvpipe solve`: one newsvendor problem from a stated distribution."""

from dataclasses import asdict
from typing import Annotated, Any

import typer

from nvpipe.cli.solve_output import print_json, print_overbooking, print_solution
from nvpipe.errors import InputError
from nvpipe.newsvendor.checks import finite
from nvpipe.newsvendor.costs import ConvexCosts, Costs, SalvageTier
from nvpipe.newsvendor.notation import EXAMPLES, parse_distribution, parse_number

ECONOMICS, VARIANTS, OVERBOOKING, OUTPUT = "Economics", "Variants", "Overbooking", "Output"


def _option(panel: str, text: str, *flags: str, metavar: str | None = "X") -> Any:
    return typer.Option(*flags, help=text, metavar=metavar, rich_help_panel=panel)


def solve(
    demand: Annotated[
        str | None, typer.Argument(help="One of the forms above.", metavar="DEMAND")
    ] = None,
    price: Annotated[float | None, _option(ECONOMICS, "What a sale brings in.")] = None,
    cost: Annotated[float | None, _option(ECONOMICS, "What a unit costs you.")] = None,
    salvage: Annotated[
        float | None,
        _option(ECONOMICS, "What a leftover fetches, as in a buy-back. Negative for a fee."),
    ] = None,
    penalty: Annotated[
        float | None, _option(ECONOMICS, "What a lost sale costs beyond its margin.")
    ] = None,
    underage: Annotated[
        float | None, _option(ECONOMICS, "In place of prices: the loss from one unit too few.")
    ] = None,
    overage: Annotated[
        float | None, _option(ECONOMICS, "In place of prices: the loss from one unit too many.")
    ] = None,
    fractile: Annotated[
        float | None, _option(ECONOMICS, "In place of any costs: the chance of covering demand.")
    ] = None,
    holding_cost: Annotated[
        float | None, _option(VARIANTS, "Leftovers are kept, at this cost each.")
    ] = None,
    backup_cost: Annotated[
        float | None, _option(VARIANTS, "A second supplier fills shortages at this cost.")
    ] = None,
    salvage_tier: Annotated[
        list[str] | None,
        _option(
            VARIANTS,
            "An outlet takes up to N leftovers at price X. N may be a distribution. Repeatable.",
            metavar="N@X",
        ),
    ] = None,
    underage_power: Annotated[
        float | None, _option(VARIANTS, "A shortage costs underage times units to this power.")
    ] = None,
    overage_power: Annotated[
        float | None, _option(VARIANTS, "Leftovers cost overage times units to this power.")
    ] = None,
    capacity: Annotated[
        int | None, _option(OVERBOOKING, "The places there are. Needs --price.", metavar="N")
    ] = None,
    bump_cost: Annotated[
        float | None, _option(OVERBOOKING, "The cost of turning one away, with any refund.")
    ] = None,
    show_probability: Annotated[
        float | None, _option(OVERBOOKING, "The chance that each booking shows.")
    ] = None,
    no_shows: Annotated[
        str | None, _option(OVERBOOKING, "Or the no-shows, written like DEMAND.", metavar="TEXT")
    ] = None,
    quantity: Annotated[
        float | None, _option(OUTPUT, "Score this order, or this many bookings.")
    ] = None,
    profit_table: Annotated[
        bool,
        _option(OUTPUT, "Add each quantity's profit and gain.", "--profit-table", metavar=None),
    ] = False,
    sensitivity: Annotated[
        bool,
        _option(OUTPUT, "Move each cost, and the spread, by 10%.", "--sensitivity", metavar=None),
    ] = False,
    as_json: Annotated[bool, _option(OUTPUT, "Print JSON.", "--json", metavar=None)] = False,
) -> None:
    """Find the best order for a stated distribution of demand.

    \b
    DEMAND is one of:
      normal:MEAN,SD     lognormal:MEAN,SD   lognormal:median=M,sigma=S
      uniform:LOW,HIGH   gamma:MEAN,SD       gamma:shape=K,scale=S
      exponential:MEAN   negbin:MEAN,SD      table:UNITS=PROBABILITY,...
      poisson:MEAN       binomial:N,P        sample:UNITS,UNITS,...

    \b
    Examples:
      nvpipe solve normal:9000,2000 --price 5 --cost 1.25
      nvpipe solve poisson:10 --underage 4 --overage 2 --quantity 12 --json
      nvpipe solve table:10=.3,11=.5,12=.2 --price 5 --cost 2 --profit-table
      nvpipe solve gamma:80,25 --price 5 --cost 2 --salvage-tier 10@1.50
      nvpipe solve --capacity 100 --show-probability .9 --price 200 \\
          --bump-cost 500
    """
    booking = _given(
        capacity=capacity, bump_cost=bump_cost, show_probability=show_probability, no_shows=no_shows
    )
    terms = _given(
        price=price,
        cost=cost,
        salvage=salvage,
        penalty=penalty,
        underage=underage,
        overage=overage,
        fractile=fractile,
        holding_cost=holding_cost,
        backup_cost=backup_cost,
    )
    powers = _given(underage_power=underage_power, overage_power=overage_power)
    extras = _given(profit_table=profit_table or None, sensitivity=sensitivity or None)
    if booking:
        if demand is not None:
            raise InputError("Overbooking takes no DEMAND. Give --no-shows or --show-probability.")
        others = terms | powers | extras | _given(salvage_tier=salvage_tier or None)
        _refuse(set(others) - {"price"}, "overbooking")
        _overbook(booking | terms, quantity, as_json=as_json)
    elif demand is None:
        raise InputError(f"Give the distribution of demand, like {EXAMPLES}.")
    else:
        costs = _convex_costs(terms, powers) if powers else _costs(terms)
        tiers = [_tier(text) for text in salvage_tier or ()]
        _order(parse_distribution(demand), costs, tiers, quantity, set(extras), as_json=as_json)


def _order(
    demand: Any,
    costs: Costs | ConvexCosts,
    tiers: list[SalvageTier],
    quantity: float | None,
    extras: set[str],
    *,
    as_json: bool,
) -> None:
    from nvpipe.newsvendor import solution, what_if

    answer = asdict(solution.solve(demand, costs, quantity=quantity, salvage_tiers=tiers))
    if "profit_table" in extras:
        profits = what_if.profit_table(demand, costs, salvage_tiers=tiers)
        answer["profit_table"] = [asdict(row) for row in profits]
    if "sensitivity" in extras:
        changes = what_if.sensitivity(demand, costs, salvage_tiers=tiers)
        answer["sensitivity"] = [asdict(row) for row in changes]
    (print_json if as_json else print_solution)(answer)


def _overbook(terms: dict[str, Any], bookings: float | None, *, as_json: bool) -> None:
    from nvpipe.newsvendor.overbooking import overbook

    if missing := {"capacity", "price", "bump_cost"} - set(terms):
        raise InputError(f"Overbooking also needs {_flags(missing)}.")
    if "no_shows" in terms:
        terms = terms | {"no_shows": parse_distribution(terms["no_shows"])}
    answer = asdict(overbook(**terms, **_given(bookings=bookings)))
    (print_json if as_json else print_overbooking)(answer)


def _costs(terms: dict[str, float]) -> Costs:
    if not terms:
        raise InputError("Give --price and --cost, or --underage and --overage, or --fractile.")
    if "fractile" not in terms:
        return Costs(**terms)
    _refuse(set(terms) - {"fractile"}, "--fractile")
    fractile = terms["fractile"]
    if not 0 < fractile < 1:
        raise InputError(f"--fractile must be between 0 and 1, not {fractile:g}. Write 90% as 0.9.")
    return Costs(underage=fractile, overage=float(f"{1 - fractile:.15g}"))


def _convex_costs(terms: dict[str, float], powers: dict[str, float]) -> ConvexCosts:
    if set(terms) != {"underage", "overage"}:
        raise InputError(f"With {_flags(set(powers))}, give only --underage and --overage.")
    for name, power in powers.items():
        if finite(_flags({name}), power) < 1:
            raise InputError(f"{_flags({name})} must be 1 or more, not {power:g}.")
    rates = Costs(**terms)
    return ConvexCosts(
        underage=lambda units: rates.underage * units ** powers.get("underage_power", 1),
        overage=lambda units: rates.overage * units ** powers.get("overage_power", 1),
    )


def _tier(text: str) -> SalvageTier:
    remedy = "Write a tier as CAPACITY@PRICE, like 500@1.50 or poisson:20@1.50."
    capacity, at, price = text.rpartition("@")
    if not at:
        raise InputError(f"The salvage tier {text!r} has no price. {remedy}")
    return SalvageTier(price=parse_number(price, remedy), capacity=parse_distribution(capacity))


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _refuse(names: set[str], context: str) -> None:
    if names:
        raise InputError(f"Leave out {_flags(names)}, which cannot be used with {context}.")


def _flags(names: set[str]) -> str:
    return ", ".join(f"--{name.replace('_', '-')}" for name in sorted(names))
