"""Check that the good outcome and the benefit are the right way round."""

from collections.abc import Iterator

import numpy as np
from scipy.stats import mannwhitneyu

from cpl.checks.attrition import follow_up_column
from cpl.checks.finding import FEW, Finding
from cpl.core.messages import Message, Remedy
from cpl.study import screening
from cpl.study.guessing.guess import words
from cpl.study.guessing.tone import is_censoring_flag, may_be_bad, says_censored, tone_of
from cpl.study.outcome import cut_in_brief, find_outcome, outcome_levels
from cpl.study.study import Study
from cpl.text.labels import TRUTH, key

_SHORTER = "People with the good value were followed for less time, as if it marked the event"


def check_good_outcome(study: Study) -> Iterator[Finding]:
    roles = study.roles
    name = words(roles.outcome)
    truths = {TRUTH.get(key(value)) for value in roles.good}
    more_is_good = truths == {1} or roles.good_above is not None
    less_is_good = truths == {0} or roles.good_below is not None

    is_plain = True
    is_a_flag = truths in ({0}, {1})
    if is_a_flag and is_censoring_flag(name):
        times_say = _good_rows_last_longer(study)
        means_censored = says_censored(name)
        if times_say is False:
            sign = _SHORTER
            is_plain = not (means_censored and more_is_good)
        elif means_censored and less_is_good:
            sign, is_plain = "In a censoring flag, 1 means no event", not times_say
        elif times_say or means_censored or less_is_good:
            return
        else:
            sign, is_plain = "In such a flag, 1 can mean the event or its absence", False
    elif more_is_good and tone_of(name) < 0:
        sign = "The name sounds like bad news"
    elif less_is_good and tone_of(name) > 0:
        sign = "The name sounds like good news"
    elif any(tone_of(words(value)) < 0 for value in roles.good):
        sign = "A good value sounds like bad news"
    elif more_is_good and may_be_bad(name):
        sign, is_plain = "The name may mean bad news", False
    elif roles.time and not tone_of(name) and _good_rows_last_longer(study) is False:
        sign, is_plain = _SHORTER, False
    else:
        return
    message = Message(
        f"Is the good outcome the right way round? {sign}, yet {study.good_meaning}. If that is wrong, harm and "
        "benefit are swapped: change the good value.",
        _turned_round(study),
    )
    yield Finding(message, "The good outcome seems to be the wrong way round." if is_plain else None)


def check_benefit_direction(study: Study) -> Iterator[Finding]:
    roles = study.roles
    tone = tone_of(words(roles.benefit or ""))
    sign = f"Its name sounds like {'good' if tone > 0 else 'bad'} news"
    if roles.benefit == roles.outcome and cut_in_brief(roles):
        tone, sign = (1 if roles.good_below is None else -1), study.good_meaning
    if tone and (tone > 0) == roles.benefit_lower:
        message = Message(
            f"Is the benefit the right way round? {sign}, yet {study.benefit_meaning}. If that is wrong, the policy "
            "seeks the opposite of what you want.",
            Remedy("benefit_lower", not roles.benefit_lower),
        )
        yield Finding(message)


def _good_rows_last_longer(study: Study) -> bool | None:
    """Whether rows with the good value have the longer follow-up, as those with no event do; None if unclear."""
    time = study.roles.time or follow_up_column(study[study.has_outcome])
    if time is None:
        return None
    rows = np.union1d(study.rows, study.lost.rows)
    rows = rows[screening.sample_rows(len(rows))]
    status = find_outcome(study.table, study.roles, np.ones(len(study.table.raw), dtype=bool))
    times = study.table.frame[time].to_numpy()[rows]
    is_known = status.is_known[rows] & ~np.isnan(times)
    good, bad = (times[is_known & (status.is_good[rows] == value)] for value in (True, False))
    if min(len(good), len(bad)) < FEW:
        return None
    test = mannwhitneyu(good, bad)
    share_longer = test.statistic / (len(good) * len(bad))
    return bool(share_longer > 0.5) if test.pvalue < 1e-4 and abs(share_longer - 0.5) > 0.15 else None


def _turned_round(study: Study) -> Remedy:
    roles = study.roles
    if roles.good_above is not None:
        return Remedy("good_below", roles.good_above)
    if roles.good_below is not None:
        return Remedy("good_above", roles.good_below)
    others = [level for level in outcome_levels(study.table, roles.outcome) if level not in roles.good]
    return Remedy("good", others) if len(others) == 1 else Remedy("good")
