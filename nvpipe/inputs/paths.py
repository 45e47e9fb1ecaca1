"""From the files, folders and patterns a user names to the files to read."""

import glob
import os
from collections.abc import Iterable, Sequence
from pathlib import Path, PurePosixPath

from nvpipe.errors import InputError

# Old spreadsheet formats are listed so that they are read or refused, never passed over.
_ENDINGS = frozenset(
    {".csv", ".tsv", ".tab", ".txt", ".parquet", ".pq", ".jsonl", ".ndjson"}
    | {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".zip"}
)
_HIDDEN_PREFIXES = (".", "~$", "__MACOSX")
_PROSE_NAMES = frozenset({"readme.txt", "notes.txt", "license.txt", "licence.txt"})


def expand(sources: Sequence[str | Path]) -> list[Path]:
    """The distinct files behind files, folders and glob patterns, resolved and sorted."""
    return sorted({file.resolve() for source in sources for file in _files(source)}, key=str)


def bare_name(path: Path) -> str:
    """The file's name without its format and compression endings."""
    return _without_gzip(path).stem


def is_packed_data(name: str) -> bool:
    """Of a name in a zip."""
    is_hidden = any(part.startswith(_HIDDEN_PREFIXES) for part in PurePosixPath(name).parts)
    return not is_hidden and not name.endswith("/") and _is_data(Path(name))


def _files(source: str | Path) -> list[Path]:
    if not str(source).strip():
        raise InputError("A file name is empty. Give a file, a folder or a pattern.")
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path.expanduser fails on "~$x")
    try:
        if path.is_dir():
            return _required(_in_folder(path), f"{source}: the folder holds no data files")
        if path.is_file():
            return [path]
        if path.exists():
            raise InputError(f"{source}: it is a pipe or a device. Save the data to a file first.")
        if not any(mark in str(path) for mark in "*?["):
            raise InputError(f"{source}: no such file or folder. Check the path.")
        return _required(_matching(path), f"{source}: no data file matches this pattern")
    except OSError as error:
        raise InputError(f"{source}: cannot be opened ({error.strerror}).") from error


def _required(files: Iterable[Path], complaint: str) -> list[Path]:
    if found := list(files):
        return found
    raise InputError(f"{complaint}. Give CSV, TSV, Parquet, xlsx or JSON Lines files.")


def _matching(pattern: Path) -> Iterable[Path]:
    names_an_ending = pattern.suffix[1:].isalnum()
    for match in map(Path, glob.glob(str(pattern), recursive=True)):  # noqa: PTH207
        if match.name.startswith(_HIDDEN_PREFIXES):
            continue
        if match.is_dir():
            yield from _in_folder(match)
        elif names_an_ending or _is_data(match):
            yield match


def _in_folder(folder: Path) -> Iterable[Path]:
    for entry in folder.iterdir():
        if entry.name.startswith(_HIDDEN_PREFIXES):
            continue
        if entry.is_dir() and not entry.is_symlink():
            yield from _in_folder(entry)
        elif entry.is_file() and _is_data(entry):
            yield entry


def _is_data(path: Path) -> bool:
    return _without_gzip(path).suffix.lower() in _ENDINGS and path.name.lower() not in _PROSE_NAMES


def _without_gzip(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path
