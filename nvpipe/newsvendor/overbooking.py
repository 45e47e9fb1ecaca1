"""How many bookings to accept when some of them will not show."""

from dataclasses import dataclass
from typing import Any

from nvpipe.errors import InputError
from nvpipe.newsvendor.checks import finite, positive, probability, whole
from nvpipe.newsvendor.costs import Costs
from nvpipe.newsvendor.linear import Linear, feasible
from nvpipe.newsvendor.search import TIE, first_true
from nvpipe.newsvendor.solution import best_orders, quiet_numerics
from nvpipe.newsvendor.stated import as_distribution

# The chance of more no-shows than bookings beyond which their independence is not credible.
IMPOSSIBLE_NO_SHOWS = 0.005


@dataclass(frozen=True, kw_only=True)
class Overbooking:
    """A number of bookings and what to expect of it."""

    bookings: int
    """The bookings that the expectations describe: the best, unless others were given."""
    best_bookings: int
    tied_bookings: int | None
    """If there is a tie, the most bookings that are as good as the best."""
    expected_profit: float
    expected_shows: float
    expected_bumped: float
    expected_empty: float
    bump_probability: float
    """The chance that anyone is turned away."""


@quiet_numerics()
def overbook(
    capacity: int,
    *,
    price: float,
    bump_cost: float,
    show_probability: float | None = None,
    no_shows: Any = None,
    bookings: int | None = None,
) -> Overbooking:
    """Find the bookings that maximise price x shows - bump_cost x bumped, or score a given number.

    Args:
        capacity: The places there are.
        price: What everyone who shows pays, even if bumped.
        bump_cost: The whole cost of turning someone away, including any refund.
        show_probability: The chance that each booking shows, independently of the others.
        no_shows: Or else the number of no-shows, whatever the bookings, stated as demand is for
            `solve`.
        bookings: A number to score in place of the best.

    Raises:
        InputError: The problem is ill-posed. The message says why.
    """
    capacity = whole("capacity", capacity)
    price, bump_cost = positive("price", price), finite("bump_cost", bump_cost)
    if bump_cost <= price:
        raise InputError(
            f"The bump cost ({bump_cost:g}) is not above the price ({price:g}), so no number of "
            "bookings is too many. The refund is probably missing from the bump cost."
        )
    if (show_probability is None) == (no_shows is None):
        raise InputError("Give either the show probability or the no-shows, and not both.")
    costs = Costs(underage=price, overage=bump_cost - price)
    given = None if bookings is None else whole("bookings", bookings)
    if show_probability is None:
        # A newsvendor whose demand is the no-shows and whose order is the extra bookings.
        absent = as_distribution(no_shows, "no_shows")
        problem = Linear(absent, costs)
        extras = feasible(problem, *best_orders(problem), whole=True)
        best, tied = (capacity + int(extra) for extra in extras)
        bookings = best if given is None else given
    else:
        from scipy import stats

        chance = probability("show_probability", show_probability)
        best, tied = _best_bookings(capacity, chance, costs.fractile)
        bookings = best if given is None else given
        absent = as_distribution(stats.binom(bookings, 1 - chance))

    # Each no-show makes room for one of the bookings beyond capacity.
    extra = bookings - capacity
    if absent.sf(bookings) > IMPOSSIBLE_NO_SHOWS:
        raise InputError(
            f"There could be more no-shows than the {bookings} bookings. "
            "Give a show probability instead, so that no-shows follow the bookings."
        )
    _, bumped, empty = absent.outcome(extra)
    shows = bookings - absent.mean
    return Overbooking(
        bookings=bookings,
        best_bookings=best,
        tied_bookings=tied if tied > best else None,
        expected_profit=price * shows - bump_cost * bumped,
        expected_shows=shows,
        expected_bumped=bumped,
        expected_empty=empty,
        bump_probability=float(absent.cdf(extra - 1 if absent.counted else extra - 1e-8)),
    )


def _best_bookings(capacity: int, chance: float, fractile: float) -> tuple[int, int]:
    """One more booking pays while the chance of being full is below price / bump cost."""
    from scipy import stats

    if chance == 0:
        raise InputError("With a show probability of 0 nobody comes. Give one above 0.")

    def first_too_full(level: float) -> int:
        return int(first_true(lambda n: stats.binom.sf(capacity - 1, n, chance) >= level, capacity))

    return first_too_full(fractile * (1 - TIE)), first_too_full(min(fractile * (1 + TIE), 1))
