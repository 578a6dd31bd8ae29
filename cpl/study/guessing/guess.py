"""Recognise ids, weights, codes and personal traits by their names and values, and the control among the arms."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cpl.core.inputs import Array
from cpl.files.table import Table
from cpl.text.labels import TRUTH, key, words_for_blank

_OUTCOME = (
    r"^(y|result|visit|cens)$"
    r"|outcome|success|conver|respon|recover|surviv|death|dead|died|churn|purchas|retain|event|click|voted|take ?up"
)
_TRAIT = (
    r"\b(age|agegr\w*|sex|gender|(fe)?male|wom[ae]n|man|girl|boy|race\w*|ethnic\w*|black|white|hisp\w*|asian"
    r"|educ\w*|married|marital|religion|nationality|region|urban|rural|birth ?year|year ?of ?birth|yob)\d*\b"
)
_CONTROL = (
    r"control|placebo|\bctrl\b|untreated|^none$|^no\b|^not\b|usual|standard|baseline|hold ?out|^regular class$|^c$"
)
_ALSO_CONTROL = (
    r"obs|observation( only| alone)?|tau|bau|soc|routine care|comparison( group)?|wait(ing)? ?list\w*|sham( .*)?"
    r"|cont|ctl|cntr?l|ctrl .*|pbo|pla|plac|plb|plc|plcb|vehicle|nothing|(no|not) .*|non ?treated"
)
_ID = (
    r"(^| )(id|ids|uuid|guid|index|key)$|^id "
    r"|^(pid|pidnum|ptid|stdntid|userid|seqn|subject|patient|participant|respondent)$"
)
_PEOPLE = (
    r"patient|subj|participant|respondent|person|individual|user|customer|client|member|visitor|student|pupil|child"
    r"|employee|voter|account|record|case"
)
NAMES_A_PERSON = (
    r"^(id|pid|pidnum|ptid|ptno|pt id|patid|patno|usubjid|seqn|mrn|eid|uid|uuid|guid|study id|e ?mail( address)?"
    rf"|(?:{_PEOPLE})(ect)?)$"
    rf"|(?:{_PEOPLE})(ect)? ?(id|no|nr|num|number|code|key|name|hash)$|^id (?:{_PEOPLE})"
)
_PLACES = r"site|cent(er|re)|clinic|hosp(ital)?|store|branch|village|district|county|country|region|province|ward"
_CODE = (
    rf"^((study|trial|home) )?({_PLACES}|zip|fips)$|(zip|post(al)?) ?code$| (id|code)$|^id "
    rf"|({_PLACES}|sch(oo)?l?|class|teacher|tch|doctor|state|city|team|house(hold)?|hh|family|cluster|block|pair)"
    r" ?(id|no|nr|num|number|code|cd)$"
)
_FROM_AN_ANALYSIS = (
    r"\b(s?ip[tc]?w|smrw?|webal|ebal|cbps|p ?score|prop(ensity)? score|propensity|subclass)\b|^ps$"
    r"|\b(ps|at[eto]|overlap|match\w*|entropy|balanc\w*|stabili[sz]ed|inv\w*( prob\w*)?|cem) (w|wts?|weights?)$"
    r"|^(w|wt|weights?) (ps|at[eto]|overlap)$"
)
_WEIGHT = (
    r"^(perwt|hhwt|asecwt|pwgtp|wtssall|pspwght|wt(mec|int)\dyr|wtfinl|finlwt\d*|fnlwgt|(p|d|an)weight)$"
    r"|\b(survey|svy|sampl(e|ing)|design|final|analysis|probability|raked|post ?strat\w*) ?(weights?|wts?|wgts?)\b",
    r"^(sw|w|(s|person |hh |household )?(weights?|wts?|wgts?|wght)|peso|poids|gewicht|pond\w*) ?\d*$",
)
_INDEX = r"^(column 1|unnamed 0|row names|index level 0)$"


def words(name: str) -> str:
    """A column name as lower-case words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)  # camelCase
    return " ".join(re.split(r"[\W_]+", spaced.lower())).strip()


def sounds_like_an_outcome(name: str) -> bool:
    return bool(re.search(_OUTCOME, words(name)))


def names_a_person(name: str) -> bool:
    return bool(re.search(NAMES_A_PERSON, words(name)))


def sounds_like_a_trait(name: str) -> bool:
    """Whether a column is named for something that no treatment changes, such as sex or age."""
    return bool(re.search(_TRAIT, words(name)))


