"""Learning on from where an earlier run stopped.

A checkpoint is the state after some days, under a digest of all that was read to reach it. So it
is either what learning afresh would give, or not found. Nothing has to tell it of a change.
"""

from collections.abc import Iterator, Sequence
from typing import Any, Protocol

import numpy as np
import xxhash
from numpy.typing import NDArray

from nvpipe._arrays import Floats, Ints
from nvpipe.demand.interface import Resumable
from nvpipe.demand.panel import Panel

# Beside the latest checkpoint, the last two at multiples of each of these days are kept. So a
# correction costs at most 16 days if it is to the last week, and 96 if to the last month.
RUNGS = (8, 48, 384)
# Up to this day, learning again is as quick as keeping those.
FIRST_RUNG = 128
# State is stored in tiles, so that the past is shared between checkpoints.
TILE_WIDTH, TILE_BYTES = 1024, 2**20


class Cache(Protocol):
    """One block's arrays, each list under a name and a day."""

    def days(self, name: str) -> list[int]: ...

    def load(self, name: str, day: int, key: bytes, arrays: list[NDArray[Any]]) -> bool:
        """Fills the arrays, or leaves them untouched unless all are there under this key."""

    def save(self, name: str, day: int, key: bytes, arrays: list[NDArray[Any]]) -> None: ...

    def keep(self, name: str, days: set[int]) -> None:
        """Drops the others."""


def _tiles(arrays: list[NDArray[Any]]) -> Iterator[NDArray[Any]]:
    for array in map(np.atleast_2d, arrays):
        for left in range(0, array.shape[-1], TILE_WIDTH):
            strip = array[..., left : left + TILE_WIDTH]
            height = max(TILE_BYTES // max(strip[:1].nbytes, 1), 1)
            yield from (strip[top : top + height] for top in range(0, len(strip), height))


def _ladder(top: int) -> set[int]:
    rungs = {(top // rung - back) * rung for rung in RUNGS for back in (0, 1)}
    return {top, *(day for day in rungs if day >= FIRST_RUNG)}


class Source(Protocol):
    """What else a state is learned from, beside a panel."""

    @property
    def since(self) -> Ints:
        """For each series, the first day on which there is any."""

    def before(self, series: int, day: int) -> list[NDArray[Any]]:
        """All that the first series have of it before a day."""


class Checkpoints:
    """Of a panel whose days before `until` are final."""

    def __init__(
        self, cache: Cache, panel: Panel, until: int, *, saving: bool, source: Source | None = None
    ) -> None:
        self._cache, self._panel, self._until, self._saving = cache, panel, until, saving
        known = ~np.isnan(panel.units[:, :until])
        self._began = np.where(known.any(axis=1), known.argmax(axis=1), until)
        self._source = source
        if source:
            self._began = np.minimum(self._began, source.since)
        # The days after the latest sales are still to be filled in.
        self._top = int(np.flatnonzero(known.any(axis=0)).max(initial=-1)) + 1
        self._digests: dict[int, bytes] = {}

    def _series(self, day: int) -> int:
        """Those that begin later are the last rows, and have no part in the state."""
        return int(np.flatnonzero(self._began < day).max(initial=-1)) + 1

    def _read(self, day: int) -> bytes:
        if day not in self._digests:
            panel, series, drivers = self._panel, self._series(day), self._panel.drivers
            layout = panel.start, series, day, drivers.names, drivers.kinds, drivers.labels
            digest, profile = xxhash.xxh3_128(repr(layout).encode()), drivers.profile[:series]
            past = [panel.units, panel.sold_out, drivers.values[: profile.max(initial=-1) + 1]]
            if panel.share_seen is not None and not np.isnan(panel.share_seen[:, :day]).all():
                past.append(panel.share_seen)
            for codes in (profile, panel.location, panel.product, panel.sold_by, panel.group):
                digest.update(b"" if codes is None else codes[:series].tobytes())
            if drivers.feasts is not None:
                digest.update(drivers.feasts[:day].tobytes())
            for values in past:
                digest.update(np.ascontiguousarray(values[:series, :day]).ravel().data)
            for values in self._source.before(series, day) if self._source else ():
                digest.update(values.tobytes())
            self._digests[day] = digest.digest()
        return self._digests[day]

    def learn(self, name: str, parts: Sequence[Resumable], settings: Floats) -> None:
        """Brings fresh `parts` up to date. They also depend on each series' one of `settings`."""
        cache = self._cache

        def at(day: int) -> tuple[str, int, bytes, list[NDArray[Any]]]:
            series = self._series(day)
            state = [array for part in parts for array in part.state(series, day)]
            return name, day, self._read(day) + settings[:series].tobytes(), list(_tiles(state))

        stored = sorted(cache.days(name), reverse=True)
        start = next((day for day in stored if day <= self._top and cache.load(*at(day))), 0)
        for part in parts if start else ():
            part.resume(start)
        if self._saving:
            # A rerun for a past day leaves the later checkpoints, and adds only its own.
            wanted = _ladder(max([self._top, *stored])) | {self._top}
            for day in sorted(day for day in wanted if start < day <= self._top):
                for part in parts:
                    part.learn(day)
                cache.save(*at(day))
            cache.keep(name, wanted)
        for part in parts:
            part.learn(self._until)
