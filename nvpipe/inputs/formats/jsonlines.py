"""JSON Lines, and a JSON list of the same objects."""

import io
import json
import re
from collections.abc import Iterator
from itertools import islice

import polars as pl

from nvpipe.errors import InputError
from nvpipe.inputs import limits
from nvpipe.inputs.table import FLAW, LINE, Table, check_cell_lengths, from_rows
from nvpipe.inputs.values.cells import clean

_BATCH_ROWS = 100_000


def is_json(data: bytes) -> bool:
    """A remark or two may come first, to be rejected like any other bad line."""
    return bool(re.match(rb'((#|//|```).*\n)*\s*(\[\s*)?\{\s*["}]|\s*\[\s*\]\s*$', data))


def read_json(data: bytes) -> Table:
    """Keys are the headers. Numbers keep their spelling, so that a code stays as written."""
    numbers: set[str] = set()

    def remember(text: str) -> str:
        numbers.add(text)
        return text.removesuffix(".0")

    decoder = json.JSONDecoder(parse_float=remember, parse_int=str, parse_constant=lambda _: None)
    records = _listed(data, decoder) if re.match(rb"\s*\[", data) else _by_line(data, decoder)
    keys: dict[str, None] = {}
    parts = []
    while batch := list(islice(records, _BATCH_ROWS)):
        for _, record in batch:
            if isinstance(record, dict):
                keys.update(dict.fromkeys(record))
        limits.check_shape(0, len(keys))
        parts.append(_frame(batch, list(keys) or [""]))
        check_cell_lengths(parts[-1])
    if parts and not keys:
        raise InputError("no line is a JSON object. Write one object per line, or export CSV.")
    cells = pl.concat(parts, how="diagonal") if parts else pl.DataFrame()
    return Table(
        headers=[clean(_valid(key)) for key in keys],
        cells=cells.select(pl.exclude(LINE, FLAW), pl.col(f"^({LINE}|{FLAW})$")),
        true_numbers=frozenset(numbers),
    )


def _by_line(data: bytes, decoder: json.JSONDecoder) -> Iterator[tuple[int, object]]:
    for line, raw in enumerate(io.BytesIO(data), 1):
        if text := raw.decode().strip():
            try:
                yield line, decoder.decode(text.removesuffix(","))
            except (ValueError, RecursionError):
                yield line, text


def _listed(data: bytes, decoder: json.JSONDecoder) -> Iterator[tuple[int, object]]:
    try:
        return enumerate(decoder.decode(data.decode()), 1)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON ({error}). Export it again.") from None


def _frame(batch: list[tuple[int, object]], keys: list[str]) -> pl.DataFrame:
    rows = [
        [_text(record.get(key)) for key in keys]
        if isinstance(record, dict)
        else [_text(record)] + [None] * (len(keys) - 1)
        for _, record in batch
    ]
    flaws = [None if isinstance(record, dict) else "not a JSON object" for _, record in batch]
    return from_rows(rows, len(keys)).with_columns(
        pl.Series(LINE, [line for line, _ in batch], pl.UInt32), pl.Series(FLAW, flaws, pl.String)
    )


def _text(value: object) -> str | None:
    if value is None:
        return None
    return (_valid(value) or None) if isinstance(value, str) else json.dumps(value)


def _valid(text: str) -> str:
    """JSON can spell half a character."""
    return text if text.isascii() else text.encode(errors="replace").decode()
