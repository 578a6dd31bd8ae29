"""The first page's live picture. The browser redraws it by itself, so it follows the slider during a drag."""

from functools import cache
from typing import Any

import numpy as np
import streamlit as st

from cpl.simulation.sketch import sketch
from cpl.text.templates import resource

_PEOPLE, _DRAWN = 20_000, 400
_BUDGETS = np.arange(1, 41) / 200
_START = 0.05


def draw() -> None:
    parts = {part: resource(f"ui/learn/teaser.{part}") for part in ("html", "js")}
    st.components.v2.component("teaser", html=parts["html"], js=parts["js"])(data=_picture(), key="teaser")
    st.caption("Simulated people, one mark each. The budget goes first to those who gain most for their risk.")


@cache
def _picture() -> dict[str, Any]:
    """The data for teaser.js: the marks, and a sentence for each slider position."""
    people = sketch(_PEOPLE)
    stops = []
    for alpha in _BUDGETS:
        treat = people.least_alpha <= alpha
        share_of_gain = people.benefit[treat].sum() / people.benefit.sum()
        sentence = f"Treat {treat.mean():.0%} of people, for {share_of_gain:.0%} of what treating everyone would gain."
        stops.append({"alpha": float(alpha), "label": f"{100 * alpha:g}%", "sentence": sentence})
    marks = np.column_stack(people)[:_DRAWN].round(5).tolist()
    return {"marks": marks, "stops": stops, "start": int(np.abs(_BUDGETS - _START).argmin())}
