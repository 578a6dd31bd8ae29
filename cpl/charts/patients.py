"""The lesson's patients as HTML tiles, which shrink to a phone. The styles are in cpl/ui/widgets/style.css."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpl.core.inputs import Array
from cpl.simulation.clinic import KIND, KINDS, Patients

RECOVERS, DOES_NOT, HIDDEN = "✓", "✗", ""


class Tile(NamedTuple):
    """One patient's two outcomes, as drawn."""

    top: str  # with the operation
    bottom: str  # without it
    look: str = ""  # any of: helped, harmed, marked, faded, chosen, newcomer

    @property
    def html(self) -> str:
        halves = "".join(f'<i class="{"" if sign else "unseen"}">{sign or "?"}</i>' for sign in (self.top, self.bottom))
        return f'<span class="tile {self.look}">{halves}</span>'


TRUTH_LEGEND = {
    "helped": Tile(RECOVERS, DOES_NOT, "helped"),
    "harmed": Tile(DOES_NOT, RECOVERS, "harmed"),
    "recovers either way": Tile(RECOVERS, RECOVERS),
    "recovers neither way": Tile(DOES_NOT, DOES_NOT),
}
TRIAL_LEGEND = {
    "operated, recovered": Tile(RECOVERS, HIDDEN),
    "operated, did not": Tile(DOES_NOT, HIDDEN),
    "not operated, recovered": Tile(HIDDEN, RECOVERS),
    "not operated, did not": Tile(HIDDEN, DOES_NOT),
}


def both_outcomes(patients: Patients) -> list[Tile]:
    looks = np.select([patients.helped, patients.harmed], ["helped", "harmed"], "")
    return list(map(Tile, _signs(patients.with_operation), _signs(patients.without), looks))


def as_a_trial_sees(patients: Patients, operated: Array) -> list[Tile]:
    signs = _signs(patients.seen(operated))
    return list(map(Tile, np.where(operated, signs, HIDDEN), np.where(operated, HIDDEN, signs)))


def with_look(tiles: Sequence[Tile], look: str, where: Array) -> list[Tile]:
    """Add `look` to the tiles for which the mask `where` is true."""
    pairs = zip(tiles, where, strict=True)
    return [tile._replace(look=f"{tile.look} {look}") if applies else tile for tile, applies in pairs]


def grid(tiles: Sequence[Tile], alt: str, kind: Array = KIND, heading: str = "") -> str:
    """HTML with a row of tiles for each kind of patient. `kind` gives each tile's kind."""
    rows = []
    for code in dict.fromkeys(kind):
        cells = "".join(tiles[position].html for position in np.flatnonzero(kind == code).tolist())
        rows.append(f'<b>{KINDS[code]}</b><span class="tiles">{cells}</span>')
    return f'<div class="patients" role="img" aria-label="{alt}">{heading}{"".join(rows)}</div>'


def trial_grid(tiles: Sequence[Tile], alt: str) -> str:
    """A grid with arm headings, for the lesson's trial, whose operated patients stand on the left."""
    heading = '<b></b><span class="arms"><span>Operated</span><span>Not operated</span></span>'
    return grid(tiles, alt, heading=heading)


def legend(entries: dict[str, Tile]) -> str:
    items = "".join(f"<span>{tile.html}{name}</span>" for name, tile in entries.items())
    return f'<div class="legend">{items}</div>'


def _signs(recovers: Array) -> Array:
    return np.where(recovers, RECOVERS, DOES_NOT)
