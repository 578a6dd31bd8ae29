"""The caveats of a result that do not change the decision, gathered in one place."""

from cpl.analysis import display
from cpl.analysis.exploring.scatter import scatter
from cpl.analysis.result import Result
from cpl.analysis.wording.caveats import other_limits
from cpl.charts.decisions import caption
from cpl.core.messages import Message
from cpl.study.examples.simulated import Truth
from cpl.text.phrases import capitalised
from cpl.text.rare_values import FEWEST_TO_SHOW, HIDDEN

_WITHOUT_ROWS = (
    f"As this report shows no individual rows, each mark is the mean of {FEWEST_TO_SHOW} or more similar people, and "
    f"a value that fewer have is written as {HIDDEN}."
)


def fine_print(result: Result, truth: Truth | None = None, with_rows: bool = True) -> dict[str, list[Message]]:
    """Paragraphs by heading. A heading with nothing under it is left out."""
    promise, study = result.promise, result.analysis.study
    _, gain, harm = result.figures
    marks = caption(scatter(result))
    sections = {
        f"The promise, which is {display.promise_status(result)}": [f"{promise.sentence} {promise.scope}", promise.why],
        "Its assumptions": promise.assumptions,
        "Notes on this result": [
            *result.advice,
            *result.disparities,
            " ".join(other_limits(result.beside_everyone)),
            display.if_confounded(result),
            result.drop_out_note,
            result.seed_note,
            *(finding.message for finding in result.analysis.findings if finding.minor),
        ],
        "How to read the figures": [
            capitalised(f"{'; '.join(filter(None, [study.good_in_words, study.benefit_meaning]))}."),
            f"A likely range is a 95% interval. {gain.note}",
            harm.note,
            truth and _true_harm(result, truth),
            display.table_note(result),
            marks if with_rows else f"{marks.replace('has one mark for each of', 'shows')} {_WITHOUT_ROWS}",
        ],
    }
    return {heading: list(map(Message, filter(None, texts))) for heading, texts in sections.items() if any(texts)}


def _true_harm(result: Result, truth: Truth) -> str | None:
    harm = result.true_harm(*truth)
    if harm is None:
        return None
    return (
        "The study is simulated, so the truth is known. The triangle marks the true worst case of these decisions, "
        f"{100 * harm:.1f} in 100 of everyone, which the bar estimates."
    )
