"""The status and the note of each series."""

import numpy as np

from nvpipe._arrays import Bools, Texts


class Remarks:
    """Collects sentences. The first status that a series is given is the one it keeps."""

    def __init__(self, series: int) -> None:
        self.status: Texts = np.full(series, "ok", np.object_)
        self.note: Texts = np.full(series, "", np.object_)

    def add(self, where: Bools, sentence: str, status: str = "ok") -> None:
        rows = np.flatnonzero(where)
        notes = self.note[rows]
        self.note[rows] = np.where(notes == "", notes, notes + " ") + sentence
        self.status[rows[self.status[rows] == "ok"]] = status
