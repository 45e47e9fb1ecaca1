"""A block as the arrays that the planner works on."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

from nvpipe.demand.methods import READS_DRIVERS
from nvpipe.demand.panel import Drivers, Panel
from nvpipe.ordering.blocks import Block
from nvpipe.ordering.checkpoints import Cache
from nvpipe.ordering.day_plans import DayPlans
from nvpipe.ordering.drivers import build_drivers
from nvpipe.ordering.grid import Grid
from nvpipe.ordering.history import added_up, build_panel
from nvpipe.ordering.limits.scopes import Limits
from nvpipe.ordering.opening import Opening
from nvpipe.ordering.stock.records import StockRecords, build_records, has_records, restated_sales
from nvpipe.ordering.stock.schedule import reach
from nvpipe.ordering.terms import Terms, build_terms
from nvpipe.ordering.weeks import weekly_drivers
from nvpipe.settings import OrderOptions


@dataclass(frozen=True)
class PlanningData:
    grid: Grid
    step: int
    opening: Opening
    terms: Terms
    panel: Panel
    records: StockRecords | None
    days_with_sales: frozenset[int]
    plans: DayPlans
    limits: Limits | None
    lenders: "PlanningData | None"
    cache: Cache | None

    @classmethod
    def of(cls, block: Block, last: date, options: OrderOptions) -> "PlanningData":
        """`last` is the last order day."""
        series, step = block.shops.series, block.shops.step
        terms = build_terms(series, block.products, options, has_records(block), step)
        if len(block.plans.replaced):
            block = replace(block, sales=added_up(block.sales))
        block = replace(block, sales=restated_sales(block, terms.stocked))
        grid = Grid(series, last + timedelta(days=reach(terms) + step - 1))
        opening = Opening(block.shops, grid)
        if options.method in READS_DRIVERS:
            drivers = (build_drivers if step == 1 else weekly_drivers)(block, grid, options.country)
        else:
            drivers = Drivers.none(len(series), grid.days)
        panel = build_panel(block, grid, opening, drivers, terms.sold_by)
        sold = frozenset(grid.columns(block.days_with_sales).tolist())
        records = build_records(block, grid, terms, opening)
        lenders = cls.of(block.lenders, grid.last, options) if block.lenders else None
        plans, limits = DayPlans(block, grid), block.plans.limits
        return cls(
            grid, step, opening, terms, panel, records, sold, plans, limits, lenders, block.cache
        )
