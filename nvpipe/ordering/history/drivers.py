"""From calendar rows and public holidays to the drivers of a panel."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from nvpipe._arrays import Bools, Records
from nvpipe.demand.panel import DriverKind, Drivers
from nvpipe.ordering.blocks import Block
from nvpipe.ordering.grid import Grid, keys_in_use
from nvpipe.ordering.history import holidays
from nvpipe.ordering.history.feasts import feast_days, first_days

# It has 29 or 30, and the holidays only say when it ends.
RAMADAN_DAYS = 29


@dataclass(frozen=True)
class _Driver:
    name: str
    kind: DriverKind
    values: NDArray[np.float32]
    """Groups x days, or just days."""
    labels: tuple[str, ...] = ()


def _from_calendar(
    about: dict[str, Any], rows: pl.DataFrame, groups: pl.DataFrame, grid: Grid
) -> _Driver:
    labels = tuple(rows["stated"].unique().sort()) if about["kind"] == "label" else ()
    stated = pl.col("stated")
    number = stated.rank("dense") if labels else stated.cast(pl.Float64, strict=False)

    # No row means "none" in a list of the days on which something happens. Elsewhere it means
    # "not known", but for flags and labels within the stretch that the calendar covers.
    values = np.full((len(groups), grid.days), 0 if about["sparse"] else np.nan, np.float32)
    if about["kind"] != "number":
        first, last = grid.day(about["first_date"]), grid.day(about["last_date"])
        values[:, max(first, 0) : max(last + 1, 0)] = 0
    grid.paint(values, groups, rows.with_columns(number.cast(pl.Float32)), "stated")
    values[np.isinf(values)] = np.nan
    return _Driver(about["driver"], about["kind"], values, labels)


def _years(grid: Grid) -> range:
    return range(grid.start.year - 1, grid.last.year + 2)


def _from_holidays(country: str, grid: Grid) -> list[_Driver]:
    """The flag learns what holidays have in common; the label, how each one differs."""
    names = holidays.holiday_names(country, _years(grid))
    labels = tuple(sorted(set(names.values())))
    code = {label: number for number, label in enumerate(labels, start=1)}
    days = [grid.date(day) for day in range(-1, grid.days + 1)]
    codes = np.array([code.get(names.get(day, ""), 0) for day in days], np.float32)
    holiday = codes > 0
    free = holiday | np.isin([day.weekday() for day in days], holidays.weekend(country))
    flags = {
        "public holiday": holiday[1:-1],
        "eve of a public holiday": holiday[2:] & ~holiday[1:-1],
        "bridge day": free[:-2] & ~free[1:-1] & free[2:],
    }
    if ends := first_days(holidays.ends_of_ramadan(country, _years(grid))):
        left = np.subtract.outer(ends, [day.toordinal() for day in days[1:-1]])
        flags["Ramadan"] = np.asarray(((left > 0) & (left <= RAMADAN_DAYS)).any(axis=0))
    return [
        *(_Driver(name, "flag", marks.astype(np.float32)) for name, marks in flags.items()),
        _Driver("which public holiday", "label", codes[1:-1], labels),
    ]


def _feasts(block: Block, grid: Grid, country: str | None) -> Records:
    """The calendar's labels, the country's holidays, and the Lunar New Year in any country."""
    labelled = block.driver_values.join(block.drivers.filter(kind="label"), on="driver")
    dates = labelled.group_by("driver", "stated").agg(pl.col("date").unique())
    named = {f"{driver}: {label}": days for driver, label, days in dates.iter_rows()}
    named["Lunar New Year"] = holidays.lunar_new_years(_years(grid))
    if not country:
        return feast_days(named, (), grid)
    named |= holidays.holiday_dates(country, _years(grid))
    return feast_days(named, holidays.holiday_names(country, _years(grid)), grid)


def _from_closures(closures: pl.DataFrame, groups: pl.DataFrame, grid: Grid) -> list[_Driver]:
    """Customers stock up before a shop closes out of turn, and catch up after it."""
    longer = Grid(grid.series, grid.last + timedelta(days=2))
    closed = np.zeros((len(groups), longer.days), np.bool_)
    longer.paint(closed, groups, closures, "closed")

    def earlier(marks: Bools, days: int) -> Bools:
        return np.pad(marks, ((0, 0), (days, 0)))[:, : longer.days]

    unusual = closed & ~(earlier(closed, 7) & earlier(closed, 14))
    before = unusual[:, 1:-1] | (closed[:, 1:-1] & unusual[:, 2:])
    after = earlier(unusual | (closed & earlier(unusual, 1)), 1)[:, :-2]
    return [
        _Driver(name, "flag", (marks & ~closed[:, :-2]).astype(np.float32))
        for name, marks in (("day before a closure", before), ("day after a closure", after))
    ]


def build_drivers(block: Block, grid: Grid, country: str | None) -> Drivers:
    closures = block.shops.closures.filter(pl.col("sku").is_null())
    keys = {*keys_in_use(block.driver_values), *keys_in_use(closures)}
    groups, profile = grid.groups(sorted(keys))
    found = [
        _from_calendar(about, block.driver_values.filter(driver=about["driver"]), groups, grid)
        for about in block.drivers.iter_rows(named=True)
    ]
    if block.shops.period_days == 1 and closures["closed"].any():
        found += _from_closures(closures, groups, grid)
    if country:
        found += _from_holidays(country, grid)
    values = np.empty((len(groups), grid.days, len(found)), np.float32)
    for index, driver in enumerate(found):
        values[:, :, index] = driver.values
    return Drivers(
        names=tuple(driver.name for driver in found),
        kinds=tuple(driver.kind for driver in found),
        labels=tuple(driver.labels for driver in found),
        values=values,
        profile=profile,
        derived=len(found) - len(block.drivers),
        feasts=_feasts(block, grid, country) if block.shops.period_days == 1 else None,
    )
