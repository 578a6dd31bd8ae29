"""Decide for one new person, and say why in plain words."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cpl.analysis.exploring.explain import expected_outcomes
from cpl.analysis.result import Result
from cpl.files.values.column import Column
from cpl.files.values.dates import numbers_or_days
from cpl.policy.calibration import rule as reasons
from cpl.policy.calibration.rule import Assessment
from cpl.policy.new_people.reading import read_people
from cpl.policy.printing.printed_rule import Field, PrintedRule
from cpl.policy.printing.wording import whom
from cpl.policy.ranking.card_making import bands_of
from cpl.study.features import outside_the_embedding
from cpl.study.screening import sample_rows
from cpl.study.study import Study
from cpl.text.labels import BLANK
from cpl.text.phrases import any_of, counted, share_in_words

MOST_DRIVERS = 3
_NOT_COVERED = "The study does not cover this person's group."
_WHY = {
    reasons.NOT_COVERED: _NOT_COVERED,
    reasons.NO_BENEFIT: "The model predicts no benefit for them.",
    reasons.NOT_WORTH_THE_COST: "Their predicted benefit is not worth the cost.",
    reasons.BLANK_COLUMN: "The column that ranks people is unknown.",
    reasons.TOO_FAR_DOWN: "This far down the order, treating is not predicted to gain.",
    reasons.OVER_BUDGET: "The harm budget runs out before their turn.",
}


class PersonsDecision(NamedTuple):
    headline: str
    why: str
    is_treated: bool
    bands: dict[str, int]  # on a card, their band of each feature


def fields_of(result: Result) -> list[Field]:
    """What to ask about a person: a card's own columns, or else the features, but for an embedding."""
    if result.card:
        return result.card.fields
    fitted, study = result.policy.fitted_, result.analysis.study
    titles = fitted.captions.features if fitted.captions else {}
    order = result.decisions.deployed_rule.order
    names = [*order.columns, *fitted.design.label_columns]
    if not order.is_model_free:
        read = {feature.name for feature in fitted.recipe.inputs}
        names = [name for name in study.features if name in read or name in names]
    categories = study.roles.label_columns
    rows = sample_rows(len(study.rows))
    known_to_the_model = {feature.name: feature.levels for feature in fitted.recipe.features}
    fields = []
    for name in dict.fromkeys(outside_the_embedding(names, study.roles)):
        line = bands_of(study.frame[name], rows, name in categories, fewest_per_level=1)
        others = [level for level in known_to_the_model.get(name, ()) if level not in (*line.levels, BLANK)]
        fields.append(Field(name, titles.get(name, name), line.kind, (*line.levels, *others), line.span))
    return fields


def typical_person(study: Study) -> dict[str, Any]:
    """Each column's median or commonest value. None if it is always blank."""
    person = {}
    for name, values in study.frame.iloc[sample_rows(len(study.rows))].items():
        known = values.dropna()
        is_ordered = values.dtype.kind in "fM" and name not in study.roles.label_columns
        middle_first = known.sort_values().iloc[len(known) // 2 :] if is_ordered else known.mode()
        person[name] = middle_first.iloc[0] if len(known) else None
        if is_ordered and values.dtype.kind == "f" and known.nunique() > 100:  # rounded, as a form shows it
            person[name] = round(known.median(), 2 - int(np.log10(known.std()) // 1))
    return person


def decide_one(
    result: Result, fields: list[Field], entered: Mapping[str, Any], typical: Mapping[str, Any]
) -> PersonsDecision:
    """`entered` has a value, or None, for each of the `fields`. Whatever else the policy reads is `typical`."""
    policy, rule = result.policy, result.decisions.deployed_rule
    others = {name: value for name, value in typical.items() if name not in policy.fitted_.design.optional_columns}
    person = others | dict(entered)
    # The person at the best and at the worst draw for ties, and then with each entry in turn made typical.
    variants = [person, person, *(person | {name: typical[name]} for name in entered)]
    columns, people = read_people(policy.fitted_, rule.order, pd.DataFrame(variants, dtype=object))
    assessment = rule.assess(people, draws=np.append(0.0, np.ones(len(variants) - 1)))
    passes = rule.passes(assessment)
    reason = int(rule.reasons(assessment, passes)[0])

    arm = result.analysis.aim.titles[assessment.ranking.candidate[0]]
    headline = f"Give {arm}" if result.analysis.aim.has_several_treatments else "Treat"
    if not passes[0]:
        headline = "Do not treat"
    elif rule.needs_batch:
        headline += ", if their batch has room"
    elif not passes[1]:
        headline = "A random draw decides"
    bands: dict[str, int] = {}
    if result.card:
        bands = {line.feature: int(line.bands(columns[line.feature].values)[0]) for line in result.card.scorecard.lines}
        headline, sentences = _by_the_card(result.card, bands, headline, int(assessment.group[0]))
    else:
        sentences = _by_the_order(result, assessment, reason, list(entered))
    sentences += [f"Nobody in the study had such a value of {name}." for name in _outside_the_study(fields, columns)]
    return PersonsDecision(headline, " ".join(sentences), bool(passes[1]), bands)


def _by_the_card(card: PrintedRule, bands: Mapping[str, int], decision: str, group: int) -> tuple[str, list[str]]:
    points = [line.points[bands[line.feature]] for line in card.scorecard.lines]
    sentences = [f"{' + '.join(map(str, points))}, shaded on the card."] if points else []
    if group < 0:
        sentences.append(_NOT_COVERED)
    elif not points:
        sentences.append(f"The rule is to treat {whom(card.cut_offs[group], card.scorecard)}.")
    elif card.scorecard.tie_break and card.cut_offs[group].edge is not None:
        is_at_the_edge = sum(points) == card.cut_offs[group].points - 1
        sentences += [f"At this total, {card.scorecard.tie_break.feature} decides."] * is_at_the_edge
    return (f"{counted(sum(points), 'point')}: {decision.lower()}" if points else decision), sentences


def _by_the_order(result: Result, assessment: Assessment, reason: int, entered: list[str]) -> list[str]:
    """`assessment` is of the variants in `decide_one`."""
    study_scores = np.sort(result.decisions.deployed_scores)
    ahead_of = 1 - np.searchsorted(study_scores, assessment.scores, side="right") / len(study_scores)
    sentences = [_WHY.get(reason, "The harm budget reaches them.")]
    if reason == reasons.NOT_COVERED:
        return sentences
    sentences.append(f"They go ahead of {share_in_words(ahead_of[0])} of the study's {result.analysis.aim.people}.")
    moves = ahead_of[0] - ahead_of[2:]
    drivers = [number for number in np.argsort(-np.abs(moves))[:MOST_DRIVERS] if abs(moves[number]) >= 0.02]
    for sign, direction in ((1, "up"), (-1, "down")):
        if names := [entered[number] for number in drivers if np.sign(moves[number]) == sign]:
            sentences.append(f"Against a typical person, they move {direction} for {any_of(names, 'and')}.")
    return [*sentences, expected_outcomes(result, assessment.ranking[:1])]


def _outside_the_study(fields: list[Field], columns: Mapping[str, Column]) -> list[str]:
    values = {field.name: numbers_or_days(columns[field.name].values)[0] for field in fields if field.span}
    return [name for name, _, _, _, span in fields if span and (values[name] < span[0] or values[name] > span[1])]
