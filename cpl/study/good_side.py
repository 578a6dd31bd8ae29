"""Propose which outcomes are good, where the column's values, name or label say so."""

import re
from typing import Any

from cpl.files.table import Table
from cpl.study.guessing.guess import words
from cpl.study.guessing.tone import is_censoring_flag, tone_of
from cpl.study.guessing.waves import CHANGE
from cpl.study.outcome import default_good, outcome_levels, propose_cut

_MOST_LEVELS_TO_NAME = 10
_FILLER = (  # words that leave the direction of a name as it is
    r"\b(is|has|had|did|was|any|ever|the|of|at|by|in|within|after|post|final|follow ?up|end ?line|el|total|n|num|number"
    r"|count|rate|score|amount|level|flag|ind|log|ln|mean|avg|outcome|primary|events?|status|received|got|made|usd"
    r"|self reported|monthly|weekly|annual|(d|m|w|day|month|week|year)? ?\d+ ?([dmwy]|mo|(day|month|week|year)s?)?)\b"
    r"|^any|\d+$|(?<=survival )(time|days|months|years)"
)
_WANTED = (  # only as the whole of a name: a visit is wanted, but an emergency visit is not
    r"visit(ed)?|convert|vote[ds]?|turnout|tested|call(ed)? ?backs?|click(s|ed)?( through)?|sign(ed)? ?ups?"
    r"|subscribed|order(s|ed)|buy|booked|bookings?|donat(ed|ions?)|retention|enroll?ed|attend(ed|ance)|vaccinated"
    r"|screened|abstinen(t|ce)|quit smoking|employment|found (a )?job|earnings|income|wages?|profits?|revenue|sales"
    r"|spend|savings|gpa|satisf(ied|action)|quality life"
)
_WANTED_SCORE = r"(test|exam|maths?|reading)scores?"
_REVERSING = r"free|reduction|reduced|relief|resolved|averted|avoided|prevented"
_DURATION = r"\b(time|duration|latency|delay|(?<!\d )(seconds|minutes|hours|days|weeks|months))\b"
_MAY_BE_A_TIME = r"recovery|relapse|recurrence|progression|death|failure"
_STATES_CODES = r"\b0\s*(=|:|if\b)(?!\s*(no|otherwise)\b)|\b1\s*(=|:|if\b)\s*no"


def propose_good(table: Table, name: str) -> dict[str, Any]:
    """Which outcomes are good, as an argument of `make_study`; empty where there is no real evidence.

    A number with many values is cut at its median.
    """
    column = table.columns[name]
    is_a_quantity = column.kind == "number" and column.values.nunique() > _MOST_LEVELS_TO_NAME
    tone = _tone_of_column(name, table.file.descriptions.get(name, ""), is_a_quantity)
    if is_a_quantity:
        return {"good_below" if tone < 0 else "good_above": propose_cut(table, name, below=tone < 0)} if tone else {}
    levels = outcome_levels(table, name)
    if yes := default_good(levels):
        good = [level for level in levels if (level in yes) == (tone > 0)] if tone else []
    else:
        good = _good_by_their_words(levels)
    return {"good": good} if good else {}


def _good_by_their_words(levels: list[str]) -> list[str]:
    """Of two values, the one that sounds better. Of more, those that sound good, if each is plainly good or bad."""
    if len(levels) > _MOST_LEVELS_TO_NAME:
        return []
    tones = {level: _plain_tone(words(level)) for level in levels}
    if len(set(tones.values())) < 2 or (len(levels) > 2 and not all(tones.values())):
        return []
    return [level for level in levels if tones[level] == max(tones.values())]


def _tone_of_column(name: str, label: str, is_a_quantity: bool) -> int:
    """1 if more, or yes, is good; −1 if it is bad; 0 if the name and the label leave that open or disagree."""
    texts = [words(name), words(re.sub(r"\(.*?\)", "", label))]
    both = " ".join(texts)
    if re.search(_STATES_CODES, label.lower()) or _could_go_either_way(both.strip(), is_a_quantity):
        return 0
    tones = {_plain_tone(text) or int(_is_wanted(text, is_a_quantity)) for text in texts} - {0}
    if len(tones) != 1:
        return 0
    tone = tones.pop()
    return 0 if any(tone_of(text) == -tone for text in texts) else tone


def _could_go_either_way(text: str, is_a_quantity: bool) -> bool:
    if is_censoring_flag(text) or re.search(CHANGE, text):
        return True
    if not is_a_quantity:  # 1 often marks death in a column called "survival status"
        return bool(re.search(r"survival|\b(alive|vital)\b", text) and re.search(r"status|event", text))
    # A long survival is good and a long recovery is not. A "response" may be any measurement.
    is_unclear = re.search(f"{_DURATION}|response", text) or re.fullmatch(_MAY_BE_A_TIME, text)
    return bool(is_unclear) and not re.search(r"surviv|\bfree\b", text)


def _plain_tone(text: str) -> int:
    """The tone of a phrase, if its last words carry it: "cancer death" is bad news, but "cancer screening" is not."""
    *_, before, last = ["", "", *re.sub(_FILLER, "", text).split()]
    is_carried = tone_of(last) or re.fullmatch(_REVERSING, last) or tone_of(f"{before} {last}") != tone_of(before)
    return tone_of(text) if is_carried else 0


def _is_wanted(text: str, is_a_quantity: bool) -> bool:
    rest = " ".join(re.sub(_FILLER, "", text).split())
    if rest == "test":
        return "score" in text or (not is_a_quantity and text.startswith("any"))
    return bool(re.fullmatch(_WANTED, rest) or re.fullmatch(_WANTED_SCORE, rest + "score" * ("score" in text.split())))
