"""Names of columns that people filter by, though they record what happened after treatment."""

import re

from cpl.checks.arm_differences import sounds_like_uptake
from cpl.study.guessing.guess import words

_WHAT_HAPPENED = (
    r"complet\w*|finish\w*|per ?protocol|pp|protocol (violat|deviat)\w*|evaluable|respon(ded|der)s?|surviv(ed|or)|alive"
    r"|died|dead|retained|attrit\w*|churn\w*|unsub\w*|purchased|converted|stayed"
)
_FILLER = (
    r"\b(is|has|was|did|ever|any|all|n|num|the|it|flag|fl|set|pop(ulation)?|status|study|trial|survey|treatment|drug"
    r"|doses?|course|program(me)?|training|sessions?|e ?mail|offer|coupon|intervention|vaccine)\b"
)


def names_what_happened(name: str) -> bool:
    """Only the whole of a name counts: `completed` and `took_drug` do, but `mother_alive` and `took_exam` do not."""
    rest = " ".join(re.sub(_FILLER, "", words(name)).split())
    return bool(re.fullmatch(_WHAT_HAPPENED, rest)) or (" " not in rest and sounds_like_uptake(rest))
