"""Calendar effects that may turn out to be far from what was thought."""

from collections.abc import Mapping

import numpy as np

from nvpipe._arrays import Ints
from nvpipe.demand.adaptive.effects import Effects
from nvpipe.demand.adaptive.groups import OWN
from nvpipe.demand.adaptive.records import FIRST_TERM, Records, record
from nvpipe.demand.compiled import kernel

_CELL = record("days", "rival_chance", "rival_effect", "rival_variance")


class RivalledEffects(Effects):
    """Each effect of each series also has a rival."""

    def allow_surprises(self, chances: Mapping[int, float]) -> None:
        self.cells: Records = np.zeros((len(self.columns), self._groups.rows.shape[1]), _CELL)
        for kind, chance in chances.items():
            self.columns["surprise"][self._calendar.kinds == kind] = chance

    def propose(self, rivals: Records) -> None:
        _propose(self._c.packed, self.columns, self.cells, *self._terms, self._working, rivals)

    def settle(self, evidence: Records, rivals: Records) -> None:
        """Keep the rivals, and adopt those that have won."""
        _settle(*self._state, self.cells, *self._terms, self._working, evidence, rivals)


@kernel
def _propose(
    constants: Records,
    columns: Records,
    cells: Records,
    terms: Records,
    counts: Ints,
    working: Records,
    rivals: Records,
) -> None:
    c = constants[0]
    for i in range(len(terms)):
        for j in range(terms.shape[1]):
            term, rival = terms[i, j], rivals[i, FIRST_TERM + j]
            cell, surprise = cells[term.column, i], columns[term.column].surprise
            rival.chance = rival.hazard = 0.0
            if j < counts[i] and surprise and abs(term.value) > 0.5:
                rival.hazard = c.change_hazard + surprise / (1 + cell.days) ** 2
                rival.chance, rival.variance = (
                    cell.rival_chance,
                    term.value**2 * cell.rival_variance,
                )
                rival.shift = term.value * (cell.rival_effect - working[i, j].coefficient)


@kernel
def _settle(
    constants: Records,
    parts: Records,
    columns: Records,
    rows: Ints,
    cells: Records,
    terms: Records,
    counts: Ints,
    working: Records,
    evidence: Records,
    rivals: Records,
) -> None:
    for i in range(len(terms)):
        used, best, total = counts[i] if evidence[i].seen else 0, FIRST_TERM, 0.0
        for slot in range(FIRST_TERM, FIRST_TERM + used):
            total += rivals[i, slot].chance
            best = slot if rivals[i, slot].chance >= rivals[i, best].chance else best
        # Drivers that always come together share the chance, and one of them takes the effect.
        won = rivals[i, best].chance > 0.5 or total > 0.9
        for j in range(used):
            term, rival = terms[i, j], rivals[i, FIRST_TERM + j]
            if not rival.hazard:
                continue
            cell, part = cells[term.column, i], parts[term.column, rows[OWN, i]]
            cell.days += evidence[i].on_shelf
            cell.rival_chance = rival.chance * (not won)
            cell.rival_variance = rival.variance / term.value**2
            cell.rival_effect = working[i, j].coefficient + rival.shift / term.value
            if won and FIRST_TERM + j == best:
                part.information = 1 / cell.rival_variance
                part.weighted = cell.rival_effect * part.information
