"""Products files."""

from pathlib import Path

import polars as pl

from nvpipe.inputs import frames
from nvpipe.inputs._first import fill, table
from nvpipe.inputs.options import ReadOptions


def read_products(source: Path | pl.DataFrame, options: ReadOptions) -> frames.ProductsFile:
    rows = fill(table(source), frames.PRODUCTS)
    return frames.ProductsFile(
        rows=rows, rejected=frames.REJECTED.to_frame(), notes=[], warnings=[]
    )
