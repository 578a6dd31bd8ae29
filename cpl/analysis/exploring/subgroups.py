"""Break a result down by the values of any column."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cpl.analysis.measuring.measures import interval_fields, measure
from cpl.analysis.measuring.significance import differ_beyond_noise, shares_differ_beyond_noise
from cpl.analysis.measuring.units import Units
from cpl.analysis.result import Result
from cpl.core.arms import TREATED
from cpl.core.inputs import Array
from cpl.core.intervals import Z
from cpl.policy.calibration.groups import by_group
from cpl.study.screening import as_numbers
from cpl.study.words import Words
from cpl.text.labels import BLANK, label, levels_of
from cpl.text.phrases import share_in_words

MOST_GROUPS = 20
FEWEST_PER_ARM = 20  # a group with fewer held-out rows than this in either arm is marked small
OTHER = "(all others)"


@dataclass(frozen=True)
class Subgroups:
    column: str
    table: pd.DataFrame
    window: pd.DataFrame | None  # a moving window, if the column is a number or a date with many values
    note: str
    treatments: list[str]  # if there are several; each then has the columns `assigned:` and `all:` with its name
    aim_measure: str  # as in `Decisions`; the `all:` columns hold this measure
    units: Units
    words: Words
    features_help: bool

    @property
    def sentence(self) -> str:
        large_groups = self.table[~self.table["small"]]
        table = large_groups if len(large_groups) > 1 else self.table
        most = table.loc[table["treated_share"].idxmax()]
        least = table.loc[table["treated_share"].idxmin()]
        if most["treated_share"] - least["treated_share"] < 0.02:
            return f"The share treated is about the same across '{self.column}'."
        highest, lowest = share_in_words(most["treated_share"]), share_in_words(least["treated_share"])
        return (
            f"By '{self.column}', {highest} of {self.words.people} in the group '{most['group']}' "
            f"are treated, and {lowest} in '{least['group']}'."
        )

    @property
    def noise(self) -> str:
        """Say which gaps between the groups may be noise."""
        table = self.table
        if len(table) < 2:
            return ""
        are_real = any(self._differs(column) for column in [f"all:{name}" for name in self.treatments] or ["effect"])
        sentences = []
        if np.ptp(table["treated_share"]) >= 0.02:
            if not shares_differ_beyond_noise(table["treated_share"].to_numpy(), table["n"].to_numpy()):
                sentences.append("The gaps in the share treated may be noise: the groups are too small to tell.")
            elif not (self.features_help or are_real):
                sentences.append("The study cannot show that choosing by features helps, so these gaps may be noise.")
        finding = "are more than noise explains" if are_real else "may be noise"
        sentences.append(f"Differences between these groups in how much treatment helps {finding}.")
        return " ".join(sentences)

    def _differs(self, column: str) -> bool:
        values, lows, highs = (self.table[column + end].to_numpy(float) for end in ("", "_low", "_high"))
        return differ_beyond_noise(values, (highs - lows) / (2 * Z))


def subgroups(result: Result, column: str) -> Subgroups:
    analysis = result.analysis
    values = analysis.study.column(column).iloc[analysis.rows].reset_index(drop=True)
    numbers = as_numbers(values)
    is_continuous = numbers is not None and values.nunique() > 12 and column != analysis.design.group_column
    codes, names = _ranges(values) if is_continuous else _levels(values, numbers is not None)
    rows = [{"group": names[code], **_measure_group(result, members)} for code, members in by_group(codes)]
    note = "α holds for everyone together, not in each group: a group's harm bound can be above it."
    if column == analysis.design.group_column:
        note = "The promise is made within each of these groups. An estimate can still pass α by sampling noise."
    elif column not in analysis.study.features:
        note += " This column is not a feature; if it was measured after treatment, its harm and welfare mean nothing."
    window = _window(result, values) if is_continuous and not _is_heaped(values) else None
    table, treatments = pd.DataFrame(rows), list(_treatments(result).values())
    aim_measure, units, words = result.decisions.aim_measure, analysis.units, analysis.study.words
    features_help = result.features_help == "help"
    return Subgroups(column, table, window, note, treatments, aim_measure, units, words, features_help)


def _treatments(result: Result) -> dict[int, str]:
    """Each treatment's name by its code, if there are several."""
    aim = result.analysis.aim
    return dict(enumerate(aim.titles[TREATED:], start=TREATED)) if aim.has_several_treatments else {}


def _averaged_columns(result: Result) -> dict[str, Array]:
    """The (n,) values whose means describe a group."""
    decisions = result.decisions
    columns = {"treated_share": decisions.treat, "mu0": decisions.ranking.mu0, "mu1": decisions.ranking.mu1}
    return columns | {f"assigned:{name}": decisions.assigned == arm for arm, name in _treatments(result).items()}


