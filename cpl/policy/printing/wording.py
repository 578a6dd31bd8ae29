"""A scorecard's bands and cut-offs, in words."""

from typing import NamedTuple

import numpy as np

from cpl.policy.ranking.scorecard import CutOff, Line, Scorecard
from cpl.text.labels import key
from cpl.text.phrases import counted

OTHER = "any other"


class Band(NamedTuple):
    """One cell of the printed card."""

    name: str
    points: int
    covers: tuple[int, ...]  # the positions of the line's bands that it stands for


def printed_bands(line: Line) -> list[Band]:
    """The last is for an unknown value. Labels with the points of "any other" are not listed."""
    unknown = Band(name_of_unknown(line.levels), line.points[-1], (line.unknown,))
    if line.kind != "category":
        cuts = [value_in_words(cut, line.kind) for cut in line.cuts]
        first = [f"{'before' if line.kind == 'date' else 'under'} {cut}" for cut in cuts[:1]] or ["any value"]
        names = [*first, *(f"from {cut}" for cut in cuts)]
        return [*(Band(name, line.points[band], (band,)) for band, name in enumerate(names)), unknown]
    bands = [Band(level, line.points[band], (band,)) for band, level in enumerate(line.levels)]
    if not line.has_other:
        return [*bands, unknown]
    usual = line.points[-2]
    others = tuple(band for band, points in enumerate(line.points[:-1]) if points == usual)
    return [*(band for band in bands if band.points != usual), Band(OTHER, usual, others), unknown]


def name_of_unknown(levels: tuple[str, ...]) -> str:
    """A file may have a label "Unknown", which is a value like any other."""
    return "blank" if "unknown" in map(key, levels) else "unknown"


def value_in_words(value: float, kind: str) -> str:
    if kind == "date":
        return str(np.datetime64(int(value), "D"))
    return np.format_float_positional(value, trim="-")


def whom(cut_off: CutOff, scorecard: Scorecard) -> str:
    """The words that follow "Treat"."""
    points, edge = cut_off
    is_in_reach = points <= scorecard.most_points
    from_points = f"at {counted(points, 'point')} or more"
    if edge is None or scorecard.tie_break is None:
        return "everyone" if points == 0 else from_points if is_in_reach else "nobody"
    if np.isinf(edge):  # only a column has such a cut-off
        return f"everyone whose {scorecard.tie_break.feature} is known"
    condition = _condition(scorecard.tie_break, edge)
    if not scorecard.lines:
        return f"if {condition}"
    if not is_in_reach:
        return f"only at {counted(points - 1, 'point')}, if {condition}"
    return f"{from_points}; at exactly {points - 1}, if {condition}"


def _condition(line: Line, edge: float) -> str:
    value = value_in_words(edge, line.kind)
    if line.kind == "date":
        return f"{line.feature} is {'on or after' if line.rises else 'before'} {value}"
    return f"{line.feature} is {value} or more" if line.rises else f"{line.feature} is under {value}"
