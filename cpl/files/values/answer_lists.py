"""Whether values like 1,3 are the options ticked in a survey, or numbers with a decimal comma."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import pandas as pd

from cpl.text.labels import NO_VALUE

_ANSWER = re.compile(r"[1-9][0-9]?(?:,[1-9][0-9]?)*")
_LONG_ANSWER = re.compile(r"[0-9]{1,2}(?:,[0-9]{1,2}){2,}")  # no number looks like this, so it may hold a 0
_WHOLE_NUMBER = re.compile(r"-?[0-9]+")
_CODES_FOR_NO_ANSWER = {66, 77, 88, 96, 97, 98, 99}
_HALVES_AND_QUARTERS = {5, 25, 50, 75}
_MOST_OTHER_CODES = 4  # such as 0, -99 and 999
_USUAL_OPTIONS = 20  # a question seldom has more
_MOST_OPTIONS = 40
_FEW_PAIRS = 5  # with fewer, it means nothing that an option is absent
_MANY_PAIRS = 10
_RARE = 0.1  # a share of cells that may be slips


@dataclass(frozen=True)
class Reading:
    """Whether a column's commas separate answers. Unless `is_sure`, the rest of the file may overrule this."""

    as_lists: bool
    is_sure: bool

    def gives_lists(self, file_suggests_lists: bool | None) -> bool:
        return self.as_lists if self.is_sure or file_suggests_lists is None else file_suggests_lists


LISTS = Reading(as_lists=True, is_sure=True)
NO_LISTS = Reading(as_lists=False, is_sure=True)


def read_commas(column: Iterable[str]) -> Reading:
    """Judge a column by its trimmed cells. Blanks, codes and words such as "Other" may stand among the answers."""
    cells = [cell for cell in column if cell and cell.lower() not in NO_VALUE]
    if not any("," in cell and not _has_letters(cell) for cell in cells):
        return NO_LISTS
    if _share(cell.count(",") > 1 and _LONG_ANSWER.fullmatch(cell) for cell in cells) > _RARE:
        return LISTS
    if not _could_all_be_answers(cells):
        return NO_LISTS
    answers = [[int(option) for option in cell.split(",")] for cell in cells if _ANSWER.fullmatch(cell)]
    return _read_answers(answers)


def have_the_shape_of_lists(cells: pd.Series) -> bool:
    """Whether many of these cells are single options, from the first ones on, and all of them could be answers."""
    options = [str(option) for option in range(1, _USUAL_OPTIONS + 1)]
    has_many_singles = cells.isin(options).mean() >= 1 / 4
    starts_low = cells.isin(options[:3]).any()
    return bool(has_many_singles and starts_low) and _could_all_be_answers(cells.tolist())


def _could_all_be_answers(cells: list[str]) -> bool:
    others = [cell for cell in set(cells) if not _ANSWER.fullmatch(cell)]
    numerals = (cell for cell in others if not _has_letters(cell) and any(map(str.isdigit, cell)))
    codes = list(islice(numerals, _MOST_OTHER_CODES + 1))
    if len(codes) > _MOST_OTHER_CODES or not all(map(_WHOLE_NUMBER.fullmatch, codes)):
        return False
    words = set(filter(_has_letters, others))
    return _share(cell not in words for cell in cells) > _RARE


def _read_answers(answers: list[list[int]]) -> Reading:
    """Judge a column by its answers. Each is one cell, split at its commas."""
    if _are_like_numbers([answer for answer in answers if len(answer) > 1]):
        return NO_LISTS
    if any(len(answer) > 2 for answer in answers):
        return LISTS
    uncoded = [answer for answer in answers if _CODES_FOR_NO_ANSWER.isdisjoint(answer)]
    ticks = _Ticks.of(uncoded)
    return NO_LISTS if _cannot_be_options(ticks) else _read_ticks(ticks)


