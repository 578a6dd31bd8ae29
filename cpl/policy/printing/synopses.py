"""What a policy and a card print as."""

import reprlib
from collections.abc import Mapping
from typing import Any

from cpl.policy.calibration.promise import Promise
from cpl.policy.fitted import Fitted
from cpl.policy.printing.printed_rule import PrintedRule
from cpl.policy.printing.wording import printed_bands
from cpl.settings import Question
from cpl.text.phrases import counted, listed
from cpl.text.synopsis import Synopsis, one_line

_BRIEF = reprlib.Repr()
_BRIEF.maxlist = _BRIEF.maxtuple = _BRIEF.maxdict = 12
_BRIEF.maxstring, _BRIEF.maxother = 200, 300


def call_in_brief(settings: Mapping[str, Any], defaults: Mapping[str, Any]) -> str:
    """The constructor's call, with the arguments that were changed. Long ones are cut short."""
    shown = {name: _BRIEF.repr(value) for name, value in settings.items()}
    changed = [f"{name}={one_line(value)}" for name, value in shown.items() if value != repr(defaults[name])]
    return f"ConformalPolicy({', '.join(changed)})"


def policy_synopsis(call: str, fitted: Fitted, question: Question) -> Synopsis:
    control, *treatments = fitted.aim.titles
    features, promise = [feature.name for feature in fitted.recipe.inputs], fitted.promise(question)
    ranks, rows = fitted.calibration_set.ranks, counted(len(fitted.calibration_set), "row")
    facts: dict[str, str | None] = {
        "Study": fitted.captions.study if fitted.captions else f"{listed(treatments, 10)} against '{control}'",
        f"Features ({len(features):,})": listed(features),
        "Model": fitted.description,
        "Calibrated on": f"{rows}, cross-fitted in {len(ranks.by_fold)} folds" if ranks else rows,
    }
    warnings = [*_doubt(promise), *filter(None, [fitted.caution, fitted.scope]), *fitted.warnings]
    return Synopsis(call, facts | _promise(promise), warnings)


def card_synopsis(card: PrintedRule, with_points: bool) -> Synopsis:
    """Without `with_points`, it leaves out what the card's grid shows."""
    facts: dict[str, str | None] = {}
    if with_points:
        for line in card.scorecard.lines:
            points = "; ".join(f"{band.name} = {band.points}" for band in printed_bands(line))
            facts[f"Points for {card.title(line.feature)}"] = points
        facts["Use"] = card.footnote
    facts |= {"Treatment": card.treatment, "Study": card.captions.study, "Evidence": card.captions.measured}
    title = card.sentence if with_points else card.headline
    return Synopsis(title, facts | _promise(card.promise), [*_doubt(card.promise), *card.warnings])


def _promise(promise: Promise) -> dict[str, str | None]:
    why = promise.why if promise.status == "approximate" else None
    return {f"Promise ({promise.status})": f"{promise.sentence} {promise.scope}", "Why approximate": why}


def _doubt(promise: Promise) -> list[str]:
    return [f"The promise is in doubt. {promise.why}"] if promise.status == "in doubt" else []
