"""The paper's layouts: a row per measure (or per size), a column per world (or per regime), a line per method."""

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from cpl.charts.style import BUDGET, NEUTRAL, SCORE_COLOURS, finish
from cpl.simulation.experiments import Experiment
from cpl.simulation.methods import METHODS

_MEASURES = {"harm": "Harm", "treated_share": "Share treated", "welfare": "Welfare"}
_AXES = {"rows": "Rows in the study", "q": "Share for whom the treated arm informs (q)", "beta": "Confounding (β)"}
_BASELINES = {"threshold": "square", "policy_tree": "diamond", "li_et_al": "x"}
_REGIMES = {
    "both_correct": "Both right",
    "ps_correct_only": "Propensity right",
    "outcome_correct_only": "Outcomes right",
    "both_wrong": "Both wrong",
    "rf": "Forests",
}


def _colour(method: str) -> str:
    return next((colour for score, colour in SCORE_COLOURS.items() if score in method), NEUTRAL)


def experiment_chart(experiment: Experiment, summary: pd.DataFrame) -> go.Figure:
    """Bars are two Monte Carlo standard errors each way."""
    if "treated_in_group1" in summary:
        return _subgroup_chart(summary)
    rows = [(title, name, summary) for name, title in _MEASURES.items()]
    if experiment.x == "beta":
        rows = [(f"Harm, {size:,} rows", "harm", own) for size, own in summary.groupby("rows")]
    panels = list(summary[experiment.panels].unique())
    titles = [
        _REGIMES.get(p, p.replace("setting", "Setting ")) if isinstance(p, str) else f"{p:,} rows" for p in panels
    ]
    figure = make_subplots(
        len(rows), len(panels), True, True, column_titles=titles, vertical_spacing=0.04, horizontal_spacing=0.025
    )
    traces, places, named = [], [], set()
    for row, (title, measure, table) in enumerate(rows, start=1):
        figure.update_yaxes(title_text=title, row=row, col=1)
        for (panel, method), own in table.sort_values(experiment.x).groupby([experiment.panels, "method"]):
            is_oracle = method.startswith("oracle")
            dash = "dash" if is_oracle else "dot" if "true_weights" in method else "solid"
            traces.append(
                go.Scatter(
                    x=own[experiment.x],
                    y=own[measure],
                    error_y={"array": 2 * own[f"{measure}_se"], "thickness": 1, "width": 2, "visible": not is_oracle},
                    mode="lines" if is_oracle and len(own) > 1 else "lines+markers",
                    line={"color": _colour(method), "dash": dash, "width": 1.6},
                    marker={"symbol": _BASELINES.get(method, "circle" if dash == "solid" else "circle-open")},
                    name=METHODS[method],
                    legendgroup=method,
                    showlegend=method not in named,
                )
            )
            places.append((row, panels.index(panel) + 1))
            named.add(method)
    figure.add_traces(traces, *map(list, zip(*places, strict=True)))
    for row in (k for k, (_, measure, _) in enumerate(rows, start=1) if measure == "harm"):
        figure.add_hline(summary["alpha"].iloc[0], line={"color": BUDGET, "width": 2}, opacity=1, row=row, col="all")
    figure.update_xaxes(title_text=_AXES[experiment.x], row=len(rows)).update_xaxes(
        tickvals=summary[experiment.x].unique()
    )
    figure.update_yaxes(tickformat=".1~%").update_annotations(font_size=14)
    return finish(figure, 170 + 120 * len(rows), legend={"orientation": "h", "x": 0, "y": 1.08, "yanchor": "bottom"})


def _subgroup_chart(summary: pd.DataFrame) -> go.Figure:
    titles = ["Share treated in each group", "Harm", "Welfare"]
    figure = make_subplots(1, 3, column_widths=[3, 1, 1], subplot_titles=titles, horizontal_spacing=0.07)
    columns = [{f"treated_in_group{k}": f"Group {k}" for k in (1, 2, 3)}, {"harm": "Everyone"}, {"welfare": "Everyone"}]
    for method, own in summary.groupby("method"):
        marker = {"color": _colour(method), "pattern": {"shape": "/" if method.startswith("oracle") else ""}}
        for column, names in enumerate(columns, start=1):
            x = [f"{title}<br>{size:,} rows" for size in own["rows"] for title in names.values()]
            y, errors = (own[[name + suffix for name in names]].to_numpy().ravel() for suffix in ("", "_se"))
            error = {"array": 2 * errors, "thickness": 1, "color": NEUTRAL}
            figure.add_bar(
                x=x,
                y=y,
                error_y=error,
                marker=marker,
                name=METHODS[method],
                legendgroup=method,
                showlegend=column == 1,
                row=1,
                col=column,
            )
    figure.add_hline(summary["alpha"].iloc[0], line={"color": BUDGET, "width": 2}, opacity=1, row=1, col=2)
    figure.update_yaxes(tickformat=".1~%").update_annotations(font_size=14)
    return finish(figure, 430, legend={"orientation": "h", "x": 0, "y": 1.1, "yanchor": "bottom"})
