"""Guess the treatment and the outcome where there is real evidence. Otherwise name the likeliest columns."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from cpl.core.inputs import Array
from cpl.files.table import Table
from cpl.study.guessing import guess
from cpl.study.guessing.role_signs import Sign, is_an_offer, outcome_sign, treatment_sign
from cpl.study.guessing.waves import AFTER, BEFORE, CHANGE, is_earlier, is_the_later_twin, wave_of
from cpl.text.labels import NO_VALUE, TRUTH, key, label

_MOST_SHOWN, _MOST_BASELINES = 4, 3
_MOST_LEVELS = 12  # of a treatment, or of an outcome that is not a number
_SAMPLE_ROWS = 5_000
_ROW_NUMBER = r"row ?(names?|number|id)|column 1|unnamed 0|index"


class Guess(NamedTuple):
    column: str | None  # set only on real evidence
    likeliest: list[str]  # up to four columns, best first, with `column` among them


class _Sample(NamedTuple):
    """A column in a fixed random sample of the rows."""

    codes: Array  # (n,) each row's position in `levels`, or −1 for a blank
    levels: pd.Index


def guess_treatment(table: Table) -> Guess:
    """The column that holds the assigned arm. It is chosen only if no different column is also plausible."""
    samples = {name: sample for name, sample in _samples(table).items() if len(sample.levels) <= _MOST_LEVELS}
    labels = table.file.descriptions
    levels = {name: [label(level) for level in sample.levels] for name, sample in samples.items()}
    signs = {name: treatment_sign(name, labels.get(name, ""), levels[name]) for name in samples}

    def merit(name: str) -> tuple[float, ...]:
        if signs[name] >= Sign.RIVAL:  # the offer before the treatment, and then the plainer name
            is_offer = is_an_offer(name, labels.get(name, ""))
            return Sign.RIVAL, signs[name] is Sign.PLAIN, is_offer, signs[name], not name[-1].isdigit()
        is_named_for_file = guess.words(name) == guess.words(table.name).split(" ")[0]
        has_a_control = any(len(level) > 5 for level in levels[name]) and guess.guess_control(levels[name]) is not None
        return signs[name] + is_named_for_file, has_a_control, _evenness(samples[name])

    ranked = sorted(samples, key=merit, reverse=True)
    likeliest = _distinct(table, ranked, samples)
    plausible = [name for name in ranked if signs[name] >= Sign.RIVAL]
    best = next((name for name in plausible if signs[name] >= Sign.EVIDENCE), None)
    if best is None:
        return Guess(None, likeliest)
    # Another column is no rival if it only regroups these arms or, beside a plain assignment, mostly follows them.
    tolerance = 0.5 if signs[best] is Sign.PLAIN else 0.0
    # A name such as "variant" or "tx" has other meanings, so without a control among its values even a hint is a rival.
    is_weak = signs[best] < Sign.PLAIN and (guess.guess_control(levels[best]) is None or len(best) <= 2)
    hinted = [name for name in ranked if signs[name] is Sign.HINT and is_weak]
    for name in plausible + hinted:
        is_assigned_too = signs[name] is Sign.PLAIN or is_an_offer(name, labels.get(name, ""))
        if min(_errors(samples[best], samples[name])) > (0 if is_assigned_too else tolerance):
            return Guess(None, likeliest)
    return Guess(best, _distinct(table, [best, *ranked], samples))


def evident_control(column: str, levels: Sequence[str]) -> str | None:
    """The control arm, if the values show it and the column's name does not turn them round, as `is_control` does."""
    control = guess.guess_control(levels)
    is_a_flag_for_controls = key(control) in TRUTH and re.search(r"control|placebo|hold ?out", guess.words(column))
    is_just_a_third_letter = key(control) == "c" and "b" in map(key, levels)
    return None if is_a_flag_for_controls or is_just_a_third_letter else control


def guess_outcome(table: Table, treatment: str | None) -> Guess:
    """The column that holds the outcome. It is chosen only if no different column is as plausible."""
    samples = _samples(table)
    arm = samples.pop(treatment or "", None)
    samples = {
        name: sample
        for name, sample in samples.items()
        if (table.columns[name].kind == "number" or len(sample.levels) <= _MOST_LEVELS)
        and not (arm and len(sample.levels) <= _MOST_LEVELS and _errors(arm, sample)[0] == 0)
    }
    signs = {name: _outcome_sign(table, name, sample) for name, sample in samples.items()}
    is_a_dummy = {name: len(sample.levels) <= 2 and re.search(r"\D\d\d?$", name) for name, sample in samples.items()}
    later = _later_waves([name for name in samples if not is_a_dummy[name]])
    later = {name for name in later if signs[name] is not Sign.AGAINST}
    twins = table.join.twins if table.join else {}
    if table.join:  # the suffix that the join gave one of them says nothing about time
        later = (later - set(twins)) | {
            name for name in twins if name in samples and is_the_later_twin(table.join, name)
        }
    for name in later:
        is_plainly_after = wave_of(name).time == AFTER and len(samples[name].levels) > 2
        signs[name] = max(signs[name], Sign.RIVAL if is_plainly_after else Sign.HINT)
    position = {name: position for position, name in enumerate(table.names)}
    start = position.get(treatment or "", -1)

    ranked = sorted(samples, key=lambda name: (signs[name], name in later, position[name]), reverse=True)
    likeliest = _distinct(table, ranked, samples)
    if not likeliest or signs[likeliest[0]] is Sign.AGAINST:
        return Guess(None, likeliest)
    best = likeliest[0]

    def is_a_rival(name: str) -> bool:
        if signs[best] is Sign.PLAIN:  # a bare y may also be a coordinate
            return signs[name] >= (Sign.EVIDENCE if guess.words(best) == "y" else Sign.PLAIN)
        # Ahead of the treatment column, a name such as "cancer" or "score" more often marks a baseline.
        return name in later or signs[name] >= (Sign.HINT if position[name] > start else Sign.RIVAL)

    rivals = _distinct(table, [best, *filter(is_a_rival, ranked[ranked.index(best) + 1 :])], samples)[1:]
    is_the_only_column = arm is not None and len(likeliest) == 1 and len(table.names) <= 3
    may_be_a_baseline = signs[best] < Sign.PLAIN and position[best] < start < max(map(position.__getitem__, samples))
    is_evident = (signs[best] >= Sign.EVIDENCE or is_the_only_column) and not (may_be_a_baseline or best in twins)
    return Guess(best if is_evident and not rivals else None, likeliest)


