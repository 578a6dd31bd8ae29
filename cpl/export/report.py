"""The report: one HTML file that needs no network. Its first page is for decision makers."""

import platform
from dataclasses import replace
from datetime import date
from importlib.metadata import version
from typing import Any

from markupsafe import Markup
from plotly.offline import get_plotlyjs

from cpl.analysis import display
from cpl.analysis.exploring.budgets import budget_stops
from cpl.analysis.exploring.curves import trade_off
from cpl.analysis.exploring.glance import FEWEST_IN_A_GROUP, Glance, glance
from cpl.analysis.exploring.readable_rule import CAVEAT, readable_rule
from cpl.analysis.exploring.subgroups import Subgroups, subgroups
from cpl.analysis.measuring.hidden_bias import over_hidden_bias
from cpl.analysis.result import Result
from cpl.analysis.wording.rules import beside_the_model, lottery_in_words
from cpl.charts.frontier import frontier_chart
from cpl.charts.hidden_bias import hidden_bias_chart
from cpl.charts.subgroups import importance_chart, subgroup_chart
from cpl.export.answer.discretion import Discretion
from cpl.export.answer.fine_print import fine_print
from cpl.export.answer.frames import frame, glance_html
from cpl.export.decisions_file import decisions_table
from cpl.export.script import command_line, has_a_command, settings
from cpl.policy.printing.page import grid_html
from cpl.study.examples.simulated import Truth
from cpl.text.phrases import budget_in_words, setting_in_words
from cpl.text.templates import new_environment, resource
from cpl.version import __version__

MOST_ROWS = 1000
SLIDER_STOPS = 12
_WIDTH = 900


def report_html(result: Result, with_rows: bool = False, credit: str | None = None, truth: Truth | None = None) -> str:
    """With `with_rows`, the scatter has each row's details and the first rows are listed. Without, nobody's cell is
    shown. `truth` is a simulation's.
    """
    analysis = result.analysis
    rule, overview = readable_rule(result), glance(result)
    printable = result.printable
    curve = trade_off(analysis, result.question)
    alphas = _slider_stops(result)
    results = (Result(analysis, replace(result.question, alpha=alpha)) for alpha in alphas)
    environment = new_environment()  # its own, as it may hide this study's rare values
    card = printable.card if printable else None
    brief, command = " · ".join(display.study_in_brief(result)), command_line(result) if has_a_command(result) else ""
    chosen = {name: setting_in_words(value) for group in settings(result).values() for name, value in group.items()}
    lottery = lottery_in_words(result)
    if not with_rows:
        discretion = Discretion(analysis.study)
        environment.finalize = discretion.text  # every piece of text passes through it
        card, brief, command = card and discretion.card(card), discretion.setting(brief), discretion.command(command)
        lottery = lottery and discretion.lottery(lottery, analysis.design)
        chosen = {name: discretion.setting(words) for name, words in chosen.items()}
    environment.filters["words"] = (lambda message: message.text) if with_rows else discretion.text
    return environment.from_string(resource("export/report.html")).render(
        result=result,
        study=analysis.study,
        brief=brief,
        lottery=lottery,
        credit=credit,
        display=display,
        plotly=Markup(get_plotlyjs()),
        today=date.today().isoformat(),
        style=Markup(resource("export/answer/style.css")),
        show_frame=Markup(resource("export/answer/show_frame.js")),
        frames=[frame(other, truth, with_rows)._asdict() for other in results],
        budgets=list(map(budget_in_words, alphas)),
        fine_print=fine_print(result, truth, with_rows),
        glance=overview,
        glance_html=glance_html(overview),
        chosen=alphas.index(result.question.alpha),
        curve=curve,
        curve_chart=_html(frontier_chart(curve, result)),
        hidden_bias_chart=_hidden_bias_chart(result),
        printable=printable,
        card_grid=card and grid_html(card),
        beside_the_model=printable and beside_the_model(printable),
        rule=rule,
        shows_leaves=with_rows or round(rule.leaves["people"].min() * len(result.treat)) >= FEWEST_IN_A_GROUP,
        rule_caveat=CAVEAT,
        importance=_html(importance_chart(rule.importance)) if len(rule.importance) and not printable else None,
        groups=[(groups, _html(subgroup_chart(groups))) for groups in _subgroups(result, overview, with_rows)],
        rows=decisions_table(result).head(MOST_ROWS).round(4).astype(object).fillna("") if with_rows else None,
        settings=chosen | ({"compare": result.given_rule.words} if result.given_rule else {}),
        command=command,
        versions={"Conformal Policy Learning": __version__, "Python": platform.python_version()}
        | {name: version(name) for name in ("numpy", "pandas", "scikit-learn", "econml", "cvxpy")},
    )


def _slider_stops(result: Result) -> list[float]:
    alphas = budget_stops(result.analysis.study)
    return sorted({result.question.alpha, *alphas[:: -max(1, round(len(alphas) / SLIDER_STOPS))]})


def _hidden_bias_chart(result: Result) -> Markup | None:
    if not result.harm_if_confounded:
        return None
    return _html(hidden_bias_chart(over_hidden_bias(result.analysis, result.question), result))


def _subgroups(result: Result, overview: Glance, with_rows: bool) -> list[Subgroups]:
    """Break the result down by the two most important columns."""
    by_priority = [*result.analysis.study.roles.group_columns, *overview.columns]
    shown = []
    for column in list(dict.fromkeys(by_priority))[:2]:
        groups = subgroups(result, column)
        if not with_rows:
            groups = replace(groups, table=groups.table[groups.table["n"] >= FEWEST_IN_A_GROUP])
            groups = replace(groups, window=None)  # it is drawn at people's own values
        if len(groups.table):
            shown.append(groups)
    return shown


def _styled(figure: Any) -> Any:
    return figure.update_layout(width=_WIDTH, font_family="system-ui, sans-serif", font_size=12)


def _html(figure: Any) -> Markup:
    return Markup(_styled(figure).to_html(full_html=False, include_plotlyjs=False, config={"displayModeBar": False}))
