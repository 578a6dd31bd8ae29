"""The report: one HTML file that needs no network."""

import platform
from dataclasses import replace
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup
from plotly.offline import get_plotlyjs

import cpl
from cpl.analysis import display, explain
from cpl.analysis.curves import trade_off
from cpl.analysis.result import Result
from cpl.analysis.scatter import scatter
from cpl.analysis.subgroups import subgroups
from cpl.charts import decisions
from cpl.charts.subgroups import importance_chart, subgroup_chart
from cpl.charts.trade_off import trade_off_chart
from cpl.export.script import command_line, settings
from cpl.export.sheets import decisions_table

MOST_ROWS = 1000
_WIDTH = 900


def report_html(result: Result, with_rows: bool = False, credit: str | None = None) -> str:
    """With `with_rows`, the scatter has each row's details and the first rows are listed."""
    analysis, study = result.analysis, result.analysis.study
    points, rule = scatter(result), explain.readable_rule(result)
    curves = {result.question.score: trade_off(analysis, result.question)}
    columns = [study.roles.group, *rule.importance.index[:2], *study.features[:2]]
    groups = [subgroups(result, name) for name in list(dict.fromkeys(filter(None, columns)))[:2]]
    if not with_rows:  # a tiny group's figures would be one person's
        groups = [replace(own, table=own.table[own.table["n"] >= 5]) for own in groups if own.table["n"].max() >= 5]
    template = files("cpl.export").joinpath("report.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    return environment.from_string(template).render(
        result=result,
        study=study,
        credit=credit,
        display=display,
        plotly=Markup(get_plotlyjs()),
        scatters=[
            _drawn(draw(points, with_rows), _WIDTH // 2)
            for draw in (decisions.harm_against_benefit, decisions.control_against_treated)
        ],
        scatter_caption=decisions.caption(points, with_rows),
        curve=curves[result.question.score],
        curve_chart=_drawn(trade_off_chart(curves, result.question)),
        rule=rule,
        rule_caveat=explain.CAVEAT,
        importance=_drawn(importance_chart(rule.importance)) if len(rule.importance) else None,
        groups=[(own, _drawn(subgroup_chart(own))) for own in groups],
        rows=decisions_table(result).head(MOST_ROWS).round(4).astype(object).fillna("") if with_rows else None,
        settings=settings(result),
        command=command_line(result),
        versions={"Conformal Policy Learning": cpl.__version__, "Python": platform.python_version()}
        | {name: version(name) for name in ("numpy", "pandas", "scikit-learn", "econml", "cvxpy")},
    )


def _drawn(figure: Any, width: int = _WIDTH) -> Markup:
    figure.update_layout(width=width, font_family="system-ui, sans-serif", font_size=12)
    return Markup(figure.to_html(full_html=False, include_plotlyjs=False, config={"displayModeBar": False}))
