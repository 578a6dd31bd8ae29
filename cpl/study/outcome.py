"""Which rows have a good outcome: by naming the good values, or by cutting a number."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpl.core.inputs import Array
from cpl.core.messages import InputError, Remedy
from cpl.files.table import Table, retype
from cpl.files.values.floats import as_typed
from cpl.settings import Roles
from cpl.settings.roles import GOOD_SETTINGS
from cpl.study.guessing import guess
from cpl.study.levels import find_level
from cpl.text.labels import TRUTH, key, label, words_for_blank
from cpl.text.names import match_column
from cpl.text.phrases import counted, listed

_GOOD_REMEDIES = tuple(Remedy(setting) for setting in GOOD_SETTINGS)
_BLANKS_ARE_MISSING = "A blank counts as missing: if it means 0 or no, say so. Or choose another outcome."


@dataclass(frozen=True, eq=False)
class Outcome:
    """The outcome of a study, over all N rows of its table."""

    is_good: Array  # (N,) false where the outcome is bad or unknown
    is_known: Array  # (N,) true where a row has an outcome
    good_levels: list[str]  # as the table spells them; none where a number is cut
    good_values: str  # in words, such as "'score' above 50"
    meaning: str  # what counts as good and what does not, in words


def find_outcome(table: Table, roles: Roles, in_study: Array) -> Outcome:
    """The outcome as `roles` defines it. `in_study` is (N,): true for the rows of the arms that are compared."""
    ways_given = [bool(roles.good), roles.good_above is not None, roles.good_below is not None]
    if sum(ways_given) > 1:
        raise InputError("Give only one of the good values, a cut to be above and a cut to be below.", *_GOOD_REMEDIES)
    if roles.good_above is not None:
        return _cut_outcome(table, roles, "above", roles.good_above)
    if roles.good_below is not None:
        return _cut_outcome(table, roles, "below", roles.good_below)
    if roles.baseline:
        raise InputError(
            f"Say which change from '{roles.baseline}' is good: one above a cut, or one below it. The cut may be 0.",
            Remedy("good_above"),
            Remedy("good_below"),
        )
    return _named_outcome(table, roles, in_study)


def numbers_to_cut(table: Table, outcome: str, baseline: str | None) -> Array:
    """(N,) the outcome, less any baseline; NaN where either is missing."""
    table.require_settled([outcome])
    numbers = table.columns[outcome].values.to_numpy()
    if baseline is None:
        return numbers
    if (kind := table.columns[baseline].kind) != "number":
        raise InputError(
            f"The baseline '{baseline}' must hold numbers, but it is a {kind}. Choose another column, or set its type "
            "to number.",
            Remedy("baseline"),
            Remedy("types", {baseline: "number"}),
        )
    table.require_settled([baseline])
    before = table.columns[baseline].values.to_numpy()
    # In floating point 8.2 − 3.2 is just under 5, so keep only the first 12 digits of the larger number.
    larger = np.fmax(np.fmax(np.abs(numbers), np.abs(before)), 1e-100)
    scale = 10.0 ** np.maximum(11 - np.floor(np.log10(larger)), 0)
    return np.round((numbers - before) * scale) / scale


def cut_in_brief(roles: Roles) -> str | None:
    """Which numbers are good, such as "score above 50". None if the outcome is not cut."""
    side, cut = ("above", roles.good_above) if roles.good_below is None else ("below", roles.good_below)
    return None if cut is None else _cut_in_words(roles.outcome, roles.baseline, side, cut, quote="")


def _cut_in_words(name: str, baseline_name: str | None, side: str, cut: float, quote: str = "'") -> str:
    outcome, baseline = (f"{quote}{column}{quote}" for column in (name, baseline_name))
    if baseline_name is None:
        return f"{outcome} {side} {cut:.10g}"
    if cut == 0:
        return f"{outcome} {side} {baseline}"
    if (cut > 0) == (side == "above"):
        return f"{outcome} more than {abs(cut):.10g} {side} {baseline}"
    return f"{outcome} {side} {baseline} {'plus' if cut > 0 else 'minus'} {abs(cut):.10g}"


def check_both_outcomes(roles: Roles, is_good: Array, meaning: str, has_blanks: bool) -> None:
    """Refuse a study whose (n,) used rows are all good or all bad."""
    if is_good.any() and not is_good.all():
        return
    how_many = "Every" if is_good.all() else "No"
    other_way = _BLANKS_ARE_MISSING if has_blanks else "Or choose another outcome."
    is_an_amount = cut_in_brief(roles) and not roles.baseline
    as_zero = Remedy("blank", {**roles.blank, roles.outcome: 0} if is_an_amount else ...)
    raise InputError(
        f"{how_many} outcome counts as good ({meaning}), so there is nothing to learn. "
        f"Change which outcomes are good. {other_way}",
        *_GOOD_REMEDIES,
        *([as_zero] if has_blanks else []),
        Remedy("outcome"),
    )


def outcome_levels(table: Table, name: str) -> list[str]:
    """The values of a column that could be named as good, commonest first."""
    return _known_levels(table, name, _outcome_labels(table, name))


def good_settings(table: Table, name: str, levels: list[str]) -> list[str]:
    """The `GOOD_SETTINGS` that suit a column with these levels. Only numbers can be cut."""
    if table.columns[name].kind == "number" and levels:
        return list(GOOD_SETTINGS)
    return ["good"]


def propose_cut(table: Table, name: str, below: bool) -> float:
    """The median or, if nothing lies strictly on the good side of it, the nearest value with something that does."""
    values = table.frame[name].dropna()
    median = float(values.median())
    if (values < median if below else values > median).any() or values.nunique() < 2:
        return median
    return float(values[values > median].min() if below else values[values < median].max())


def outcome_counts(table: Table, name: str, rows: Array) -> dict[str, int]:
    """Count each value, in sorted order, where the (N,) `rows` is true. Missing codes count as values."""
    uncoded = table
    if table.missing.get(name):
        uncoded = retype(table, missing=(), types={**table.options.types, name: table.columns[name].kind})
    labels = _outcome_labels(uncoded, name)[rows]
    counts = labels.value_counts()
    levels = _known_levels(uncoded, name, labels)
    levels.sort(key=float if uncoded.columns[name].kind == "number" else key)
    return {level: int(counts[level]) for level in levels}


def default_good(levels: list[str]) -> list[str]:
    """The good values where the user names none: 1 or yes. Empty if the outcome is not yes-or-no."""
    level_of_truth = {TRUTH.get(key(level)): level for level in levels}
    is_yes_no = None not in level_of_truth
    return [level_of_truth[1]] if is_yes_no and 1 in level_of_truth else []


def _known_levels(table: Table, name: str, labels: pd.Series) -> list[str]:
    """The outcome's levels without words for "missing", unless the user set its type and under two would remain."""
    levels = guess.real_levels(labels)
    if any(match_column(given, table.names) == name for given in table.options.types):
        return levels
    blanks = words_for_blank(levels)
    return [level for level in levels if key(level) not in blanks]


