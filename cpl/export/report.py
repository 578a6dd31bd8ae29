"""The report: one HTML file that needs no network. Its first page is for decision makers."""

import json
import platform
from dataclasses import replace
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup
from plotly.offline import get_plotlyjs

import cpl
from cpl.analysis import display
from cpl.analysis.exploring.curves import TradeOff, trade_off
from cpl.analysis.exploring.readable_rule import CAVEAT, ReadableRule, readable_rule
from cpl.analysis.exploring.scatter import scatter
from cpl.analysis.exploring.subgroups import Subgroups, subgroups
from cpl.analysis.measuring.hidden_bias import over_hidden_bias
from cpl.analysis.result import Result
from cpl.analysis.wording.rules import beside_the_model
from cpl.charts import decisions
from cpl.charts.frontier import frontier_chart
from cpl.charts.hidden_bias import hidden_bias_chart
from cpl.charts.subgroups import importance_chart, subgroup_chart
from cpl.export.decisions_file import decisions_table
from cpl.export.script import command_line, settings
from cpl.policy.printing.page import grid_html
from cpl.study.features import outside_the_embedding
from cpl.text.phrases import percent, setting_in_words

MOST_ROWS = 1000
FEWEST_IN_A_GROUP = 5  # smaller groups could reveal individuals
SLIDER_STOPS = 12
_WIDTH = 900


def report_html(result: Result, with_rows: bool = False, credit: str | None = None) -> str:
    """With `with_rows`, the scatter has each row's details and the first rows are listed."""
    analysis = result.analysis
    rule = readable_rule(result)
    printable = result.printable
    curve = trade_off(analysis, result.question)
    alphas = _slider_stops(curve, result.question.alpha)
    results = (Result(analysis, replace(result.question, alpha=alpha)) for alpha in alphas)
    template = files("cpl.export").joinpath("report.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    return environment.from_string(template).render(
        result=result,
        study=analysis.study,
        credit=credit,
        display=display,
        plotly=Markup(get_plotlyjs()),
        first_pages=[_first_page(other, with_rows) for other in results],
        chosen=alphas.index(result.question.alpha),
        curve=curve,
        curve_chart=_html(frontier_chart(curve, result)),
        hidden_bias_chart=_hidden_bias_chart(result),
        printable=printable,
        card_grid=printable and printable.card and grid_html(printable.card),
        beside_the_model=printable and beside_the_model(printable),
        rule=rule,
        rule_caveat=CAVEAT,
        importance=_html(importance_chart(rule.importance)) if len(rule.importance) and not printable else None,
        groups=[(groups, _html(subgroup_chart(groups))) for groups in _subgroups(result, rule, with_rows)],
        rows=decisions_table(result).head(MOST_ROWS).round(4).astype(object).fillna("") if with_rows else None,
        settings={name: setting_in_words(value) for group in settings(result).values() for name, value in group.items()}
        | ({"compare": result.given_rule.words} if result.given_rule else {}),
        command=command_line(result),
        versions={"Conformal Policy Learning": cpl.__version__, "Python": platform.python_version()}
        | {name: version(name) for name in ("numpy", "pandas", "scikit-learn", "econml", "cvxpy")},
    )


def _slider_stops(curve: TradeOff, chosen: float) -> list[float]:
    alphas = curve.table["alpha"].tolist()
    return sorted({chosen, *alphas[:: -max(1, round(len(alphas) / SLIDER_STOPS))]})


def _first_page(result: Result, with_rows: bool) -> dict[str, Any]:
    """The content that changes with the α slider: texts by element id, and the chart."""
    points = scatter(result)
    texts = {
        "alpha": percent(result.question.alpha),
        "headline": result.verdict.headline,
        "detail": display.verdict_detail(result),
        "promise": result.promise.sentence,
        "caption": decisions.caption(points),
        "confounded": display.if_confounded(result),
    }
    for number, figure in enumerate(result.figures):
        texts |= {f"{part}{number}": text for part, text in figure._asdict().items()}
    picture = _styled(decisions.harm_against_benefit(points, with_rows)).update_layout(height=360)
    return {"texts": texts, "picture": json.loads(picture.to_json())}


def _hidden_bias_chart(result: Result) -> Markup | None:
    if not result.harm_if_confounded:
        return None
    return _html(hidden_bias_chart(over_hidden_bias(result.analysis, result.question), result))


def _subgroups(result: Result, rule: ReadableRule, with_rows: bool) -> list[Subgroups]:
    """Break the result down by the two most important columns."""
    study = result.analysis.study
    plain_features = outside_the_embedding(study.features, study.roles)
    by_priority = (study.roles.group, *rule.importance.index, *plain_features)
    candidates = [name for name in by_priority if name in plain_features]
    shown = []
    for column in list(dict.fromkeys(candidates))[:2]:
        groups = subgroups(result, column)
        if not with_rows:
            groups = replace(groups, table=groups.table[groups.table["n"] >= FEWEST_IN_A_GROUP])
        if len(groups.table):
            shown.append(groups)
    return shown


def _styled(figure: Any) -> Any:
    return figure.update_layout(width=_WIDTH, font_family="system-ui, sans-serif", font_size=12)


def _html(figure: Any) -> Markup:
    return Markup(_styled(figure).to_html(full_html=False, include_plotlyjs=False, config={"displayModeBar": False}))
