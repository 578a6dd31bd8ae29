"""Share treated, welfare and harm bound over α."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from cpl.analysis.exploring.curves import TradeOff
from cpl.charts.style import BUDGET, NEUTRAL, SCORE_COLOURS, band, finish, gain_format, plain
from cpl.settings import Question
from cpl.settings.question import SCORES

_TITLES = {
    "treated_share": "Share treated",
    "harm": "Harm bound (of everyone)",
    "harm_among_treated": "Harm bound (of the treated)",
}


def trade_off_chart(curves: Mapping[str, TradeOff], question: Question) -> go.Figure:
    """A panel per measure, with a line and its 95% band for each score in `curves`."""
    from plotly.subplots import make_subplots

    harm_measure = "harm_among_treated" if question.guarantee == "among_treated" else "harm"
    chosen = curves[question.score]
    measures = ["treated_share", chosen.benefit_column, harm_measure]
    titles = [_TITLES.get(measure) or plain(chosen.benefit_title) for measure in measures]
    formats = [gain_format(True), gain_format(chosen.units.is_share), gain_format(True)]
    figure = make_subplots(rows=1, cols=3, subplot_titles=titles, horizontal_spacing=0.07)

    last_alphas = [curve.table["alpha"].max() for curve in curves.values()]
    right_edge = max(1.08 * question.alpha, *last_alphas)
    for panel, measure in enumerate(measures, start=1):
        for score, curve in curves.items():
            points = _extended(curve.table.dropna(subset=measure), right_edge)
            _add_curve(figure, panel, points, measure, score, is_chosen=score == question.score)
        _mark_alpha(figure, panel, question.alpha, "Current α", BUDGET, "solid")
        if chosen.enough is not None:
            _mark_alpha(figure, panel, chosen.enough, "More buys nothing", NEUTRAL, "dot")
    ends, dashed = [0, right_edge], {"color": BUDGET, "dash": "dash", "width": 1.5}
    figure.add_scatter(x=ends, y=ends, mode="lines", line=dashed, name="Harm = α", hoverinfo="skip", row=1, col=3)

    figure.update_xaxes(title_text="Harm budget (α)", tickformat=".1~%", range=[0, right_edge], nticks=5)
    for panel, tick_format in enumerate(formats, start=1):
        figure.update_yaxes(tickformat=tick_format, hoverformat=tick_format, col=panel)
    figure.update_annotations(font_size=14)
    return finish(figure, 400, legend={"orientation": "h", "x": 0, "y": -0.22, "yanchor": "top"})


def _extended(points: pd.DataFrame, right_edge: float) -> pd.DataFrame:
    """Repeat the last point, if any, at the chart's right edge: beyond that point nothing changes."""
    return pd.concat([points, points.tail(1).assign(alpha=right_edge)])


def _add_curve(figure: go.Figure, panel: int, points: pd.DataFrame, measure: str, score: str, is_chosen: bool) -> None:
    colour = SCORE_COLOURS.get(score, NEUTRAL)
    interval = band(points["alpha"], points[f"{measure}_low"], points[f"{measure}_high"], colour)
    figure.add_trace(interval.update(legendgroup=score), row=1, col=panel)
    figure.add_scatter(
        x=points["alpha"],
        y=points[measure],
        mode="lines",
        line={"color": colour, "width": 3 if is_chosen else 1.8},
        hovertemplate="α %{x:.1%}: %{y}<extra></extra>",
        name=SCORES[score],
        legendgroup=score,
        showlegend=panel == 1,
        row=1,
        col=panel,
    )


def _mark_alpha(figure: go.Figure, panel: int, alpha: float, name: str, colour: str, dash: str) -> None:
    line = {"color": colour, "dash": dash, "width": 2}
    figure.add_vline(alpha, line=line, opacity=1, name=name, showlegend=panel == 1, row=1, col=panel)