def likely_baselines(table: Table, outcome: str) -> list[str]:
    """Up to three numeric columns that are named like the outcome measured earlier, best first."""
    numbers = [name for name in table.names if table.columns[name].kind == "number"]
    numbers = [name for name in numbers if not re.search(CHANGE, guess.words(name))]
    if outcome not in numbers or wave_of(outcome).time == BEFORE:
        return []
    if table.join and (twin := table.join.twins.get(outcome)):
        return [twin] if twin in numbers else []
    earlier = sorted((name for name in numbers if is_earlier(name, outcome)), key=lambda name: wave_of(name).time)
    generic = [name for name in numbers if wave_of(name) in {(word, BEFORE) for word in ("", "test", "score", "value")}]
    varying = (name for name in dict.fromkeys(earlier + generic) if _varies(table.frame[name]))
    return list(islice(varying, _MOST_BASELINES))


def _samples(table: Table) -> dict[str, _Sample]:
    """A sample of each column that varies and is not a date, a code, a weight or free text."""
    size = len(table.raw)
    rows = np.sort(np.random.default_rng(0).choice(size, min(size, _SAMPLE_ROWS), replace=False))
    samples = {}
    for name, column in table.columns.items():
        text = guess.words(name)
        if column.kind == "date" or not text or re.fullmatch(_ROW_NUMBER, text):
            continue
        values = column.values.iloc[rows]
        codes, levels = pd.factorize(values)
        if column.kind != "number" and 2 < len(levels) <= 2 * _MOST_LEVELS:
            codes, levels = pd.factorize(values.mask(values.isin([one for one in levels if key(one) in NO_VALUE])))
        if (len(levels) > 1 or _varies(column.values)) and not _is_bookkeeping(values, column.kind, len(levels)):
            samples[name] = _Sample(codes, levels)
    return samples


def _is_bookkeeping(values: pd.Series, kind: str, distinct: int) -> bool:
    name = str(values.name)
    if distinct > 2 and (guess.names_a_person(name) or guess.is_code(values)):
        return max(treatment_sign(name, "", []), outcome_sign(name, "")) < Sign.EVIDENCE  # but not an arm's code
    return guess.is_survey_weight(values) or (kind == "text" and distinct > values.count() / 2)


def _varies(values: pd.Series) -> bool:
    """Looks at every row, as a rare event may be missing from a sample."""
    return bool(values.min() < values.max() if values.dtype.kind == "f" else values.nunique() > 1)


def _outcome_sign(table: Table, name: str, sample: _Sample) -> Sign:
    description = table.file.descriptions.get(name, "")
    sign = outcome_sign(name, description)
    if sign > Sign.HINT or len(sample.levels) > _MOST_LEVELS:
        return sign
    names_arms = treatment_sign(name, description, [label(level) for level in sample.levels]) >= Sign.EVIDENCE
    return Sign.AGAINST if names_arms else sign


def _later_waves(names: list[str]) -> set[str]:
    """The columns that have an earlier measurement among these."""
    by_measure = defaultdict(list)
    for name in names:
        by_measure[wave_of(name).measure].append(name)
    later = set()
    for waves in by_measure.values():
        first = min(waves, key=lambda name: wave_of(name).time)
        later |= {name for name in waves if is_earlier(first, name)}
    return later


def _distinct(table: Table, ranked: Iterable[str], samples: dict[str, _Sample]) -> list[str]:
    """The first few columns, without ids and without those that only recode an earlier one."""
    kept: list[str] = []
    for name in ranked:
        sample = samples[name]
        if len(sample.levels) > _MOST_LEVELS:
            is_left_out = guess.is_id(table.frame[name])
        else:
            is_left_out = name in kept or any(_recodes(sample, samples[other]) for other in kept)
        if not is_left_out:
            kept.append(name)
        if len(kept) == _MOST_SHOWN:
            break
    return kept


def _recodes(first: _Sample, second: _Sample) -> bool:
    return len(first.levels) == len(second.levels) and max(_errors(first, second)) == 0


def _errors(first: _Sample, second: _Sample) -> tuple[float, float]:
    """How badly `first` predicts `second`, and the reverse: from 0, for never wrong, to 1, for no help at all."""
    is_known = (first.codes >= 0) & (second.codes >= 0)
    shape = len(first.levels), len(second.levels)
    cells = first.codes[is_known] * shape[1] + second.codes[is_known]
    counts = np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)

    def error(counts: Array) -> float:
        unaided = counts.sum() - counts.sum(axis=0).max(initial=0)
        return float((counts.sum() - counts.max(axis=1).sum()) / unaided) if unaided else 1.0

    return (error(counts), error(counts.T)) if counts.size else (1.0, 1.0)


def _evenness(sample: _Sample) -> float:
    """Near 1 for a column with no blanks and a few groups of equal size, as most trials have."""
    sizes = np.bincount(sample.codes[sample.codes >= 0], minlength=2)
    return float(sizes.min() * len(sizes) / len(sample.codes) - 0.02 * len(sizes))
