"""A frame is the answer at one α. A slider swaps frames in the browser, which computes nothing."""

from typing import Any, NamedTuple

from markupsafe import Markup

from cpl.analysis import display
from cpl.analysis.exploring.glance import Glance
from cpl.analysis.exploring.scatter import scatter
from cpl.analysis.measuring.answers import Situation
from cpl.analysis.result import Result
from cpl.analysis.wording.caveats import promise_in_brief
from cpl.analysis.wording.questions import answered_questions
from cpl.charts.decisions import Spec, harm_against_benefit
from cpl.charts.style import arm_colour
from cpl.core.arms import TREATED
from cpl.export.answer.bars import bars
from cpl.export.answer.discretion import pooled, without_rare_traits
from cpl.study.examples.simulated import Truth
from cpl.text.phrases import share_in_words
from cpl.text.templates import template


class Frame(NamedTuple):
    parts: dict[str, Markup]  # the content of each element that has `data-part`, by that name
    scatter: Spec


def frame(result: Result, truth: Truth | None = None, with_rows: bool = True) -> Frame:
    """Without `with_rows`, each of the scatter's marks stands for several people, and no rare trait is named."""
    beside, macros = result.beside_everyone, _macros()
    heading, marks = result.heading, scatter(result)
    if not with_rows:
        heading = heading._replace(lead=without_rare_traits(heading.lead, result.analysis.study))
        marks = pooled(marks)
    parts = {
        "verdict": macros.verdict(heading, answered_questions(result, beside)),
        "bars": macros.bars(bars(result, truth and result.true_harm(*truth))),
        "scatter-title": Markup(scatter_title(result)),
        "promise": promise_line(result),
    }
    return Frame(parts, harm_against_benefit(marks, with_rows))


def scatter_title(result: Result) -> str:
    is_advised = result.situation in (Situation.CHOOSE, Situation.TREAT_SOME, Situation.SWITCH)
    return "Who is treated" if is_advised else "Who would be treated"


def promise_line(result: Result) -> Markup:
    sentence = promise_in_brief(result.promise, result.analysis.design, result.beside_everyone)
    return Markup(_macros().promise(display.promise_status(result), sentence))


def glance_html(glance: Glance) -> Markup:
    colours = [arm_colour(arm) for arm in range(TREATED, TREATED + len(glance.treatments))]
    return Markup(_macros().glance(glance, colours, share_in_words))


def _macros() -> Any:
    return template("export/answer/parts.html").module
