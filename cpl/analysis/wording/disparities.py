"""Report large gaps in the share treated by a column such as race or sex."""

import re

import numpy as np

from cpl.analysis.measuring.decisions import Decisions
from cpl.analysis.measuring.significance import shares_differ_beyond_noise
from cpl.core.messages import Message, Remedy
from cpl.study.guessing.guess import words
from cpl.text.labels import BLANK, levels_of
from cpl.text.phrases import share_in_words

LARGE_GAP = 0.15
FEWEST_IN_A_GROUP, MOST_GROUPS = 30, 12
_SENSITIVE = (
    r"\b(race\d*|racial|ethnic\w*|sex[eo]?|gender|male|female|wom[ae]n|black|white|asian|hisp(anic)?|latin[oax]"
    r"|african|indigenous|minority|caste|religio\w*|disab\w*|nationality|citizen\w*|(im)?migrant|homo|lgbt\w*|pregnant)\b"
)


def disparities(decisions: Decisions) -> list[Message]:
    """Sensitive columns are recognised by name, whether or not they are features."""
    study = decisions.analysis.study
    names = [name for name in study.table.names if name not in study.roles.result_columns]
    sensitive = [name for name in names if re.search(_SENSITIVE, words(name))]
    return [message for name in sensitive if (message := _disparity(decisions, name))]


def _disparity(decisions: Decisions, column: str) -> Message | None:
    analysis, study = decisions.analysis, decisions.analysis.study
    values = study.column(column).iloc[analysis.rows]
    if values.nunique() > MOST_GROUPS:
        return None
    codes, levels = levels_of(values)
    sizes, mass = np.bincount(codes), np.bincount(codes, analysis.people.ratio)
    groups = np.flatnonzero((sizes >= FEWEST_IN_A_GROUP) & (mass > 0) & (np.array(levels) != BLANK))
    if len(groups) < 2:
        return None
    shares = np.bincount(codes, analysis.people.ratio * decisions.treat)[groups] / mass[groups]
    if np.ptp(shares) < LARGE_GAP or not shares_differ_beyond_noise(shares, sizes[groups]):
        return None
    most, least = (levels[groups[position]] for position in (shares.argmax(), shares.argmin()))
    highest, lowest = share_in_words(shares.max()), share_in_words(shares.min())
    text = f"The policy treats {highest} of those whose '{column}' is {most}, but {lowest} where it is {least}."
    remedies = []
    if column in study.features and column not in study.roles.label_columns:
        text += " You can leave that column out, though others may stand in for it."
        remedies.append(Remedy("exclude", [column]))
    elif column not in study.features:
        text += " That column is no feature: others stand in for it."
    if study.roles.group is None:
        text += (
            " Holding α in each group limits every group's risk, but makes the column a feature, and does not even "
            "out the shares."
        )
        remedies.append(Remedy("group", column))
    return Message(text, *remedies)
