"""The Learn page's charts. They are HTML, so a class does not load Plotly. Styles: cpl/ui/learn/lesson."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpl.core.inputs import Array

_LONGEST_BAR = 0.32  # a little over the gain from operating on everyone


class Bar(NamedTuple):
    label: str
    share: float
    look: str  # harm, gain or counted
    mark: float | None = None  # where a dashed line crosses the bar
    mark_label: str = ""


def bars(title: str, rows: Sequence[Bar]) -> str:
    """HTML of horizontal bars on one fixed scale, so that a change shows as a change in length."""
    cells = []
    for bar in rows:
        drawn = f'<i style="width: {bar.share / _LONGEST_BAR:.1%}"></i>'
        if bar.mark is not None:
            drawn += f'<small style="left: {bar.mark / _LONGEST_BAR:.1%}">{bar.mark_label}</small>'
        cells.append(f'<div class="is-{bar.look}"><span>{bar.label}</span> <b>{bar.share:.1%}</b> <p>{drawn}</p></div>')
    return f'<figure class="lesson-bars"><figcaption>{title}</figcaption> {" ".join(cells)}</figure>'


def spread(harm: Array, alpha: float) -> str:
    """HTML of a histogram of the true `harm` of each trial's policy, from 0 to twice α. α is in the middle."""
    edges = np.linspace(0, 2 * alpha, 21)
    counts = np.histogram(np.minimum(harm, edges[-1]), edges)[0]
    columns = "".join(f'<i style="height: {count / counts.max():.1%}"></i>' for count in counts)
    ticks = " ".join(f"<span>{edge:.0%}</span>" for edge in edges[::5])
    alt = f"A histogram in which nine trials in ten harm {np.quantile(harm, 0.05):.0%} to {np.quantile(harm, 0.95):.0%}"
    return (
        '<figure class="lesson-spread"><figcaption>Simulated trials, by the share of new patients harmed</figcaption>'
        f' <div role="img" aria-label="{alt}">{columns}<small>α</small></div> <footer>{ticks}</footer></figure>'
    )
