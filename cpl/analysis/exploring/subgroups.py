"""Break a result down by the values of any column."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cpl.analysis.exploring.glance import most_telling_first
from cpl.analysis.measuring.measures import interval_fields, measure
from cpl.analysis.measuring.significance import differ_beyond_noise, shares_differ_beyond_noise
from cpl.analysis.measuring.units import Units
from cpl.analysis.result import Result
from cpl.core.arms import TREATED
from cpl.core.inputs import Array
from cpl.core.intervals import Z
from cpl.policy.calibration.groups import by_group
from cpl.study.words import Words
from cpl.text.column_groups import groups_of
from cpl.text.phrases import share_in_words

FEWEST_PER_ARM = 20  # a group with fewer held-out rows than this in either arm is marked small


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
    tries: int  # how many columns share the chance of a false claim

    @property
    def sentence(self) -> str:
        large_groups = self.table[~self.table["small"]]
        table = large_groups if len(large_groups) > 1 else self.table
        most = table.loc[table["treated_share"].idxmax()]
        least = table.loc[table["treated_share"].idxmin()]
        if most["treated_share"] - least["treated_share"] < 0.02:
            return f"The share treated is about the same across {self.column}."
        highest, lowest = share_in_words(most["treated_share"]), share_in_words(least["treated_share"])
        ends = f"{lowest} ({least['group']}) to {highest} ({most['group']})"
        return f"By {self.column}, the share treated runs from {ends}."

    @property
    def noise(self) -> str:
        """Say which gaps between the groups may be noise."""
        table = self.table
        if len(table) < 2:
            return ""
        are_real = any(self._differs(column) for column in [f"all:{name}" for name in self.treatments] or ["effect"])
        if are_real:
            return "Differences between these groups in how much treatment helps are more than noise explains."
        shares, sizes = table["treated_share"].to_numpy(), table["n"].to_numpy()
        if np.ptp(shares) >= 0.02 and not (
            self.features_help and shares_differ_beyond_noise(shares, sizes, self.tries)
        ):
            return "These gaps, and any differences in how much treatment helps, may be noise."
        return "Differences between these groups in how much treatment helps may be noise."

    def _differs(self, column: str) -> bool:
        values, lows, highs = (self.table[column + end].to_numpy(float) for end in ("", "_low", "_high"))
        errors = np.maximum(highs - values, values - lows) / Z  # an interval may be cut short at one end
        return differ_beyond_noise(values, errors, self.tries * max(len(self.treatments), 1))


def subgroups(result: Result, column: str) -> Subgroups:
    analysis = result.analysis
    values = analysis.study.column(column).iloc[analysis.rows].reset_index(drop=True)
    codes, names, is_continuous = groups_of(values, keeps_levels=column in analysis.study.roles.group_columns)
    rows = [{"group": names[code], **_measure_group(result, members)} for code, members in by_group(codes)]
    note = "α holds for everyone together, not in each group: a group's harm bound can be above it."
    if column in analysis.study.roles.group_columns:
        note = "The promise is made within each of these groups. An estimate can still pass α by sampling noise."
    elif column not in analysis.study.features:
        note += " This column is not a feature; if it was measured after treatment, its harm and welfare mean nothing."
    window = _window(result, values) if is_continuous and not _is_heaped(values) else None
    table, treatments = pd.DataFrame(rows), list(_treatments(result).values())
    aim_measure, units, words = result.decisions.aim_measure, analysis.units, analysis.study.words
    features_help = result.features_help == "help"
    tries = _tries(result, column)
    return Subgroups(column, table, window, note, treatments, aim_measure, units, words, features_help, tries)


def _tries(result: Result, column: str) -> int:
    """Any column can be picked. The features get half of the level, so that many other columns cannot drown them."""
    if len(result.analysis.parts) == 1 and any(first.feature == column for first in most_telling_first(result)[:1]):
        return 1  # with one test fold, the leading column is picked without the outcomes that test it
    study = result.analysis.study
    columns = set(study.table.names) - {study.roles.treatment, study.roles.outcome}
    features = set(study.features) - set(study.roles.embedding)
    others = columns - features
    return max(len(features if column in features else others), 1) * (2 if features and others else 1)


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
