"""One look for every chart. Colours are Okabe and Ito's, one meaning each, and read on light and dark."""

from html import escape
from typing import Any

import plotly.graph_objects as go

POLICY = "#2F86C5"  # the policy: whom it treats, and CPL with the welfare score
OTHER_SCORE = "#CC79A7"  # CPL with the power score
HARM = "#D55E00"  # harmed, possibly harmed, over budget
GOOD = "#009E73"  # helped, not harmed, a good outcome with treatment
BUDGET = "#E69F00"  # α
NEUTRAL = "#8A919C"  # the untreated, the unaffected, rows that do not count, references
SCORE_COLOURS = {"welfare": POLICY, "power": OTHER_SCORE, "treated_arm": "#56B4E9", "control_arm": "#9A7BD0"}


def faint(colour: str, opacity: float = 0.16) -> str:
    red, green, blue = (int(colour[k : k + 2], 16) for k in (1, 3, 5))
    return f"rgba({red},{green},{blue},{opacity})"


def plain(text: object) -> str:
    """A user's text, so that Plotly shows it as typed and not as markup or a template."""
    return escape(str(text), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def finish(figure: go.Figure, height: int = 380, **layout: Any) -> go.Figure:
    """The shared layout. Text and grid colours are left to the page's theme."""
    shared = {
        "template": "none",
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 36, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "itemsizing": "constant"},
        "font": {"size": 13},
    }
    figure.update_layout(shared | layout)
    axes = {"automargin": True, "zeroline": False}
    return figure.update_xaxes(axes).update_yaxes(axes)
