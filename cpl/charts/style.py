"""The charts' shared style. Each Okabe-Ito colour has one meaning, and suits light and dark themes."""

from html import escape
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

POLICY = "#2F86C5"  # the policy: whom it treats, and CPL with the welfare score
OTHER_SCORE = "#CC79A7"  # CPL with the power score
HARM = "#D55E00"  # harmed, possibly harmed, over budget
GOOD = "#009E73"  # helped, not harmed, a good outcome with treatment
BUDGET = "#E69F00"  # α
NEUTRAL = "#8A919C"  # the untreated, the unaffected, rows that do not count, references
SCORE_COLOURS = {"welfare": POLICY, "power": OTHER_SCORE, "treated_arm": "#56B4E9", "control_arm": "#9A7BD0"}
# Arguments of `add_vline` and `add_hline`.
SOLID_LINE = {"line": {"color": BUDGET, "width": 2}, "opacity": 1}
BUDGET_LEGEND = {"name": "Harm budget (α)", "showlegend": True}
AXIS = {"automargin": True, "zeroline": False}
_TREATMENT_COLOURS = (POLICY, OTHER_SCORE, GOOD, BUDGET, "#56B4E9", "#9A7BD0", "#A6761D", "#B5B82E", HARM, "#5E8C8C")


def arm_colour(code: int) -> str:
    """An arm's colour. With several treatments, the colours lose their usual meanings."""
    return (NEUTRAL, *_TREATMENT_COLOURS)[code]


def gain_format(is_share: bool) -> str:
    """Plotly's number format for an amount of benefit."""
    return ".1~%" if is_share else ",.3~r"


def faint(colour: str, opacity: float = 0.16) -> str:
    """Make a #RRGGBB colour translucent."""
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def plain(text: object) -> str:
    """Escape a user's text, so that Plotly does not read it as markup or a template."""
    without_markup = escape(str(text), quote=False)
    return without_markup.replace("%{", "%&#123;").replace("$", "&#36;")


def shared_layout(height: int) -> dict[str, Any]:
    """Text and grid colours are left to the page's theme."""
    return {
        "template": "none",
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 36, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "itemsizing": "constant"},
        "font": {"size": 13},
    }


def finish(figure: go.Figure, height: int = 380, **layout: Any) -> go.Figure:
    figure.update_layout(shared_layout(height) | layout)
    figure.update_xaxes(AXIS)
    figure.update_yaxes(AXIS)
    return figure


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str = POLICY) -> go.Scatter:
    """A shaded band between the (n,) limits `low` and `high`."""
    return go.Scatter(
        x=np.append(x, np.flip(x)),
        y=np.append(high, np.flip(low)),
        mode="lines",
        line={"width": 0},
        fill="toself",
        fillcolor=faint(colour),
        hoverinfo="skip",
        showlegend=False,
    )
