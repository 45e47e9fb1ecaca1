"""Tomorrow's orders from sales that were cut off by sell-outs.

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from nvpipe._version import __version__
from nvpipe.errors import DatabaseError, InputError, NvpipeError

if TYPE_CHECKING:
    from nvpipe.api import backtest, forecast, recommend, review
    from nvpipe.demand.single import estimate_quantile, fit
    from nvpipe.newsvendor.costs import ConvexCosts, Costs, SalvageTier
    from nvpipe.newsvendor.overbooking import Overbooking, overbook
    from nvpipe.newsvendor.solution import Solution, solve
    from nvpipe.newsvendor.what_if import profit_table, sensitivity

# Imported on first use, so that `nvpipe --help` does not wait for SciPy.
_HOMES: dict[str, str] = {
    "backtest": "nvpipe.api",
    "forecast": "nvpipe.api",
    "recommend": "nvpipe.api",
    "review": "nvpipe.api",
    "estimate_quantile": "nvpipe.demand.single",
    "fit": "nvpipe.demand.single",
    "ConvexCosts": "nvpipe.newsvendor.costs",
    "Costs": "nvpipe.newsvendor.costs",
    "SalvageTier": "nvpipe.newsvendor.costs",
    "Overbooking": "nvpipe.newsvendor.overbooking",
    "overbook": "nvpipe.newsvendor.overbooking",
    "Solution": "nvpipe.newsvendor.solution",
    "solve": "nvpipe.newsvendor.solution",
    "profit_table": "nvpipe.newsvendor.what_if",
    "sensitivity": "nvpipe.newsvendor.what_if",
}

__all__ = [
    "ConvexCosts",
    "Costs",
    "DatabaseError",
    "InputError",
    "NvpipeError",
    "Overbooking",
    "SalvageTier",
    "Solution",
    "__version__",
    "backtest",
    "estimate_quantile",
    "fit",
    "forecast",
    "overbook",
    "profit_table",
    "recommend",
    "review",
    "sensitivity",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'nvpipe' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
