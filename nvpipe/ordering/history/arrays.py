"""A block as the arrays that the stages work on."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import polars as pl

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
from nvpipe.ordering.recipes.bill import Bill
from nvpipe.ordering.recipes.costing import costed_products
from nvpipe.ordering.recipes.use import Kitchen, with_use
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
    products: pl.DataFrame
    """Their rows, with what follows from the recipes."""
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
    kitchen: Kitchen | None
    """None without recipes. With them, `sales` and `sold` include each ingredient's use."""

    @classmethod
    def of(cls, block: Block, last: date, options: OrderOptions) -> "BlockArrays":
        """`last` is the last order day."""
        series, period_days = block.shops.series, block.shops.period_days
        if bill := Bill.of(block, options):
            block = replace(block, products=costed_products(block, bill, options))
        terms = build_terms(series, block.products, options, has_records(block), period_days)
        if len(block.plans.replaced):
            block = replace(block, sales=added_up(block.sales))
        block = replace(block, sales=restated_sales(block, terms.stocked))
        # Each level of goods made ahead is planned as far as its ingredients' orders look.
        days_ahead = reach(terms) + (bill.levels if bill else 0) * (reach(terms) + 7)
        grid = Grid(series, last + timedelta(days=days_ahead + period_days - 1))
        opening, block = Opening(block.shops, grid), with_flags(block, grid)
        if options.method in READS_DRIVERS:
            build = build_drivers if period_days == 1 else weekly_drivers
            drivers = build(block, grid, options.country)
        else:
            drivers = Drivers.none(len(series), grid.days)
        sold = build_panel(block, grid, opening, drivers, terms)
        sales, had_leftovers = without_leftovers(sold, block, grid)
        kitchen = None
        if bill:
            sold_off = sold.units - sales.units
            sold, made = with_use(block, grid, terms, opening, bill, sold)
            kitchen = Kitchen(bill, sales.units, made)
            sales = replace(sales, units=sold.units - np.nan_to_num(sold_off))
        return cls(
            grid=grid,
            period_days=period_days,
            opening=opening,
            products=block.products,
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
            kitchen=kitchen,
        )