def _measure_group(result: Result, members: Array) -> dict[str, Any]:
    """`members` are the group's positions among the held-out rows."""
    decisions = result.decisions
    estimator, assigned = decisions.policy_estimator[members], decisions.assigned[members]
    rows = estimator.for_policy(assigned)
    mass = rows.harm.ratio if rows.harm.ratio is not None and rows.harm.ratio.any() else None
    row: dict[str, Any] = {"n": len(members)}
    row.update({name: np.average(values[members], weights=mass) for name, values in _averaged_columns(result).items()})

    alternatives = [arms[members] for arms in decisions.alternatives]
    measures = measure(estimator, assigned, alternatives) if rows.has_both_arms else {}
    for name in ("harm", "welfare", "gain", decisions.aim_measure):
        row.update(interval_fields(name, measures.get(name)))
    # The gain if everyone in the group got one treatment, which does not depend on whom the policy treats.
    effect_columns = {arm: f"all:{name}" for arm, name in _treatments(result).items()} or {TREATED: "effect"}
    for arm, column in effect_columns.items():
        gains = estimator.for_treatment(arm).gain_and_harm.gain
        row.update(interval_fields(column, gains.gain(np.ones(len(members))) if gains.has_both_arms else None))
    rows_per_arm = np.bincount(result.analysis.arm[members], minlength=result.analysis.design.arms)
    row["small"] = rows_per_arm.min() < FEWEST_PER_ARM
    return row


def _levels(values: pd.Series, is_number: bool) -> tuple[Array, list[str]]:
    """Each row's group, and the groups' names: the commonest values in order, then blanks, then all others."""
    codes, names = levels_of(values)

    def sort_key(code: int) -> tuple[bool, Any]:
        if names[code] == BLANK:
            return True, None
        return False, values.iloc[(codes == code).argmax()] if is_number else names[code].casefold()

    commonest = np.argsort(-np.bincount(codes), kind="stable")[:MOST_GROUPS]
    kept = sorted(commonest.tolist(), key=sort_key)
    group_of_code = np.full(len(names), len(kept))
    group_of_code[kept] = np.arange(len(kept))
    return group_of_code[codes], [*(names[code] for code in kept), OTHER]


def _ranges(values: pd.Series) -> tuple[Array, list[str]]:
    """Each row's quintile, with blanks as a sixth group, and each group's range as its name."""
    values = _without_float_noise(values)
    rows_below = values.rank(method="min") - 1
    fifth = np.minimum(5 * rows_below // values.count(), 4).fillna(5).to_numpy(int)
    parts = [values[fifth == code] for code in range(5)]
    ends = [(part.min(), part.max()) for part in parts]
    digits = _digits_to_tell_apart([end for pair in ends for end in pair])
    names = [" – ".join(dict.fromkeys(_short(end, digits) for end in pair)) for pair in ends]
    return fifth, [*names, BLANK]


def _without_float_noise(values: pd.Series) -> pd.Series:
    """Rounded at the tenth digit of a typical value, so that 7.3 − 7.0 and 5.4 − 5.1 fall in one group."""
    if not pd.api.types.is_float_dtype(values):
        return values
    sizes = values.abs().replace([0, np.inf], np.nan).dropna()
    if sizes.empty:
        return values
    whole_digits = int(np.ceil(np.log10(sizes.drop_duplicates().median())))
    return values.round(int(np.clip(10 - whole_digits, 0, 300)))


def _digits_to_tell_apart(values: list[Any]) -> int:
    """The fewest significant digits, at least 4, that keep these values distinct."""
    return max(range(4, 18), key=lambda digits: len({_short(value, digits) for value in values}))


def _short(value: Any, digits: int) -> str:
    """Format a value to `digits` significant digits, but keep all whole digits."""
    if not isinstance(value, float) or np.isnan(value):
        return label(value)
    return label(round(value, 0) if abs(value) >= 10**digits else float(f"{value:.{digits}g}"))


def _is_heaped(values: pd.Series) -> bool:
    """Whether one value is so common that it would swamp a moving window."""
    return bool(values.value_counts(normalize=True).max() > 0.1)


def _window(result: Result, values: pd.Series) -> pd.DataFrame:
    """Means over the nearest fifth of people. Equal values are always in or out together."""
    people = result.analysis.people
    ordered = values.dropna().sort_values(kind="stable")
    rows, sorted_values = ordered.index.to_numpy(), ordered.to_numpy()
    centres = np.unique(np.linspace(0.02 * len(rows), 0.98 * (len(rows) - 1), 60).astype(int))
    reach = max(len(rows) // 10, 5)
    first = np.searchsorted(sorted_values, sorted_values[np.maximum(centres - reach, 0)])
    last = np.searchsorted(sorted_values, sorted_values[np.minimum(centres + reach, len(rows) - 1)], "right")

    def totals(column: Array) -> Array:
        """(centres,) the weighted sum of a column over each window."""
        running = np.append(0, np.cumsum((column * people.ratio)[rows]))
        return running[last] - running[first]

    mass = np.maximum(totals(np.ones(len(people))), 1e-12)
    columns = _averaged_columns(result)
    means = pd.DataFrame({name: totals(column) / mass for name, column in columns.items()})
    return means.groupby(sorted_values[centres]).mean().rename_axis("value").reset_index()
