"""What a forecast rests on, for explaining it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from nvpipe._arrays import Floats, Ints, Texts

if TYPE_CHECKING:
    from nvpipe.demand.window import Window


@dataclass(frozen=True)
class Breakdown:
    """Per series, a level in units and the factors that turn it into about the expected demand."""

    level: Floats
    """Demand on an average weekday of the last half year or so, with no flag or label set."""
    weekday: Floats
    drivers: dict[str, Floats]
    """A flag or label against a day without it; a number against its recent values."""
    season: Floats
    """The day of the month, and this time in earlier years."""
    recent: Floats
    """The last days and weeks, of the series and of its neighbours."""
    available: Floats
    """The chance that the product is selling at all."""


@dataclass(frozen=True)
class Loan:
    """What new products borrow from those that they are like. One value per series."""

    share: Floats
    """How much of the forecast is the other product's; 0 where nothing is borrowed."""
    scale: Floats
    """The factor that matches the other's demand to the series' own sales."""
    lender: Texts


@dataclass(frozen=True)
class Uses:
    """What ingredients are for on one day. One value for each ingredient and product it is in."""

    ingredient: Ints
    product: Ints
    """Their positions. They are the same for an ingredient's own sales."""
    each: Floats
    """What one unit of the product takes, by the recipes."""
    amount: Floats
    """How much of the product is expected to be sold or made."""


@dataclass(frozen=True)
class Basis:
    """Each part is None unless the forecast has it. A wrapping forecast adds to the inner one's."""

    breakdown: Breakdown | None = None
    window: "Window | None" = None
    """The past days that are taken as alike."""
    loan: Loan | None = None
    uses: Uses | None = None
