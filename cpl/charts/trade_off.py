"""Share treated, welfare and harm bound over α."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from cpl.analysis.curves import TradeOff
from cpl.analysis.result import SCORE_NAMES
from cpl.charts.style import BUDGET, NEUTRAL, SCORE_COLOURS, faint, finish
from cpl.decision.question import Question

_TITLES = {
    "treated_share": "Share treated",
    "welfare": "Welfare (good outcomes)",
    "harm": "Harm bound (of everyone)",
    "harm_among_treated": "Harm bound (of the treated)",
}


def trade_off_chart(curves: Mapping[str, TradeOff], question: Question) -> go.Figure:
    from plotly.subplots import make_subplots

    measures = ["treated_share", "welfare", "harm_among_treated" if question.guarantee == "among_treated" else "harm"]
    figure = make_subplots(1, 3, subplot_titles=[_TITLES[name] for name in measures], horizontal_spacing=0.07)
    right = max(1.08 * question.alpha, *(curve.table["alpha"].max() for curve in curves.values()))
    for column, name in enumerate(measures, start=1):
        for score, curve in curves.items():
            table, colour = curve.table.dropna(subset=name), SCORE_COLOURS[score]
            # Past the last point nothing changes, so the curve runs on level.
            x, y, low, high = (
                np.append(table[key], [right] if key == "alpha" else table[key].iloc[-1:])[: len(table) * 2]
                for key in ("alpha", name, f"{name}_low", f"{name}_high")
            )
            shared = {"mode": "lines", "legendgroup": score, "row": 1, "col": column}
            band = {"fill": "toself", "fillcolor": faint(colour), "line": {"width": 0}, "hoverinfo": "skip"}
            figure.add_scatter(
                x=np.append(x, x[::-1]), y=np.append(high, low[::-1]), showlegend=False, **band, **shared
            )
            line = {"color": colour, "width": 3 if score == question.score else 1.8}
            hover = "α %{x:.1%}: %{y:.1%}<extra></extra>"
            figure.add_scatter(
                x=x, y=y, name=SCORE_NAMES[score], line=line, showlegend=column == 1, hovertemplate=hover, **shared
            )
        marks = [
            (question.alpha, "Current α", BUDGET, "solid"),
            (curves[question.score].enough, "More buys nothing", NEUTRAL, "dot"),
        ]
        for at, title, colour, dash in marks:
            if at is not None:
                figure.add_vline(
                    at,
                    line={"color": colour, "dash": dash, "width": 2},
                    opacity=1,
                    name=title,
                    showlegend=column == 1,
                    row=1,
                    col=column,
                )
    budget = {"color": BUDGET, "dash": "dash", "width": 1.5}
    figure.add_scatter(
        x=[0, right], y=[0, right], mode="lines", line=budget, name="Harm = α", hoverinfo="skip", row=1, col=3
    )
    figure.update_xaxes(title_text="Harm budget (α)", tickformat=".1~%", range=[0, right], nticks=5)
    figure.update_yaxes(tickformat=".1~%").update_annotations(font_size=14)
    return finish(figure, 400, legend={"orientation": "h", "x": 0, "y": -0.22, "yanchor": "top"})
