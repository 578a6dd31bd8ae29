"""The lesson's patients as HTML tiles, which shrink to a phone. The styles are in cpl/ui/learn/lesson."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpl.core.inputs import Array
from cpl.simulation.clinic import KIND, KINDS, MU0, MU1, PER_ARM, Patients, possibly_harmed

RECOVERS, DOES_NOT, HIDDEN = "✓", "✗", ""


class Tile(NamedTuple):
    """One patient's two outcomes, as drawn."""

    top: str  # with the operation
    bottom: str  # without it
    look: str = ""  # any of: helped, harmed, marked, faded

    @property
    def html(self) -> str:
        halves = "".join(f'<i class="{"" if sign else "unseen"}">{sign or "?"}</i>' for sign in (self.top, self.bottom))
        return f'<span class="tile {self.look}">{halves}</span>'


TRUTH_LEGEND = {
    "helped": Tile(RECOVERS, DOES_NOT, "helped"),
    "harmed": Tile(DOES_NOT, RECOVERS, "harmed"),
    "no difference": Tile(RECOVERS, RECOVERS),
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


def grid(tiles: Sequence[Tile], alt: str, heading: str = "") -> str:
    """HTML with a row of tiles for each kind of patient."""
    rows = []
    for code, name in enumerate(KINDS):
        cells = "".join(tiles[position].html for position in np.flatnonzero(code == KIND).tolist())
        rows.append(f'<b>{name}</b><span class="tiles">{cells}</span>')
    return f'<div class="patients" role="img" aria-label="{alt}">{heading}{"".join(rows)}</div>'


def trial_grid(tiles: Sequence[Tile], alt: str) -> str:
    """A grid with arm headings, for the lesson's trial, whose operated patients stand on the left."""
    heading = '<b></b><span class="arms"><span>Operated</span><span>Not operated</span></span>'
    return grid(tiles, alt, heading=heading)


def line(order: Array, chosen: int = 0, newcomer: int | None = None, previous: Array | None = None) -> str:
    """HTML of the patients at the positions `order`, as cards in rows of ten. The first `chosen` are blue.

    A new patient stands before card number `newcomer`. Each card slides in from its place in the order `previous`.
    """
    is_marked = possibly_harmed()
    frames = np.cumsum(is_marked[order])
    old_places = {patient: place for place, patient in enumerate(order if previous is None else previous)}
    rows: list[list[str]] = [[] for _ in order[::PER_ARM]]
    for place, patient in enumerate(order):
        (row, column), (old_row, old_column) = divmod(place, PER_ARM), divmod(old_places[patient], PER_ARM)
        kind = KIND[patient]
        look = f"{'chosen' if place < chosen else ''} {'marked' if is_marked[patient] else ''}"
        style = f"--stripe: {MU1[kind] - MU0[kind]:.0%}; --across: {old_column - column}; --down: {old_row - row}"
        rows[row].append(f'<span class="{look}" style="{style}" data-frame="{frames[place]}">{KINDS[kind]}</span>')
    if newcomer is not None:
        row = min(newcomer // PER_ARM, len(rows) - 1)
        look = "new chosen" if chosen and newcomer <= chosen else "new"
        rows[row].insert(newcomer - row * PER_ARM, f'<span class="{look}">★ New</span>')
    rows[-1] += ['<span class="blank"></span>'] * (PER_ARM - len(rows[-1]))
    alt = f"A line of {len(order)} patients, of whom {is_marked[order].sum()} are framed"
    if chosen:
        alt += f". The first {chosen} are blue, and {is_marked[order[:chosen]].sum()} of those are framed"
    cards = "".join(f"<div>{''.join(row)}</div>" for row in rows)
    return f'<div class="patient-line" role="img" aria-label="{alt}">{cards}</div>'


def legend(entries: dict[str, Tile]) -> str:
    items = "".join(f"<span>{tile.html}{name}</span>" for name, tile in entries.items())
    return f'<div class="legend">{items}</div>'


def _signs(recovers: Array) -> Array:
    return np.where(recovers, RECOVERS, DOES_NOT)
