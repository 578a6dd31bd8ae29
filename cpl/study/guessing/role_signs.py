"""How strongly a column's name, label and values suggest that it is the treatment or the outcome.

A name is evidence only if all of it is understood: `treatment_group` is, but `treatment_site` is a hint at most.
"""

import re
from collections.abc import Sequence
from enum import IntEnum

from cpl.study.guessing.guess import guess_control, sounds_like_a_trait, sounds_like_an_outcome, words
from cpl.study.guessing.tone import tone_of
from cpl.study.guessing.waves import BEFORE, CHANGE, wave_of

_HISTORY = r"\b(prior|prev(ious(ly)?)?|past|before|hist(ory)?|ever|lag(ged)?|pre ?treat\w*)\b|hx\b"

_ARM = (
    r"treat(ment|ed)?s?|trt|trmt|tmt|tx|rx|arms?|intervention|variant|variation|(treat|trt|tx|rx)(gro?u?p|arm|cd|n)"
    r"|(test|exp|experiment(al)?|ab|study|trial) (group|condition|cell|bucket)"
)
_ALLOCATED = r"assign(ed|ment)?|alloc(at(ed|ion))?|trt(\d\d)?pn?|armcd"
_BY_DESIGN = r"random(i[sz](ed|ation)|ly)?|rand|itt|planned|intended"
_ARM_FILLER = (
    r"group|grp|condition|status|code|cd|id|name|label|type|flag|flg|ind|indicator|dummy|is|was|to|of|for|the|any"
    r"|study|trial|exp|experiment(al)?|ab|description|period|n|\d+"
)
_OFFERED = (
    r"assign(?!ed at birth)|alloc|\brandom|\bitt\b|offer|invit|encourag|lotter|vouch|instrument|\b(won|winner)\b"
    r"|^(z|eligible|selected)$"
)
_TAKEN_UP = (
    r"receiv|\btook|\btaken?\b|take ?up|uptake|actual|^actarm|^trt(\d\d)?an?$|\bcompl(y|ie|ia|et)|adher|attend"
    r"|participat|expos|opened|redeem|\bgot\b|\bas treated|accept|\bused?\b|adopt|\bper protocol|\b(on|off) ?tr(ea)?t"
)
_MAYBE_ARM = r"\btreat|\btrt|^rx|\barms?\b|intervention|variant|^(is )?(control|placebo|holdout)"
_GROUPING = r"group|grp|condition|cond|bucket|cell"
_ARM_HINT = (
    rf"\b({_GROUPING}|segment|version|drug|dose|therapy|regimen|program(me)?|campaign|promo\w*|method|incentive)\b"
    r"|\b(mailer|coupon|discount|e ?mail|sms|letter|reminder|nudge)\b"
    r"|treat|trt|message|class ?type|vaccin|^(t|w|d|a|test)$|^[at] "
)
_ARM_VALUE = (
    r"(pure |active )?(control|ctrl|treat(ment|ed)|intervention|hold ?out)( (group|arm|condition))? ?\d?"
    r"|.*\bplacebo\b.*|sham( .*)?|(usual|standard( of)?) care|wait(ing)? ?list( control)?"
)

_OUTCOME = (
    r"^(primary |main )?(outcome|endpoint)( (var(iable)?|value|binary|bin|\d+ ?\w*)|\d+| of .*)?$"
    r"|^(y|aval|cnsr)$"
)
_RESULT = (
    r"conver(t|ted|sion)|respon(se|der)|success|result|recover(ed|y)|cured?|improve(d|ment)|remission|relapsed?"
    r"|death|dead|died|mortality|survived|churn(ed)?|purchased?|clicked|voted|call ?back|cens(or(ed)?)?|event"
)
_RESULT_FILLER = (  # a number of four digits is a year, and may be before the study
    r"is|has|did|got|received|any|flag|ind|at|by|in|within"
    r"|(d|day|m|month|week|year)?\d{1,3}([dmwy]| (day|month|year)s?)?"
)
_MAYBE_RESULT = (
    r"\b(visit(s|ed)?|status|target|label|score|test(ed)?|spend|spent|revenue|sales|orders?|profits?|earn\w*|wages?"
    r"|employ\w*|enroll?ed|vote|turnout|donat\w*|sign(ed)? ?up|retention|quit|grade|gpa|total\w*|endpoint|y ?\d+"
    rf"|call(ed)?|decision|any\w+)\b|stat$|censor|{CHANGE}"
)


