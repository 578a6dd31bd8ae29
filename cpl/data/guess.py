"""Proposals for the user to confirm: which column is what, and which value is the control."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cpl.data.labels import NO_VALUE, TRUTH, key
from cpl.data.table import Table

_TREATMENT = (
    r"^(treatment|treat|treated|trt|tx|arm|assignment|assigned|condition|intervention|variant|t|w|z)$",
    r"treat|^rx|random|assign|vouch|intervention|condition|variant|\barm|^group$|message|^segment$|class ?type|expos",
)
_OUTCOME = (
    r"^outcome\b|^(y|success|response|result|visit|converted|cens)$",
    r"outcome|success|conver|respon|recover|surviv|death|dead|died|churn|purchas|retain|event|click|voted|take ?up",
)
_CONTROL = (
    r"control|placebo|\bctrl\b|untreated|^none$|^no\b|^not\b|usual|standard|baseline|hold ?out|^regular class$|^c$"
)
_BAD_NEWS = (
    r"death|dead|died|\bdie\b|mortal|churn|fail|relapse|default|drop ?out|adverse|readmi|cancel|complic|^cens|event"
)
_ID = (
    r"(^| )(id|ids|uuid|guid|index|key)$|^id "
    r"|^(pid|pidnum|ptid|stdntid|userid|seqn|subject|patient|participant|respondent)$"
)
_INDEX = r"^(column 1|unnamed 0|row names|index level 0)$"


def words(name: str) -> str:
    """A column name as lower-case words."""
    return " ".join(re.split(r"[\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())).strip()


def guess_treatment(table: Table) -> str:
    def merit(name: str) -> tuple[bool, int, bool]:
        levels = table.frame[name].dropna().iloc[:20_000].unique()
        has_control = len(levels) <= 8 and any(re.search("control|placebo", key(level)) for level in levels)
        names_file = words(name) == words(table.name).split(" ")[0]
        fit = _named(name, _TREATMENT) + 2 * has_control + names_file - bool(_named(name, _OUTCOME))
        return 2 <= len(levels) <= 8, fit, len(levels) == 2

    return max(table.names, key=merit)


def guess_outcome(table: Table, treatment: str) -> str:
    def merit(name: str) -> tuple[bool, int, bool]:
        distinct = table.frame[name].iloc[:20_000].nunique()
        return (
            distinct > 1 and table.columns[name].kind in ("number", "category"),
            _named(name, _OUTCOME),
            distinct == 2,
        )

    return max(reversed([name for name in table.names if name != treatment] or table.names), key=merit)


def guess_id(table: Table) -> str | None:
    return next((name for name in table.names if is_id(table.frame[name])), None)


def guess_control(levels: Sequence[str]) -> str | None:
    found = [level for level in levels if TRUTH.get(key(level)) == 0 or re.search(_CONTROL, key(level))]
    return found[0] if len(found) == 1 else None


def guess_good(levels: Sequence[str]) -> str | None:
    """1 or yes, if the outcome is 0/1 or yes/no."""
    truth = {TRUTH.get(key(level)): level for level in levels}
    return None if None in truth else truth.get(1.0)


def sounds_bad(name: str) -> bool:
    return bool(re.search(_BAD_NEWS, words(name))) and not re.search(r"\b(no|not|free|without)\b", words(name))


def real_levels(values: pd.Series) -> list[str]:
    """A column's labels, commonest first. Words for "missing" count only if there would not be two without them."""
    counts = values.value_counts()
    levels = [str(level) for level in counts.index[counts > 0]]
    real = [level for level in levels if key(level) not in NO_VALUE]
    return real if len(real) >= 2 else levels


def is_id(values: pd.Series) -> bool:
    present, name = values.dropna(), words(str(values.name))
    is_number = pd.api.types.is_float_dtype(present)
    if len(present) < 10 or (is_number and (present.iloc[:1000] % 1).any()) or present.dtype.kind == "M":
        return False
    distinct = present.nunique()
    if (
        re.search(_ID, name)
        and distinct >= max(10, 0.2 * len(present))
        and (distinct > 0.9 * len(present) or "index" not in name)
    ):
        return True
    if distinct < len(present):
        return False
    if is_number:
        return bool(re.search(_INDEX, name) or (distinct >= 30 and np.ptp(present) < 1.5 * distinct))
    return not present.iloc[:100].astype(str).str.contains(" ").any()


def _named(name: str, patterns: tuple[str, str]) -> int:
    return sum(weight for weight, pattern in zip((2, 1), patterns, strict=True) if re.search(pattern, words(name)))
