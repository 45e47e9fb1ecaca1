"""From a table of sales, in any shape, to one row per series and day."""

from nvpipe.inputs.sales.reading import read_sales

__all__ = ["read_sales"]
