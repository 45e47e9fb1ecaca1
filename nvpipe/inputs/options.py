"""What a user can say about how to read a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import time
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    columns: Mapping[str, str] = field(default_factory=dict)
    """Field to header, from `--column`."""
    date_format: str | None = None
    wide: bool = False
    decimal: Literal[".", ","] | None = None
    blank: Literal["zero", "unknown"] | None = None
    sheet: str | None = None
    encoding: str | None = None
    day_starts_at: time = time(0)
    infer_sellouts: bool = False
    timezone: str | None = None
    """The shop's. Timestamps that state an offset or UTC are moved to it."""
