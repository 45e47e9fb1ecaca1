"""A block as the arrays that the stages work on."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

from nvpipe._arrays import Bools
from nvpipe.demand.methods import READS_DRIVERS
from nvpipe.demand.panel import Drivers, Panel
from nvpipe.ordering.blocks import Block
from nvpipe.ordering.checkpoints import Cache
from nvpipe.ordering.grid import Grid
from nvpipe.ordering.history.corrections import with_flags, without_leftovers
from nvpipe.ordering.history.day_plans import DayPlans
from nvpipe.ordering.history.drivers import build_drivers
from nvpipe.ordering.history.panel import added_up, build_panel
from nvpipe.ordering.history.weeks import weekly_drivers
from nvpipe.ordering.opening import Opening
from nvpipe.ordering.scopes import Limits
from nvpipe.ordering.stock.evidence import StockRecords, build_records
from nvpipe.ordering.stock.records import has_records, restated_sales
from nvpipe.ordering.stock.schedule import reach
from nvpipe.ordering.terms import Terms, build_terms
from nvpipe.settings import OrderOptions


@dataclass(frozen=True)
class BlockArrays:
    """What is stored of a block, laid out on its grid of series x days. No stage changes it."""

    grid: Grid
    period_days: int
    """The days that a row of sales covers: 1 or 7."""
    opening: Opening
    terms: Terms
    sales: Panel
    """With preorders, without leftovers that were sold off, and with only recorded sell-outs."""
    sold: Panel
    """The same with those leftovers: all that left the shelf."""
    had_leftovers: Bools | None
    """Series x days on which some were sold off; None if there are none."""
    records: StockRecords | None
    days_with_sales: frozenset[int]
    plans: DayPlans
    limits: Limits | None
    lenders: "BlockArrays | None"
    """The series that new products of this block are `like`."""
    cache: Cache | None

    @classmethod
    def of(cls, block: Block, last: date, options: OrderOptions) -> "BlockArrays":
        """`last` is the last order day."""
        series, period_days = block.shops.series, block.shops.period_days
        terms = build_terms(series, block.products, options, has_records(block), period_days)
        if len(block.plans.replaced):
            block = replace(block, sales=added_up(block.sales))
        block = replace(block, sales=restated_sales(block, terms.stocked))
        grid = Grid(series, last + timedelta(days=reach(terms) + period_days - 1))
        opening, block = Opening(block.shops, grid), with_flags(block, grid)
        if options.method in READS_DRIVERS:
            build = build_drivers if period_days == 1 else weekly_drivers
            drivers = build(block, grid, options.country)
        else:
            drivers = Drivers.none(len(series), grid.days)
        sold = build_panel(block, grid, opening, drivers, terms)
        sales, had_leftovers = without_leftovers(sold, block, grid)
        return cls(
            grid=grid,
            period_days=period_days,
            opening=opening,
            terms=terms,
            sales=sales,
            sold=sold,
            had_leftovers=had_leftovers,
            records=build_records(block, grid, terms, opening, sold),
            days_with_sales=frozenset(grid.columns(block.days_with_sales).tolist()),
            plans=DayPlans(block, grid),
            limits=block.plans.limits,
            lenders=cls.of(block.lenders, grid.last, options) if block.lenders else None,
            cache=block.cache,
        )
