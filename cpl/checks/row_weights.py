"""Check for survey weights or counts that the user has not declared."""

import re
from collections.abc import Iterator

import pandas as pd

from cpl.checks.finding import FEW, Finding, unfit_because
from cpl.core.messages import Message, Remedy
from cpl.study import screening
from cpl.study.guessing import guess
from cpl.study.screening import AN_ID, NEVER_VARIES
from cpl.study.study import Study

_NAMES_A_COUNT = (
    r"^(n|cnt|counts?|freq|frequency|f ?weight|weights?|wt|number|total|size)$|^(n|num|number|count)( of)? "
)
_NAMES_A_SHARE = r"pct|percent|prop|share|rate"


def check_weights(study: Study) -> Iterator[Finding]:
    roles = study.roles
    names = [name for name in unfit_because(study, screening.LIKE_A_WEIGHT) if name not in study.features]
    if names and not (roles.weight or roles.density_ratio or roles.count):
        message = Message(
            f"'{names[0]}' looks like a survey weight, so it is no feature; yet every rate here counts each row once. "
            "If the rows stand for a population, name it as the weight.",
            Remedy("weight", names[0]),
        )
        yield Finding(message)
    if roles.weight and guess.is_from_an_analysis(study.column(roles.weight), study.treatment):
        message = Message(
            f"'{roles.weight}' looks like a weight that balances the arms, not a survey weight. It makes an "
            "observational study look randomised. Drop it, and declare the study observational.",
            Remedy("weight", None),
            Remedy("propensity", "estimate"),
        )
        yield Finding(message, "The weight seems to balance the arms, not to stand for a population.")


def check_counts(study: Study) -> Iterator[Finding]:
    """Look for a table of counts: most combinations have a row for each outcome, and no row is repeated."""
    roles = study.roles
    if roles.count or roles.weight:
        return
    names = [name for name in study.table.names if study.unfit.get(name) not in (AN_ID, *NEVER_VARIES)]
    needed = (roles.treatment, roles.outcome)
    names = [name for name in names if name in needed or not re.search(_NAMES_A_SHARE, guess.words(name))]
    if len(names) > 30:
        return
    table = study.table.frame[names].iloc[study.rows]
    candidates = [name for name in names if name not in roles.result_columns and _are_counts(table[name])]
    for name in sorted(candidates, key=lambda name: not _named_a_count(name)):
        cells = table.drop(columns=name)
        in_pairs = cells.drop(columns=roles.outcome).duplicated(keep=False)
        least_share, least_rows = (0.1, 4) if _named_a_count(name) else (0.5, 2 * FEW)
        if in_pairs.mean() >= least_share and in_pairs.sum() >= least_rows and not cells.duplicated().any():
            message = Message(
                f"Each row seems to stand for several people, with '{name}' saying how many, yet every rate here "
                "counts it as one. Name that column as the count.",
                Remedy("count", name),
            )
            yield Finding(message, "The file seems to be a table of counts.")
            return


def _named_a_count(name: str) -> bool:
    return bool(re.search(_NAMES_A_COUNT, guess.words(name)))


def _are_counts(values: pd.Series) -> bool:
    return values.dtype.kind == "f" and bool(((values >= 0) & (values % 1 == 0)).all()) and values.max() > 1
