"""Say why each column that differs between the arms may do so. Every column is tested, feature or not."""

import re
from collections.abc import Collection
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
import pandas as pd

from cpl.checks import late_features
from cpl.checks.balance import Pair, is_a_measurement, levels, pairs_of_arms, unbalanced
from cpl.checks.finding import FEW, could_move_the_answer
from cpl.core.inputs import Array
from cpl.policy.design.design import Design
from cpl.study import screening
from cpl.study.guessing.guess import sounds_like_an_outcome, words
from cpl.study.guessing.tone import tone_of
from cpl.study.study import Study

FEWEST_DIFFERING, SHARE_DIFFERING = 3, 0.3  # of the columns; from these on, randomisation itself is in question
_SHARE_OF_THE_SPREAD = 0.02  # a smaller shift in the benefit, in standard deviations, does not matter
_NUMBERED = r"( ?(id|no|nr|num|number|code|name|index|\d+))?$"
_TIME_OR_PLACE = (
    r"\b(day|week|month|quarter|year|hour|weekday|season|term|semester)( (no|nr|num|number|index))?$"
    r"|(\b(round|state|city|town|area|ward|zone|shop|class)"
    r"|date|timestamp|wave|batch|phase|period|site|cent(er|re)|clinic|hosp(ital)?|school|sch|village|store|branch"
    rf"|office|facility|region|district|county|province|country|market|location|strat(um|a)|block){_NUMBERED}"
    r"|\b(entry|entered|enrol\w*|recruit\w*|sign ?up|signed up|regist\w*|created|joined|intake|roll ?out|ramp)\b"
    r"|(day|week)s since launch"
)
_CHANNEL = rf"\b(cohort|stage|platform|device|browser|os|channel|source|campaign|version|release|tier){_NUMBERED}"
_PLAINLY_ASSIGNED = r"assign|alloc|randomi[sz]|\b(rand|itt|trt\d*pn?)\b|^(z|arm(cd)?|group|variant|condition|bucket)$"
_ASSIGNED = rf"{_PLAINLY_ASSIGNED}|inten[dt]|planned|offer|invit|lottery|encourag|eligib"
_CROSSED_OVER = r"cross(ed)? ?over|switch|rescue"
_RECEIVED = (
    r"receiv|\btook|taken|take ?up|uptake|actual|actarm|\btrt\d*an?$|\bcompl(y|ie)|attend|participated|expos|opened"
    rf"|redeem|\bgot|\bas treated|accepted|\bused|clicked|{_CROSSED_OVER}"
)
_A_RESULT = r"change|\bdiff|delta|\bgain|click|spend|revenue|orders?\b|sales|sessions|visits?\b|dose|duration"
_A_TRAIT = r"\b(age|sex|gender|female|male|race|ethnic\w*|educ\w*)\b"
_UNTESTED = (*screening.NEVER_VARIES, screening.FREE_TEXT, screening.MARKS_CLUSTERS, *screening.NOT_ABOUT_PEOPLE)


class Cause(Enum):
    SHARES = auto()  # the share treated differs by time or place
    NO_OVERLAP = auto()  # time or place decides the arm
    RECEIVED = auto()  # this column is the arm assigned, and the treatment column is the arm received
    OTHER_ARM = auto()  # it marks another treatment's people among the controls
    LATE = auto()  # its name, its values or its place in the file suggest that it was recorded after treatment
    UNKNOWN = auto()


class Difference(NamedTuple):
    column: str
    cause: Cause
    matters: bool  # evening it out between the arms could move the answer
    has_levels: bool  # it could serve as strata


