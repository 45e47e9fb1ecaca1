"""Tomorrow's orders from sales that were cut off by sell-outs.

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from nvpipe._version import __version__
from nvpipe.errors import DatabaseError, InputError, NvpipeError

if TYPE_CHECKING:
    pass

# Imported on first use, so that `nvpipe --help` does not wait for SciPy.
_HOMES: dict[str, str] = {}

__all__ = [
    "DatabaseError",
    "InputError",
    "NvpipeError",
    "__version__",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'nvpipe' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
