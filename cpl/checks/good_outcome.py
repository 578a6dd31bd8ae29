"""Check that the good outcome and the benefit are the right way round."""

from collections.abc import Iterator

from cpl.checks.finding import Finding
from cpl.core.messages import Message, Remedy
from cpl.study.guess import words
from cpl.study.outcome import outcome_levels
from cpl.study.study import Study
from cpl.study.tone import may_be_bad, tone_of
from cpl.text.labels import TRUTH, key


def check_good_outcome(study: Study) -> Iterator[Finding]:
    roles = study.roles
    name = words(roles.outcome)
    truths = {TRUTH.get(key(value)) for value in roles.good}
    more_is_good = truths == {1} or roles.good_above is not None
    less_is_good = truths == {0} or roles.good_below is not None

    is_plain = True
    if more_is_good and tone_of(name) < 0:
        sign = "The name sounds like bad news"
    elif less_is_good and tone_of(name) > 0:
        sign = "The name sounds like good news"
    elif any(tone_of(words(value)) < 0 for value in roles.good):
        sign = "A good value sounds like bad news"
    elif more_is_good and may_be_bad(name):
        sign, is_plain = "The name may mean bad news", False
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
    if tone and (tone > 0) == roles.benefit_lower:
        message = Message(
            f"Is the benefit the right way round? Its name sounds like {'good' if tone > 0 else 'bad'} news, yet "
            f"{study.benefit_meaning}. If that is wrong, the policy seeks the opposite of what you want.",
            Remedy("benefit_lower", not roles.benefit_lower),
        )
        yield Finding(message)


def _turned_round(study: Study) -> Remedy:
    roles = study.roles
    if roles.good_above is not None:
        return Remedy("good_below", roles.good_above)
    if roles.good_below is not None:
        return Remedy("good_above", roles.good_below)
    others = [level for level in outcome_levels(study.table, roles.outcome) if level not in roles.good]
    return Remedy("good", others) if len(others) == 1 else Remedy("good")