def arm_differences(study: Study, design: Design, among: Collection[str] = ()) -> list[Difference]:
    """The columns that differ by arm, the plainest first. In an observational study, only those that are left out.

    All columns are tested, unless `among` names some.
    """
    roles = study.roles
    skipped = {*roles.result_columns, *roles.design_columns, *roles.after} - set(roles.label_columns)
    if design.kind == "estimated":
        skipped.update(study.features)
    names = [name for name in among or study.table.names if name not in skipped and _is_testable(study, name)]
    pair_of: dict[str, Pair] = {}
    for pair in pairs_of_arms(study, design) if names or roles.cluster else ():
        pair_of |= {name: pair for name in unbalanced(study, pair, names) if name not in pair_of}
        if roles.cluster and _holds_both_arms(pair):  # then people were assigned one by one, within the clusters
            singly = replace(pair, cluster=None)
            pair_of |= dict.fromkeys(unbalanced(study, singly, [roles.cluster]), singly)
    if not pair_of:
        return []
    late = late_features.late_columns(study, names)
    causes = {name: _own_sign(study, pair, name, name in late) for name, pair in pair_of.items()}
    causes |= dict.fromkeys(_among_later_columns(study, causes, late, names), Cause.LATE)
    return [_difference(study, pair_of[name], name, cause) for name, cause in causes.items() if cause]


def _holds_both_arms(pair: Pair) -> bool:
    """Whether most rows lie in a cluster that has both arms."""
    return bool(pd.Series(pair.treated).groupby(pair.cluster).transform("nunique").mean() > 1.5)


def _is_testable(study: Study, name: str) -> bool:
    """A numeric id is tested too, as it often gives the order of entry."""
    reason = study.unfit.get(name)
    return reason not in _UNTESTED and (reason != screening.AN_ID or study.table.columns[name].kind == "number")


def _difference(study: Study, pair: Pair, name: str, cause: Cause) -> Difference:
    values = study.column_at(name, pair.people)
    has_levels = values.dtype.kind == "M" or not is_a_measurement(study, values)
    if cause not in (Cause.SHARES, Cause.UNKNOWN):  # evening out the column would not show what these do
        return Difference(name, cause, cause is not Cause.LATE, has_levels)
    codes = levels(study, values)

    def error_in(result: Array) -> float:
        shift, noise = pair.shift(codes, result[pair.people])
        return shift - 2 * noise if cause is Cause.UNKNOWN else shift  # with no sign of a fault, noise is no reason

    matters = could_move_the_answer(study, error_in(study.outcome_or_nan))
    if study.benefit is not None:
        matters |= bool(error_in(study.benefit) > _SHARE_OF_THE_SPREAD * np.nanstd(study.benefit))
    return Difference(name, cause, matters, has_levels)


def _own_sign(study: Study, pair: Pair, name: str, seems_late: bool) -> Cause | None:
    """The cause that a column's own name and values suggest. None if it only repeats the arm."""
    values, text, treatment = study.column_at(name, pair.people), words(name), words(study.roles.treatment)
    codes = levels(study, values)
    in_control, in_treated = (_shares(codes, rows) for rows in (~pair.treated, pair.treated))
    overlap = np.minimum(in_control, in_treated).sum()
    gives_the_arm = study.unfit.get(name) == screening.GIVES_ARM or overlap < 0.01
    if study.unfit.get(name) == screening.AN_ID:  # row numbers say nothing in a file sorted by the arm or the outcome
        is_sorted = overlap < 0.3 or screening.settles_outcome(pd.Series(codes), study.outcome[pair.people])
        return None if is_sorted else Cause.SHARES

    is_said_late = late_features.sounds_late(study, name) or values[~pair.treated].isna().mean() > 0.99
    names_uptake = sounds_like_uptake(name)
    if _is_a_time_or_place(values, names_uptake) and not is_said_late:
        blank_shares = values.isna().groupby(pair.treated).mean()
        if np.ptp(blank_shares) > 0.02 or (seems_late and blank_shares.min() > 0.02):
            return Cause.LATE  # only those with some event have it
        return Cause.NO_OVERLAP if gives_the_arm else Cause.SHARES

    has_few_values = values.nunique() <= 12
    is_uptake = names_uptake or in_control.max() > 0.99
    follows_the_arm = has_few_values and overlap < 0.75 and not gives_the_arm
    names_assignment = re.search(_PLAINLY_ASSIGNED if is_uptake else _ASSIGNED, text)
    if follows_the_arm and names_assignment and not re.search(_ASSIGNED, treatment):
        return Cause.RECEIVED
    is_in_control_alone = (in_control >= max(0.05, FEW / np.sum(~pair.treated))) & (in_treated < 0.01 * in_control)
    splits_the_control = has_few_values and (is_in_control_alone & (in_control < 0.95)).any()
    if splits_the_control and (gives_the_arm or in_treated.max() > 0.99) and not re.search(_CROSSED_OVER, text):
        return Cause.OTHER_ARM
    if gives_the_arm:
        return None
    if re.search(_CHANNEL, text) and not is_said_late:
        return Cause.SHARES
    if is_said_late or seems_late or is_uptake:
        return Cause.LATE
    may_be_a_result = re.search(_A_RESULT, text) or tone_of(text) or words(study.roles.outcome) in text.split()
    if not _sounds_early(name) and (sounds_like_an_outcome(name) or (may_be_a_result and _is_behind(study, name))):
        return Cause.LATE
    return Cause.RECEIVED if follows_the_arm and re.search(_RECEIVED, treatment) else Cause.UNKNOWN


