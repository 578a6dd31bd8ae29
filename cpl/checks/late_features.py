"""Check features' names, blanks and positions in the file for signs that they were recorded after treatment."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from cpl.checks.finding import FEW, LATE_FEATURES_DOUBT, Finding, late_finding, unfit_because
from cpl.core.inputs import Array
from cpl.study import screening
from cpl.study.guessing.guess import sounds_like_a_trait, sounds_like_an_outcome, words
from cpl.study.guessing.waves import AFTER, is_earlier, wave_of
from cpl.study.screening import NEVER_VARIES
from cpl.study.study import Study
from cpl.text.phrases import listed

_EARLY = (
    r"\b(pre|prior|previous|past|before|base(line)?|bl|b|screen(ing)?|hist(ory)?|hx|family|ever|last|lag(ged)?)\b|^pre"
)
_PERIOD = r"(week|wk|month|mo|mth|day|year|yr|visit|wave)"
_LATE = (
    r"\bpost\b(?! ?(code|grad|menop|office|count|id)\w*)|\bpost(test|treat|op|interv|trial|survey)"
    r"|\bafter\b(?! (tax|school|hours))"
    r"|follow ?up|\bfu ?\d*\b|\bfup\b|end ?line|end of (study|trial|treat)|\beo[st]\b|\bfinal\b|discharg|\boutcome"
    r"|endpoint|\b(di?sch|dth|lstct)(rg|g)? ?(date|dte?)\b"
    r"|adheren|complian|adverse|side ?effect|\bsaes?\b|off ?tr(ea)?t|discontinu|withdr[ae]w|lost to|\bltfu\b"
    r"|(?<!school )(?<!college )(?<!hs )drop(ped)? ?out"
    rf"|\b(week|wk|month|mth) ?[1-9]\d?\b|\bvisit ?[2-9]\b|\b(at|by) (\d+ ?{_PERIOD}|{_PERIOD} ?[1-9])"
    r"|\b(day ?|d)(14|28|30|60|90|180)\b"
)
_LATE_LABEL = r"end of (study|trial|treatment)|follow ?up|discontinu|completers|last (exposure|dose)|time to event"
_LATE_IN_CDISC = (  # ADaM's and SDTM's names for exposure, disposition, death and results
    r"(TRT|TR\d\d|AP\d\d)(EDTM?|DUR[DMY]?)|AVGDD|CUMDOSE|COMP\w*FL|DISCONFL|DSRAEFL|DTH\w*|RF[XP]?EN(DTC?|DT)|VISNUMEN"
    r"|DC(DECOD|[ST]?REAS\w*)|EO[ST](STT|DT|DY)|LSTALVDT|AVALC?|AVALCAT\d|P?CHG|ADTM?|ADY|CNSR|CNSDTDSC|EVNTDESC"
    r"|SRC(DOM|VAR|SEQ)|PPROTFL|EFFFL"
)
_TIME_TO_EVENT = r"\b(fu|surv\w*|os|[pder]fs|event|obs) ?(time|days|months|weeks|years)|\b(time|days) to event|\btte\b"
_FOLLOW_UP = (
    rf"^(time|days|months|weeks|years|duration|aval|cnsr|status|event)\b|{_TIME_TO_EVENT}"
    r"|\b(time|days) (to|until)\b"
    r"|^cens|\bcensor|surviv|\bsurv\d*\b|death|\bdead\b|\bdied\b|\bdth|last (contact|seen)"
)
_LATE_NAME = "its name suggests follow-up"
_FOLLOW_UP_TIME = "looks like a follow-up time or event"
_TELLING_BLANKS = "its blanks go with the outcome"
_AMONG_LATE = "stands among follow-up columns"
_WORDINGS = {
    _LATE_NAME: "The name of {} suggests that it was recorded after treatment.",
    _FOLLOW_UP_TIME: "{} looks like a follow-up time or an event flag, and goes closely with the outcome.",
    _TELLING_BLANKS: "Whether {} is blank goes closely with the outcome, as when it is filled in at follow-up.",
    _AMONG_LATE: "In the file, {} stands among columns that seem to come after treatment.",
}
_PLAINLY_TIED = 6.0  # standard errors
_LONGEST_RUN = 8  # columns with no sign of their own, between two late ones
_LONG_STRETCH = 8  # late columns
_COMMON_START = r"(is|has|had|was|did|n|no|nr|num|number|total|avg|mean|log|ln|user|customer|patient|hh) "


def check_late_features(study: Study, flagged: Collection[str]) -> Iterator[Finding]:
    """Look for late features, apart from the `flagged` ones that other checks have named."""
    passed_over = {*flagged, *study.roles.label_columns}
    features = [name for name in study.features if name not in passed_over]
    signs = _signs(study, features)
    for sign in _WORDINGS:
        if names := [name for name in signs if signs[name] == sign]:
            yield _finding(sign, names)
    between = _among_late_columns(study, {*flagged, *signs}, flagged)
    if names := [name for name in between if name in features and name not in signs]:
        yield _finding(_AMONG_LATE, names)


def late_columns(study: Study, names: Sequence[str]) -> set[str]:
    """Those of these columns whose own name, file or values show that they are late, and any that the user says are."""
    study = study[study.has_outcome]
    rows = screening.sample_rows(len(study.rows))
    settling = [name for name in names if screening.settles_outcome(study.column_at(name, rows), study.outcome[rows])]
    by_role_or_file = {*unfit_because(study, screening.GIVES_OUTCOME), *study.roles.after, *from_the_later_file(study)}
    return {*_signs(study, names), *settling, *by_role_or_file}


def from_the_later_file(study: Study) -> list[str]:
    """The columns that only the outcome's file has, if the other file has the arms and features of its own."""
    join, roles = study.table.join, study.roles
    later = join.file_of(roles.outcome) if join else None
    if join is None or later is None or join.file_of(roles.treatment) is later:
        return []
    names = [name for name in study.table.names if name not in (*roles.result_columns, roles.baseline)]
    in_later = [name for name in names if join.file_of(name) is later]
    has_others = roles.baseline or any(name not in in_later and name not in study.unfit for name in names)
    return in_later if has_others else []


