"""Recognising files whose path has changed, so that a new version still replaces the old one.

A file is stored under its full path. Two files of one name may be two shops' sales, so the name
alone proves nothing. A file is the same one if it lies where the stored one lay, as seen from the
database, or if sales that have vanished from one folder turn up unchanged in another.
"""

import json
import os
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from fnmatch import fnmatch
from pathlib import Path

import polars as pl

from nvpipe.inputs.frames import PLANS
from nvpipe.pipeline.sources.versions import content_hashes, digest_of
from nvpipe.settings import INPUT_FILES, ReadOptions
from nvpipe.store import sources
from nvpipe.store.database import Database
from nvpipe.store.sources import KnownFile

Moves = dict[Path, Path]
"""From each stored path to the present one."""


def follow(database: Database, named: Mapping[Path, str], options: ReadOptions) -> dict[Path, str]:
    """Give moved files their present paths, and return the files that are new.

    `named` has the files of a load, each with its kind.
    """
    known = sources.known_files(database.sql)
    holders = {holder for file in known for holder in (file, *file.parents)}
    new = {path: kind for path, kind in named.items() if path not in holders}

    def confirmed(guesses: Moves) -> Moves:
        # After a copy both files exist, and only the load can tell which of them is meant.
        return {
            old: path
            for old, path in guesses.items()
            if not _holder(old, named)
            and (_holder(path, new) or (_exists(path) and not _exists(old)))
        }

    moves = confirmed(beside_database(database, known))
    for path in moves.values():
        new.pop(_holder(path, new) or path, None)
    names = {path.name for path in new}
    vanished = {
        file: each
        for file, each in known.items()
        if file not in moves and not names.isdisjoint(file.parts) and not _exists(file)
    }
    for old_folder, folder in _moved_folders(vanished, new, options):
        guesses = {
            file: folder / file.relative_to(old_folder)
            for file in known
            if file not in moves and file.is_relative_to(old_folder) and not _exists(file)
        }
        moves |= confirmed(_untaken(guesses, {*known, *moves.values()}))
    rename(database, moves, known)
    return new


def rename(database: Database, moves: Moves, known: Collection[Path]) -> None:
    # A forgotten zip is stored under its own path too.
    zips = {
        holder: present
        for old, path in moves.items()
        for holder, present in zip(old.parents, path.parents, strict=False)
        if holder in known and present not in known
    }
    if pairs := [(str(old), str(path)) for old, path in (zips | moves).items()]:
        rows = pl.DataFrame(pairs, ["file", "new_file"], orient="row")
        database.apply(sources.move_files, moves=rows)


def note_places(database: Database, named: Collection[Path]) -> None:
    """Record where a load's files lie, as seen from the database."""
    folder = database.path.parent
    places = [
        (str(file), place)
        for file, each in sources.known_files(database.sql).items()
        if _holder(file, named) and (place := _place(file, folder)) not in (None, each.place)
    ]
    if places:
        rows = pl.DataFrame(places, ["file", "place"], orient="row")
        database.apply(sources.save_places, rows=rows)


def about_leftovers(database: Database, new: Mapping[Path, str]) -> Iterator[str]:
    """Warnings, since a list that was loaded for the first time may be a moved one after all."""
    for path, kind in new.items():
        for file in (
            sources.files_with_plans(database.sql, kind) if "date" in PLANS.get(kind, ()) else []
        ):
            if path.name in file.parts and not _exists(file):
                yield (
                    f"{file} is gone, but its {kind} still count beside those of {path}. If that "
                    "file takes its place, take the old one back with `nvpipe forget`."
                )


def beside_database(database: Database, known: Mapping[Path, KnownFile]) -> Moves:
    """Where the files are now if they have moved with the database, for those that differ."""
    folder = database.path.parent
    places = {file: each.place for file, each in known.items()}
    of_each_run = defaultdict(list)
    for file, each in known.items():
        if each.settings:
            of_each_run[each.settings].append(file)
    for settings, files in of_each_run.items():
        places |= _former_places(json.loads(settings), files, folder)
    return _untaken({file: _at(folder, place) for file, place in places.items() if place}, known)


def _untaken(guesses: Moves, taken: Collection[Path]) -> Moves:
    """Two stored files never become one. Of two that fit a path, the later has it."""
    claims = {path: old for old, path in guesses.items() if path not in taken}
    return {old: path for path, old in claims.items()}


def _former_places(settings: dict[str, object], files: list[Path], folder: Path) -> dict[Path, str]:
    """The places that formats 1 and 2 did not record, from the settings of the files' run."""
    if not isinstance(db := settings.get("db"), str):
        return {}
    sales = settings.get("sales")
    given = [*(sales if isinstance(sales, list) else []), *map(settings.get, INPUT_FILES)]
    patterns = [Path(each) for each in given if isinstance(each, str)]
    starts = [Path()] if Path(db).is_absolute() else _working_folders(files, patterns)
    choices = [
        {file: place for file in files if (place := _place(file, (start / db).parent))}
        for start in starts
    ]
    if len(choices) > 1:
        choices.sort(key=lambda each: -sum(_exists(_at(folder, place)) for place in each.values()))
    return choices[0] if choices else {}


def _working_folders(files: list[Path], patterns: list[Path]) -> list[Path]:
    """The folders in which a run may have started, since its relative paths lead to its files."""
    found = set()
    examples = {file.parent: file for file in files}.values()
    for pattern in (each for each in patterns if not each.is_absolute()):
        # What ".." has climbed out of had some name, which does not matter.
        climbed = ["_"] * pattern.parts.count("..")
        for file in examples:
            for start in (parent.joinpath(*climbed) for parent in file.parents):
                meant = _at(start, str(pattern))
                if any(
                    each == meant or fnmatch(str(each), str(meant))
                    for each in (file, *file.parents)
                ):
                    found.add(start)
    return sorted(found, reverse=True)


def _moved_folders(
    vanished: Mapping[Path, KnownFile], new: Mapping[Path, str], options: ReadOptions
) -> Iterable[tuple[Path, Path]]:
    """Only sales can show such a move, since two shops may well have the same products."""
    found = {}
    for path in (path for path, kind in new.items() if kind == "sales"):
        namesakes = {
            each.digest: holder
            for file, each in vanished.items()
            for holder in (file, *file.parents)
            if each.kind == "sales" and path.name in file.parts and holder.name == path.name
        }
        if namesakes and (old := namesakes.get(digest_of(content_hashes(path)[1], options))):
            folder = path
            while old.name and old.name == folder.name:
                old, folder = old.parent, folder.parent
            found[old] = folder
    return found.items()


def _holder(file: Path, paths: Collection[Path]) -> Path | None:
    """The one of these paths that is the file, or the zip that it is in."""
    return file if file in paths else next((each for each in file.parents if each in paths), None)


def _exists(file: Path) -> bool:
    """Whether the file is there, or the zip that it was in."""
    # Path's own test fails on a folder that may not be entered.
    return any(map(os.path.isfile, (file, *file.parents)))


def _place(file: Path, folder: Path) -> str | None:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # They are on different drives.
        return None


def _at(folder: Path, place: str) -> Path:
    return Path(os.path.normpath(folder / place))