def _is_a_time_or_place(values: pd.Series, names_uptake: bool) -> bool:
    if values.dtype.kind == "M":
        return True
    text = words(str(values.name))
    if names_uptake and values.nunique() <= 2:  # such as attended_school
        return False
    return bool(re.search(_TIME_OR_PLACE, text)) and ("time" in text or screening.could_name_groups(values))


def _shares(codes: Array, rows: Array) -> Array:
    """(levels,) each level's share of these rows."""
    return np.bincount(codes[rows], minlength=codes.max() + 1) / rows.sum()


def sounds_like_uptake(name: str) -> bool:
    return bool(re.search(_RECEIVED, words(name))) and not _sounds_early(name)


def _sounds_early(name: str) -> bool:
    return late_features.sounds_early(name) or bool(re.search(_A_TRAIT, words(name)))


def _is_behind(study: Study, name: str) -> bool:
    names = study.table.names
    return names.index(name) > names.index(study.roles.treatment)


def _among_later_columns(
    study: Study, causes: dict[str, Cause | None], late: Collection[str], tested: list[str]
) -> list[str]:
    """The unexplained columns that lie in a stretch of late or differing ones, behind the treatment column.

    Files tend to be in time order. But if much of the file differs, the likelier cause is that it was not randomised.
    """
    position = pd.Series(range(len(study.table.names)), study.table.names)
    treatment, outcome = position[study.roles.treatment], position[study.roles.outcome]
    unexplained = [name for name, cause in causes.items() if cause is Cause.UNKNOWN]
    if is_much_of(unexplained, [name for name in tested if name not in study.unfit]):
        return []
    later = {*late, *(name for name in causes if causes[name] in (Cause.LATE, Cause.UNKNOWN))}

    def is_in_a_stretch(name: str) -> bool:
        """Whether other late or differing columns also stand behind the treatment column.

        For a column that stands before the outcome, only those before the outcome count.
        """
        end = outcome if position[name] < outcome else len(position)
        others = [position[other] for other in later - {name} if treatment < position[other] < end]
        is_last = bool(others) and position[name] > max(*others, outcome)  # as a column added to the file would be
        return bool(others) and (not is_last or is_a_measurement(study, study.column(name)))

    behind = [name for name in unexplained if position[name] > treatment and not _sounds_early(name)]
    return list(filter(is_in_a_stretch, behind))


def is_much_of(differing: Collection[str], columns: Collection[str]) -> bool:
    return len(differing) >= max(FEWEST_DIFFERING, SHARE_DIFFERING * len(columns))