def _signs(study: Study, names: Sequence[str]) -> dict[str, str]:
    """The first sign of being late that each column shows, for those that show any."""
    rows = screening.sample_rows(len(study.rows))
    outcome = study.outcome[rows]
    signs = {}
    for name in names:
        values = study.column_at(name, rows)
        if sounds_late(study, name):
            signs[name] = _LATE_NAME
        elif is_follow_up(values, outcome, study.roles.outcome):
            signs[name] = _FOLLOW_UP_TIME
        elif _blanks_follow(values, outcome):
            signs[name] = _TELLING_BLANKS
    return signs


def _finding(sign: str, names: list[str]) -> Finding:
    problem = _WORDINGS[sign].format(listed(names, 30))
    return late_finding(problem, names, LATE_FEATURES_DOUBT, sign)


def sounds_early(name: object) -> bool:
    return bool(re.search(_EARLY, words(str(name))))


def sounds_late(study: Study, name: str) -> bool:
    """Whether the column's name, or the label that the file gives it, suggests that it came after treatment."""
    if re.fullmatch(_LATE_IN_CDISC, name):
        return True
    label = study.table.file.descriptions.get(name, "")
    is_late = re.search(f"{_LATE}|{_TIME_TO_EVENT}", words(name)) or re.search(_LATE_LABEL, words(label))
    return bool(is_late) and not sounds_early(name) and not sounds_early(label.lower().replace("last", ""))


def is_follow_up(values: pd.Series, outcome: Array, outcome_name: str) -> bool:
    name = words(str(values.name))
    if not re.search(_FOLLOW_UP, name) or (sounds_early(name) and "contact" not in name and "seen" not in name):
        return False
    numbers = screening.as_numbers(values)
    view = pd.factorize(values)[0] == 0 if numbers is None else pd.Series(numbers).rank().to_numpy()
    is_known = ~np.isnan(view)
    correlation = _correlation(view[is_known], outcome[is_known])
    # A baseline such as "years in the job" may predict the outcome too, but seldom this well.
    is_event_study = bool(re.search(_FOLLOW_UP, words(outcome_name)))
    return correlation > (0.2 if is_event_study else 0.35) and correlation * np.sqrt(is_known.sum()) > _PLAINLY_TIED


def _blanks_follow(values: pd.Series, outcome: Array) -> bool:
    """Whether the odds of a blank are many times greater with one outcome than with the other."""
    is_blank = values.isna().to_numpy()
    if min(is_blank.sum(), (~is_blank).sum()) < FEW or sounds_early(values.name):
        return False
    cells = np.bincount(2 * is_blank + outcome, minlength=4) + 0.5
    log_odds_ratio = abs(np.log(cells[0] * cells[3] / (cells[1] * cells[2])))
    return log_odds_ratio > np.log(4) and _correlation(is_blank, outcome) * np.sqrt(len(outcome)) > _PLAINLY_TIED


