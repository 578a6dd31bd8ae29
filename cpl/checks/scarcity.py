"""Check that there are enough rows, events and features to learn from."""

from collections.abc import Iterator

from cpl.checks.finding import FEW, Finding
from cpl.core.messages import Message, Remedy
from cpl.study.screening import NEVER_VARIES
from cpl.study.study import Study
from cpl.text.phrases import counted

NO_FEATURE = (
    "There is no usable feature, so people cannot be told apart. The study can show whether the treatment helps, and "
    "what share may be treated at random, but not who."
)


def check_scarcity(study: Study) -> Iterator[Finding]:
    arms = study.by_label() if study.has_several_treatments else study.arms()
    for name, arm in arms.items():
        title = f"'{name}'" if study.has_several_treatments else name
        if lack := _what_is_lacking(title, arm["n"], good=round(arm["n"] * arm["good_rate"])):
            yield Finding(Message(lack))
    if all(study.unfit.get(name) in NEVER_VARIES for name in study.features):
        yield Finding(Message(f"{NO_FEATURE} Add columns known before treatment.", Remedy("features")))


def _what_is_lacking(arm: str, rows: int, good: int) -> str | None:
    if rows < 3 * FEW:
        return f"The {arm} arm has only {counted(rows, 'row')}: too few to learn much, or to estimate well."
    if good in (0, rows):
        return f"The outcome is constant in the {arm} arm ({'all' if good else 'none'} good). Is that real?"
    if good < FEW:
        return f"The {arm} arm has only {counted(good, 'good outcome')}: too few to learn who benefits."
    if rows - good < FEW:
        return f"The {arm} arm has only {counted(rows - good, 'bad outcome')}: too few to learn who benefits."
    return None