def _cut_outcome(table: Table, roles: Roles, side: str, cut: float) -> Outcome:
    """Make a numeric outcome good where it is strictly on one `side` of the cut: "above" or "below"."""
    name = roles.outcome
    column = table.columns[name]
    if column.kind != "number" and name in table.file.codes:
        raise InputError(
            f"'{name}' holds labels. Name its good values or, to cut the codes behind them, set its type to number.",
            Remedy("good"),
            Remedy("types", {name: "number"}),
        )
    if column.kind != "number":
        raise InputError(
            f"'{name}' is a {column.kind}, so it cannot be cut at a number. Name its good values.", Remedy("good")
        )
    numbers = numbers_to_cut(table, name, roles.baseline)
    cut = as_typed(np.array([cut], dtype=float))[0]
    is_good = numbers > cut if side == "above" else numbers < cut
    good_values = _cut_in_words(name, roles.baseline, side, cut)
    return Outcome(is_good, ~np.isnan(numbers), [], good_values, meaning=f"{good_values} is good")


def _named_outcome(table: Table, roles: Roles, in_study: Array) -> Outcome:
    name = roles.outcome
    values = _outcome_labels(table, name)
    levels = _known_levels(table, name, values[in_study])
    if len(levels) == 1 and (read_as_blank := set(guess.real_levels(values[in_study])) - set(levels)):
        raise InputError(
            f"'{name}' has only the value '{levels[0]}', since {listed(sorted(read_as_blank))} is read as missing. If "
            "that is a real outcome, set the column's type to category.",
            Remedy("types", {name: "category"}),
        )
    if len(levels) == 1 and (blanks := int(values[in_study].isna().sum())):
        raise InputError(
            f"'{name}' has only the value '{levels[0]}', and is blank in {counted(blanks, 'row')}. "
            + _BLANKS_ARE_MISSING,
            _other_value_for_blanks(table, roles, levels[0]),
            Remedy("outcome"),
        )
    if len(levels) < 2:
        raise InputError(
            f"'{name}' does not vary in these arms ({listed(levels) or 'it is blank'}), so there is nothing to learn. "
            "Choose another outcome, or check the missing codes.",
            Remedy("outcome"),
            Remedy("missing"),
        )
    good_levels = [find_level(table, name, values, value, "good") for value in roles.good]
    good_levels = good_levels or default_good(levels)
    if not good_levels:
        raise InputError(
            f"'{name}' has {counted(len(levels), 'value')} ({listed(levels)}). Say which are good, or cut it "
            "at a number.",
            *_GOOD_REMEDIES,
        )
    bad_levels = [level for level in levels if level not in good_levels]
    good_values = f"'{name}' = {listed(good_levels)}"
    return Outcome(
        is_good=values.isin(good_levels).to_numpy(),
        is_known=values.isin([*good_levels, *bad_levels]).to_numpy(),
        good_levels=good_levels,
        good_values=good_values,
        meaning=f"{good_values} is good; {listed(bad_levels, 5) or 'nothing'} is not",
    )


def _other_value_for_blanks(table: Table, roles: Roles, only_value: str) -> Remedy:
    """Beside a column's one value of yes or 1, a blank may be no or 0."""
    if TRUTH.get(key(only_value)) != 1:
        return Remedy("blank")
    return Remedy("blank", {**roles.blank, roles.outcome: 0 if table.columns[roles.outcome].kind == "number" else "no"})


def _outcome_labels(table: Table, name: str) -> pd.Series:
    """(N,) the outcome column as a Categorical. Numbers are labelled by their value, however the file spells them."""
    column = table.columns[name]
    if column.kind == "number" and column.values.notna().any():
        return column.values.map(label, na_action="ignore").astype("category")
    return table.labels(name)
