"""Sizes far beyond any real export. Past them a file is refused before it fills the memory."""

from nvpipe.errors import InputError

MAX_BYTES = 4 * 10**9
MAX_ROWS = 200_000_000
MAX_SHEET_CELLS = 50_000_000
MAX_COLUMNS = 10_000
MAX_CELL_LENGTH = 32_767  # what a spreadsheet cell holds
MAX_SPAN_YEARS = 50
FIRST_YEAR, LAST_YEAR = 1970, 2099

# Sales pack 5 to 30 times. Small files may do better, and cost little whatever they hold.
MAX_PACKING_RATIO = 200
FREELY_UNPACKED_BYTES = 100 * 10**6


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_BYTES / 1e9:g} GB. Split it.")


def check_unpacked(unpacked: int, packed: int) -> None:
    check_bytes(unpacked)
    if unpacked > max(FREELY_UNPACKED_BYTES, MAX_PACKING_RATIO * packed):
        raise InputError(
            f"it unpacks to more than the limit of {MAX_PACKING_RATIO} times its size. "
            "If it really is a table, save it as plain CSV."
        )


def check_shape(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            f"it has more than the limit of {MAX_COLUMNS:,} columns. "
            "Export one row per date and product."
        )
    if rows > MAX_ROWS:
        raise InputError(f"it has more than the limit of {MAX_ROWS:,} rows. Split it.")


def check_cell(length: int, line: int | None = None) -> None:
    if length > MAX_CELL_LENGTH:
        where = f" on line {line}" if line else ""
        raise InputError(
            f"a cell{where} is longer than the limit of {MAX_CELL_LENGTH:,} characters. "
            "Shorten it, or leave its column out of the export."
        )