def guess_id(table: Table) -> str | None:
    return next((name for name in table.names if is_id(table.frame[name])), None)


def guess_weight(table: Table) -> str | None:
    return next((name for name in table.names if is_survey_weight(table.frame[name])), None)


def is_survey_weight(values: pd.Series) -> bool:
    """Whether a column is named like a survey weight. If it could be a body weight, it must also average about 1."""
    plain_names, possible_names = _WEIGHT
    name = words(str(values.name))
    is_plain = bool(re.search(plain_names, name))
    if not (is_plain or re.search(possible_names, name)) or values.dtype.kind != "f":
        return False
    present = values.dropna()
    if present.nunique() < 2 or (present < 0).any():
        return False
    return is_plain or bool((present % 1 > 0).any() and 0.6 <= present.mean() <= 1.6)


def is_from_an_analysis(values: pd.Series, treated: Array) -> bool:
    """Whether a column holds propensity scores, or weights that balance the arms. `treated` is (n,), true or false."""
    name = words(str(values.name))
    if values.dtype.kind != "f" or values.min() < 0:
        return False
    if re.search(_FROM_AN_ANALYSIS, name):
        return name != "ps" or bool((values % 1 > 0).any())  # in whole numbers it is a performance status
    if name == "distance":  # MatchIt's name for the propensity score
        return bool(values.max() < 1)
    if not re.search(_WEIGHT[1], name) or values[~treated].nunique() < 2:  # one weight may undo a sampling rate
        return False
    weights = values.fillna(0).to_numpy()
    sums = np.array([weights[treated].sum(), weights[~treated].sum()])
    are_inverse_chances = values.min() >= 1 and np.allclose(sums, len(weights), rtol=0.2)
    return bool(are_inverse_chances or (weights[treated] == 1).mean() > 0.9 > (weights[~treated] == 1).mean())


def is_code(values: pd.Series) -> bool:
    """Whether a column of whole numbers is named like the number of a site, a product or the like."""
    if values.dtype.kind != "f" or not re.search(_CODE, words(str(values.name))):
        return False
    return values.nunique() > 2 and not (values % 1 > 0).any()


def guess_control(levels: Sequence[str]) -> str | None:
    """The level that sounds like a control, such as 0, no or placebo, if only one does."""
    control_like = [level for level in levels if TRUTH.get(key(level)) == 0 or re.search(_CONTROL, key(level))]
    control_like = control_like or [level for level in levels if re.fullmatch(_ALSO_CONTROL, words(level))]
    return control_like[0] if len(control_like) == 1 else None


def real_levels(values: pd.Series) -> list[str]:
    """A column's labels, commonest first. Words for "missing" count only if there would not be two without them."""
    counts = values.value_counts()
    levels = [str(level) for level in counts.index[counts > 0]]
    blanks = words_for_blank(levels)
    real = [level for level in levels if key(level) not in blanks]
    return real if len(real) >= 2 else levels


def is_id(values: pd.Series) -> bool:
    """Whether a column names people rather than describing them, by its name or by its values."""
    present = values.dropna()
    is_date = present.dtype.kind == "M"
    if len(present) < 10 or is_date:
        return False
    is_number = pd.api.types.is_float_dtype(present)
    if is_number and (present.to_numpy(float)[:1000] % 1).any():  # fractions
        return False

    name = words(str(values.name))
    distinct = present.nunique()
    if _is_named_id(name, distinct, len(present)):
        return True
    if distinct < (0.95 if is_number else 1) * len(present):  # a few repeats do not make a serial number a feature
        return False
    if is_number:
        is_nearly_consecutive = distinct >= 30 and np.ptp(present) < 1.5 * distinct
        return bool(re.search(_INDEX, name) or is_nearly_consecutive)
    has_spaces = present.iloc[:100].astype(str).str.contains(" ").any()
    return not has_spaces


def _is_named_id(name: str, distinct: int, rows: int) -> bool:
    """Whether a column is named like an id and varies enough. An "index" may be a measurement, so must vary more."""
    if re.search(NAMES_A_PERSON, name) and distinct >= (10 if name.endswith("id") else max(20, rows / 20)):
        return True
    if not re.search(_ID, name) or distinct < max(10, 0.2 * rows):
        return False
    return "index" not in name or distinct > 0.9 * rows
