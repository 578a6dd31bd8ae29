"""What an analysis and a result print as. In a notebook, a result shows the first screen of the Decisions page."""

from cpl.analysis import display
from cpl.analysis.measuring.base_analysis import BaseAnalysis
from cpl.analysis.result import Result
from cpl.analysis.wording.caveats import promise_in_brief
from cpl.analysis.wording.questions import answered_questions
from cpl.text.phrases import budget_in_words, counted, listed
from cpl.text.synopsis import Synopsis
from cpl.text.templates import resource, template

_HINT = "See .table(), .plot(), .report(path), .policy and .warnings."


def analysis_synopsis(analysis: BaseAnalysis) -> Synopsis:
    study, options, fitted = analysis.study, analysis.options, analysis.policy.fitted_
    fitting = f"cross-fitted in {len(analysis.parts)} folds" if options.is_cross else "separate folds"
    facts = {
        "Data": study.table.credited,
        f"Features ({len(study.features):,})": listed(study.features),
        "Model": fitted.description,
        "Fitting": f"{fitting}, seed {options.seed}; measured on {counted(len(analysis.rows), 'held-out row')}",
    }
    title = f"Analysis: {study.comparison}, {study.population}"
    return Synopsis(title, facts, _warnings(analysis), "Call .result(alpha) for the verdict at a harm budget.")


def result_text(result: Result) -> str:
    questions = answered_questions(result, result.beside_everyone)
    promise = promise_in_brief(result.promise, result.analysis.design, result.beside_everyone)
    facts = {
        "Study": about(result),
        "Data": result.analysis.study.table.credited,
        "In short": result.heading.lead,
        **{question.removesuffix("?"): f"{answer}, {reason}" for question, answer, reason in questions},
        **{figure.title: f"{figure.value} ({figure.everyone})" for figure in result.figures},
        "Rule": result.card.sentence if result.card else None,
        f"Promise ({display.promise_status(result)})": promise,
    }
    return Synopsis(result.verdict.headline, facts, [*_warnings(result.analysis), *result.advice], _HINT).text()


def result_html(result: Result) -> str:
    from cpl.export.answer.fine_print import fine_print
    from cpl.export.answer.frames import frame

    table = result.analysis.study.table
    truth = table.file.origin and table.file.origin.truth
    body = template("api/result.html").render(
        parts=frame(result, truth).parts,
        card=result.card,
        steps=[step.message for step in result.next_steps if not step.page],
        table=display.policy_table(result),
        comparisons=display.comparisons(result),
        fine_print=fine_print(result, truth),
    )
    warnings = [*_warnings(result.analysis), *result.advice]
    title = about(result) + " · simulated" * bool(truth)
    return Synopsis(title, {"Data": table.credited}, warnings, _HINT).html(body, resource("export/answer/style.css"))


def about(result: Result) -> str:
    """The study and the budget, in one line."""
    budget = f"harm budget {budget_in_words(result.question.alpha)}"
    return " · ".join([*display.study_in_brief(result), budget])


def _warnings(analysis: BaseAnalysis) -> list[str]:
    """The findings that the pages put above a result. Those with a doubt come first, each in full."""
    serious = [finding for finding in analysis.findings if not finding.minor]
    in_full = {finding.doubt: finding.message for finding in serious if finding.doubt}
    doubted = [f"The promise is in doubt. {in_full.get(doubt, doubt)}" for doubt in analysis.policy.fitted_.doubts]
    return doubted + [finding.message for finding in serious if not finding.doubt]
