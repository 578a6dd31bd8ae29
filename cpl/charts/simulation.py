"""The paper's layouts: a row per measure (or per size), a column per world (or per regime), a line per method."""

from typing import NamedTuple

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from cpl.charts.style import NEUTRAL, SCORE_COLOURS, SOLID_LINE, finish
from cpl.simulation.conclusion import noise
from cpl.simulation.experiments import GROUPS, TITLES, Experiment
from cpl.simulation.methods import CROSS_FITTED, METHODS

_MEASURES = {"harm": "Harm", "treated_share": "Share treated", "welfare": "Welfare"}
_AXES = {"rows": "Rows in the study", "q": "Share for whom the treated arm informs (q)", "beta": "Confounding (β)"}
_BASELINE_SYMBOLS = {"threshold": "square", "policy_tree": "diamond", "li_et_al": "x"}
_SUBGROUP_PANELS = (  # in each panel, the measures with their labels
    GROUPS,
    {"harm": "Everyone"},
    {"welfare": "Everyone"},
)


class _PanelRow(NamedTuple):
    title: str
    measure: str
    summary: pd.DataFrame  # the part of the summary that this row of panels shows


def experiment_chart(experiment: Experiment, summary: pd.DataFrame) -> go.Figure:
    """`summary` has a row per scenario and method. Bars show the simulation noise."""
    if "treated_in_group1" in summary:
        return _subgroup_chart(summary)
    panel_rows = _panel_rows(experiment, summary)
    panel_values = list(summary[experiment.panels].unique())  # regimes, worlds or numbers of rows
    figure = make_subplots(
        rows=len(panel_rows),
        cols=len(panel_values),
        shared_xaxes=True,
        shared_yaxes=True,
        column_titles=[TITLES[value] if isinstance(value, str) else f"{value:,} rows" for value in panel_values],
        vertical_spacing=0.04,
        horizontal_spacing=0.025,
    )
    _add_lines(figure, experiment, panel_rows, panel_values)
    alpha = summary["alpha"].iloc[0]
    for row, panel_row in enumerate(panel_rows, start=1):
        figure.update_yaxes(title_text=panel_row.title, row=row, col=1)
        if panel_row.measure == "harm":
            figure.add_hline(alpha, **SOLID_LINE, row=row, col="all")
    figure.update_xaxes(title_text=_AXES[experiment.x], row=len(panel_rows))
    figure.update_xaxes(tickvals=summary[experiment.x].unique())
    return _finish(figure, height=170 + 120 * len(panel_rows), legend_y=1.08)


def _panel_rows(experiment: Experiment, summary: pd.DataFrame) -> list[_PanelRow]:
    if experiment.x == "beta":
        return [_PanelRow(f"Harm, {size:,} rows", "harm", of_size) for size, of_size in summary.groupby("rows")]
    return [_PanelRow(title, measure, summary) for measure, title in _MEASURES.items()]


def _add_lines(
    figure: go.Figure, experiment: Experiment, panel_rows: list[_PanelRow], panel_values: list[str | int]
) -> None:
    """Add a line per panel and method, in one call, which is much quicker than one by one."""
    traces, rows, columns = [], [], []
    methods_in_legend = set()
    for row, panel_row in enumerate(panel_rows, start=1):
        ordered = panel_row.summary.sort_values(experiment.x)
        for (panel_value, method), points in ordered.groupby([experiment.panels, "method"]):
            in_legend = method not in methods_in_legend
            methods_in_legend.add(method)
            traces.append(_method_line(method, points, experiment.x, panel_row.measure, in_legend))
            rows.append(row)
            columns.append(panel_values.index(panel_value) + 1)
    figure.add_traces(traces, rows, columns)


def _method_line(method: str, points: pd.DataFrame, x_column: str, measure: str, in_legend: bool) -> go.Scatter:
    """One method's `measure` along `x_column`, with its noise."""
    is_oracle = method.startswith("oracle")
    dash = _dash(method)
    usual_symbol = "circle" if dash == "solid" else "circle-open"
    return go.Scatter(
        x=points[x_column],
        y=points[measure],
        error_y={"array": noise(points, measure), "thickness": 1, "width": 2, "visible": not is_oracle},
        mode="lines" if is_oracle and len(points) > 1 else "lines+markers",
        line={"color": method_colour(method), "dash": dash, "width": 1.6},
        marker={"symbol": _BASELINE_SYMBOLS.get(method, usual_symbol)},
        name=METHODS[method],
        legendgroup=method,
        showlegend=in_legend,
    )


def method_colour(method: str) -> str:
    """The colour of the method's score, if it has one."""
    return next((colour for score, colour in SCORE_COLOURS.items() if score in method), NEUTRAL)


def _dash(method: str) -> str:
    if method.startswith("oracle"):
        return "dash"
    if method == CROSS_FITTED:
        return "dashdot"
    return "dot" if "true_weights" in method else "solid"


def _subgroup_chart(summary: pd.DataFrame) -> go.Figure:
    titles = ["Share treated in each group", "Harm", "Welfare"]
    figure = make_subplots(rows=1, cols=3, column_widths=[3, 1, 1], subplot_titles=titles, horizontal_spacing=0.07)
    for method, by_size in summary.groupby("method"):
        for panel, labels in enumerate(_SUBGROUP_PANELS, start=1):
            figure.add_trace(_bars(method, by_size, labels, in_legend=panel == 1), row=1, col=panel)
    figure.add_hline(summary["alpha"].iloc[0], **SOLID_LINE, row=1, col=2)
    return _finish(figure, height=430, legend_y=1.1)


def _bars(method: str, by_size: pd.DataFrame, labels: dict[str, str], in_legend: bool) -> go.Bar:
    """One method's bars in one panel: for each size of study, one for each measure in `labels`."""
    heights = by_size[list(labels)].to_numpy().ravel()  # (sizes × measures,)
    errors = pd.concat([noise(by_size, measure) for measure in labels], axis=1).to_numpy().ravel()
    hatching = "/" if method.startswith("oracle") else "." if method == CROSS_FITTED else ""
    return go.Bar(
        x=[f"{label}<br>{size:,} rows" for size in by_size["rows"] for label in labels.values()],
        y=heights,
        error_y={"array": errors, "thickness": 1, "color": NEUTRAL},
        marker={"color": method_colour(method), "pattern": {"shape": hatching}},
        name=METHODS[method],
        legendgroup=method,
        showlegend=in_legend,
    )


def _finish(figure: go.Figure, height: int, legend_y: float) -> go.Figure:
    figure.update_yaxes(tickformat=".1~%")
    figure.update_annotations(font_size=14)
    return finish(figure, height, legend={"orientation": "h", "x": 0, "y": legend_y, "yanchor": "bottom"})