def _correlation(first: Array, second: Array) -> float:
    """The absolute correlation; 0 if either array is constant."""
    if len(first) < 2 or first.min() == first.max() or second.min() == second.max():
        return 0.0
    return abs(float(np.corrcoef(first, second)[0, 1]))


def _among_late_columns(study: Study, suspects: set[str], flagged: Collection[str]) -> list[str]:
    """The columns in a short run between two late ones that also show a second sign. Position alone is not enough."""
    names = [name for name in study.table.names if study.unfit.get(name) not in NEVER_VARIES]
    late = {*suspects, *unfit_because(study, screening.GIVES_OUTCOME)}
    results = {study.roles.outcome, study.roles.benefit, study.roles.time}
    rows = screening.sample_rows(len(study.rows))
    found = []
    for ends, between in _stretches(study, names, late, flagged):
        between = [name for name in between if not _seems_early(name, names) and not _has_late_twin(study, name, ends)]
        # Where a word such as "post" marks the late columns, one without that word is not late for standing by them.
        namesakes = [name for name in ends if not sounds_late(study, name)]
        if len(namesakes) >= _LONG_STRETCH:
            found += between
        elif between:
            has_unmarked = any(name not in results for name in namesakes)
            blanks = [study.column_at(name, rows).isna().to_numpy() for name in ends]
            found += [
                name
                for name in between
                if (has_unmarked and sounds_like_an_outcome(name))
                or _is_named_like(name, namesakes, names, late | results)
                or _follows_blanks(study.column_at(name, rows), blanks)
            ]
    return found


def _stretches(
    study: Study, names: list[str], late: set[str], flagged: Collection[str]
) -> list[tuple[list[str], list[str]]]:
    """For each stretch of the file in which late columns follow closely: those columns, and the others between them."""
    results = (study.roles.outcome, study.roles.benefit, study.roles.time)
    positions = [position for position, name in enumerate(names) if name in late or name in results]
    up_to_treatment = set(study.table.names[: study.table.names.index(study.roles.treatment)])
    stretches: list[tuple[list[str], list[str]]] = []
    for start, end in pairwise(positions):
        run = names[start + 1 : end]
        # The outcome is late as well, but it often stands first, so it cannot open the first run.
        opens_a_run = names[start] in late or start > positions[0]
        # Ahead of the treatment column, differing by arm more often means that the allocation changed along the way.
        only_differ = all(name in flagged and name in up_to_treatment for name in (names[start], names[end]))
        if opens_a_run and not only_differ and len(run) <= _LONGEST_RUN and study.roles.treatment not in run:
            if not stretches or stretches[-1][0][-1] != names[start]:
                stretches.append(([names[start]], []))
            stretches[-1][0].append(names[end])
            stretches[-1][1].extend(run)
    return stretches


def _is_named_like(name: str, namesakes: list[str], names: list[str], late: Collection[str | None]) -> bool:
    """Whether a name starts or ends as one of the `namesakes` does, and a third of all such `names` are `late`."""
    marks = {mark for other in namesakes if not is_earlier(name, other) for mark in _marks(other)} & _marks(name)
    return any(np.mean([other in late for other in names if mark in _marks(other)]) >= 1 / 3 for mark in marks)


def _marks(name: str) -> set[str]:
    """The parts of a name that may say when it was measured: its start, as in V3_pain, or its end: day1, 24."""
    text = re.sub(f"^{_COMMON_START}", "", words(name))
    return {text[:3], *re.findall(r"(?<= )[a-z]+\d$|\d\d$", text)}


def _follows_blanks(values: pd.Series, blanks: list[Array]) -> bool:
    """Whether a column is blank where a late one is, or flags those rows. Each of `blanks` is (n,), true for blank."""
    views = [values.isna().to_numpy()]
    if values.nunique() == 2:
        views.append(pd.factorize(values)[0] == 0)
    return any(_correlation(view, blank) > 0.9 for blank in blanks if blank.sum() >= FEW for view in views)


def _has_late_twin(study: Study, name: str, late: list[str]) -> bool:
    """Whether it is the baseline of a late column, as `income` is of `income_endline`."""
    return any(is_earlier(name, other) for other in late if wave_of(other).time == AFTER and sounds_late(study, other))


def _seems_early(name: str, names: list[str]) -> bool:
    return sounds_early(name) or sounds_like_a_trait(name) or _is_wave_zero(name, names)


def _is_wave_zero(name: str, names: list[str]) -> bool:
    """Whether this is a baseline, like score0 beside score12. Files often keep a measurement's waves together."""
    later_wave = re.escape(name.removesuffix("0")) + "[1-9][0-9]*"
    return name.endswith("0") and any(re.fullmatch(later_wave, other) for other in names if other != name)
