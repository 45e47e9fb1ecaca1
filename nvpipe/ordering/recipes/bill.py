"""A block's recipes as matrices: the bill of materials."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl

from nvpipe._arrays import Bools, Ints, Texts
from nvpipe.ordering.blocks import Block
from nvpipe.ordering.grid import Grid
from nvpipe.ordering.terms import merge_products
from nvpipe.settings import OrderOptions

col = pl.col
Matrix = Any
"""A sparse array of SciPy's: ingredients x the series that they go into."""


def matrix_of(lines: pl.DataFrame, series: int) -> Matrix:
    """From `part`, `position` and `qty`. Lines of the same two series are added up."""
    from scipy.sparse import csr_array  # Only shops with recipes pay for the import.

    cells = lines["part"].to_numpy(), lines["position"].to_numpy()
    return csr_array((lines["qty"].to_numpy(), cells), shape=(series, series))


@dataclass(frozen=True)
class Bill:
    """Arrays have one value for each series of the block."""

    lines: pl.DataFrame
    """position, part, qty, first, end: the usable lines. `part` is the ingredient's position."""
    shares: pl.DataFrame
    """The same, with the lines of each sub-recipe that is made to order passed up to its users."""
    to_order: Bools
    ahead: Bools
    """These two are the series that have a recipe."""
    is_ingredient: Bools
    depth: Ints
    """The most goods made ahead that lie between a series and a customer, itself not counted."""
    fault: Texts
    """Why it gets no order, or an empty text."""
    gap: Texts
    """Why some of its use is not known, or an empty text."""
    _matrices: dict[int, Matrix] = field(default_factory=dict)

    @classmethod
    def of(cls, block: Block, options: OrderOptions) -> "Bill | None":
        if block.recipes is None:
            return None
        series, rows = block.shops.series, block.recipes

        def among(positions: pl.Series) -> Bools:
            return np.isin(np.arange(len(series)), positions.to_numpy())

        made = merge_products(series, block.products, options)["made"].fill_null(options.made)
        has_recipe = among(rows.filter(~col("in_circle"))["position"])
        ahead = has_recipe & (made == "ahead").to_numpy()
        lines = rows.drop_nulls("qty").select("position", "part", "qty", "first", "end")
        shares = _passed_up(lines, has_recipe & ~ahead)
        gap = _gaps(rows, lines, len(series))
        # It has no use that is known, and no sales of its own.
        fault = np.where(among(lines["part"]) | among(block.spans["position"]), "", gap)
        circle = rows.filter("in_circle")
        fault[circle["position"].to_numpy()] = circle["fault"].to_numpy()
        return cls(
            lines=lines,
            shares=shares,
            to_order=has_recipe & ~ahead & (fault == ""),
            ahead=ahead,
            is_ingredient=among(rows["part"]),
            depth=_depths(shares, ahead),
            fault=fault,
            gap=gap,
        )

    @property
    def levels(self) -> int:
        """How many rounds of planning it takes to know what is made ahead."""
        return int(self.depth[self.ahead].max(initial=-1)) + 1

    def on(self, when: date) -> Matrix:
        """How much of each ingredient one unit of each series takes on a date."""
        version = self._changes.search_sorted(when, "right")
        if version not in self._matrices:
            rows = self.shares.filter(col("first") <= when, col("end") > when)
            self._matrices[version] = matrix_of(rows, len(self.depth))
        return self._matrices[version]

    @cached_property
    def _changes(self) -> pl.Series:
        return pl.concat([self.shares["first"], self.shares["end"]]).unique().sort()

    def stretches(self, grid: Grid, end: int) -> Iterator[tuple[slice, Matrix]]:
        """The days before `end`, in stretches in which no recipe changes, each with its matrix."""
        changes = grid.columns(self._changes)
        edges = [0, *changes[(changes > 0) & (changes < end)].tolist(), end]
        for first, last in pairwise(edges):
            yield slice(first, last), self.on(grid.date(first))

    def coming(self, when: date) -> Matrix:
        """The matrix of the direct lines that hold on a date or later: for each pair, the first."""
        rows = self.lines.filter(col("end") > when)
        soonest = col("first") == col("first").min().over("position", "part")
        return matrix_of(rows.filter(soonest), len(self.depth))


def _passed_up(lines: pl.DataFrame, to_order: Bools) -> pl.DataFrame:
    below = lines.filter(to_order[lines["position"].to_numpy()])
    found = [lines]
    while len(found[-1]):
        deeper = found[-1].join(below, left_on="part", right_on="position", suffix="_below")
        deeper = deeper.select(
            "position",
            part="part_below",
            qty=col("qty") * col("qty_below"),
            first=pl.max_horizontal("first", "first_below"),
            end=pl.min_horizontal("end", "end_below"),
        )
        found.append(deeper.filter(col("first") < col("end")))
    return pl.concat(found).sort(pl.all())


def _depths(shares: pl.DataFrame, ahead: Bools) -> Ints:
    users, parts = shares["position"].to_numpy(), shares["part"].to_numpy()
    depth = np.zeros(len(ahead), np.int64)
    while True:
        before = depth.copy()
        np.maximum.at(depth, parts, (depth + ahead)[users])
        if (depth == before).all():
            return depth


def _gaps(rows: pl.DataFrame, lines: pl.DataFrame, series: int) -> Texts:
    """A faulty line leaves a gap in the use of its ingredient, and of all that this is made of."""
    gap, faulty = np.full(series, "", object), rows.drop_nulls("fault")
    gap[faulty["part"].to_numpy()] = faulty["fault"].to_numpy()
    users, parts = lines["position"].to_numpy(), lines["part"].to_numpy()
    while len(new := np.flatnonzero((gap[users] != "") & (gap[parts] == ""))):
        gap[parts[new]] = gap[users[new]]
    return gap