class Sign(IntEnum):
    """From the weakest to the strongest."""

    AGAINST = 0  # a personal trait, or something from before the study
    NONE = 1
    HINT = 2  # worth showing
    RIVAL = 3  # too weak to choose, but enough to stop another column from being chosen
    EVIDENCE = 4
    PLAIN = 5  # the name says "assigned", or "outcome"


def treatment_sign(name: str, label: str, levels: Sequence[str]) -> Sign:
    """The sign that a column with these few values holds the arm that each person was assigned."""
    texts = [text for text in (words(name), words(label)) if text]
    values = [words(level) for level in levels]
    names_arms = any(re.fullmatch(_ARM_VALUE, value) for value in values) and "case" not in values
    is_offer = is_an_offer(name, label)
    if _is_history(name.removesuffix("0"), label):
        return Sign.RIVAL if is_offer else Sign.AGAINST  # an "initial assignment" may be the trial's own
    if any(re.search(_TAKEN_UP, re.sub(r"\bto \w+", "", text)) for text in texts):  # but not "assigned to receive"
        return Sign.HINT if names_arms or re.search(f"{_MAYBE_ARM}|take ?up|uptake", texts[0]) else Sign.NONE
    for text in texts:
        if _is_only(text, f"{_ARM}|{_ALLOCATED}", f"{_ARM_FILLER}|{_BY_DESIGN}"):
            return Sign.PLAIN if re.search(rf"\b({_ALLOCATED}|{_BY_DESIGN})\b", " ".join(texts)) else Sign.EVIDENCE
    is_grouping = re.fullmatch(_GROUPING, texts[0])
    if names_arms or (is_grouping and len(levels) == 2 and (guess_control(levels) or set(values) == {"a", "b"})):
        return Sign.EVIDENCE
    is_a_result = sounds_like_an_outcome(name) or tone_of(texts[0])
    if is_grouping or is_offer or (re.search(_MAYBE_ARM, texts[0]) and not is_a_result):
        return Sign.RIVAL
    if is_a_result or sounds_like_a_trait(name):
        return Sign.AGAINST
    return Sign.HINT if any(re.search(f"{_ARM_HINT}|{_MAYBE_ARM}", text) for text in texts) else Sign.NONE


def is_an_offer(name: str, label: str) -> bool:
    """Whether the name or the label speaks of assigning or offering, as opposed to treating."""
    return any(re.search(_OFFERED, words(text)) for text in (name, label))


def outcome_sign(name: str, label: str) -> Sign:
    """The sign that a column holds the outcome."""
    texts = [text for text in (words(name), words(label)) if text]
    if _is_history(name, "") or re.search(r"^baseline|at baseline", words(label)):
        return Sign.AGAINST
    if any(re.search(_OUTCOME, text) for text in texts):
        return Sign.PLAIN
    if sounds_like_a_trait(name):
        return Sign.AGAINST
    if any(_is_only(text, _RESULT, _RESULT_FILLER) for text in texts):
        return Sign.EVIDENCE
    if any(sounds_like_an_outcome(text) or re.search(rf"\b({_RESULT})\b", text) for text in texts):
        return Sign.RIVAL
    return Sign.HINT if any(re.search(_MAYBE_RESULT, text) or tone_of(text) for text in texts) else Sign.NONE


def _is_history(name: str, label: str) -> bool:
    return wave_of(name).time == BEFORE or any(re.search(_HISTORY, words(text)) for text in (name, label))


def _is_only(text: str, core: str, filler: str) -> bool:
    """Whether the text has a `core` word, and nothing else but `filler` words."""
    rest, found = re.subn(rf"\b({core})\d*\b", "", text)
    return bool(found) and not re.sub(rf"\b({filler})\b", "", rest).strip()