@dataclass(frozen=True)
class _Ticks:
    """A column whose answers have one or two options, at least one of them a pair.

    The mark of lists is that an option after the comma also leads other answers. A number's decimals have nothing to
    do with other numbers' whole parts.
    """

    pairs: list[tuple[int, int]]
    leading: set[int]  # the options that stand first or alone
    options: set[int]
    share_also_leading: float  # of the pairs' second options
    are_pairs_rare: bool

    @classmethod
    def of(cls, answers: list[list[int]]) -> "_Ticks":
        pairs = [(answer[0], answer[1]) for answer in answers if len(answer) == 2]
        leading = {answer[0] for answer in answers}
        return cls(
            pairs=pairs,
            leading=leading,
            options=leading | {second for _, second in pairs},
            share_also_leading=_share(second in leading for _, second in pairs),
            are_pairs_rare=len(pairs) < _RARE * len(answers),
        )


def _cannot_be_options(ticks: _Ticks) -> bool:
    """Whether the numbers are too high for options, or too few of those after a comma also stand first."""
    largest_in_a_pair = max(map(max, ticks.pairs))
    has_many_large = sum(option > _MOST_OPTIONS for option in ticks.options) > _MOST_OTHER_CODES
    if has_many_large and ticks.are_pairs_rare:  # ages, say, with a fraction here and there
        return True
    if ticks.share_also_leading < 2 / 3 and (has_many_large or largest_in_a_pair > _MOST_OPTIONS):
        return True
    return ticks.share_also_leading < _RARE and (len(ticks.pairs) >= _MANY_PAIRS or largest_in_a_pair > _USUAL_OPTIONS)


def _read_ticks(ticks: _Ticks) -> Reading:
    pairs, leading, options = ticks.pairs, ticks.leading, ticks.options
    are_in_order = all(first < second for first, second in pairs)
    nearly_all_lead = ticks.share_also_leading >= 1 - _RARE
    is_beyond_chance = are_in_order or (nearly_all_lead and _chance_among_decimals(len(leading), len(pairs)) < 0.01)
    if ticks.are_pairs_rare:  # two boxes ticked, or a fraction among whole numbers
        return Reading(as_lists=is_beyond_chance, is_sure=False)

    most_options_lead = len(leading) >= len(options) / 2  # unlike heights, which all start with 1
    has_gaps = len(pairs) >= _FEW_PAIRS and len(options) < 0.75 * max(options)
    if are_in_order and most_options_lead and len(set(pairs)) >= _MANY_PAIRS:
        return LISTS
    if nearly_all_lead:
        could_be_doses = len(set(pairs)) < _FEW_PAIRS and max(options) > 4  # 1,2 and 2,4 among 2, 4 and 8
        return Reading(as_lists=not (could_be_doses and has_gaps), is_sure=is_beyond_chance and not could_be_doses)
    could_be_grades = has_gaps and max(options) < 10  # 1,3 and 2,7
    are_likely_lists = ticks.share_also_leading >= 2 / 3 or (most_options_lead and not could_be_grades)
    return Reading(as_lists=are_likely_lists, is_sure=False)


def _chance_among_decimals(options: int, pairs: int) -> float:
    """The chance that `pairs` random decimal digits are all options, each unlike the one before its comma."""
    return ((min(options, 9) - 1) / 9) ** pairs


def _are_like_numbers(lists: list[list[int]]) -> bool:
    """Whether the cells that hold a comma look like decimals, such as 4,4 or 2,5 or 4,99 or 36,8."""
    if not lists or any(len(set(options)) < len(options) for options in lists):
        return True
    later = [option for options in lists for option in options[1:]]
    if set(later) <= _HALVES_AND_QUARTERS:
        return True
    if _share(not _CODES_FOR_NO_ANSWER.isdisjoint(options) for options in lists) > 1 - _RARE:
        return True
    has_one_decimal = max(later) < 10
    return has_one_decimal and _share(options[0] >= 10 for options in lists) > 1 / 3


def _has_letters(cell: str) -> bool:
    return any(map(str.isalpha, cell))


def _share(findings: Iterable[object]) -> float:
    are_true = list(map(bool, findings))
    return sum(are_true) / len(are_true)
