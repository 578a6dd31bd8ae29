"""Results by the values of any column."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpl.analysis.result import Result
from cpl.core.inputs import Array
from cpl.data.labels import BLANK, label, levels_of
from cpl.data.screening import as_numbers
from cpl.decision.rule import by_group

MOST_GROUPS = 20
FEWEST_PER_ARM = 20  # a group with fewer test rows than this in either arm is marked small
OTHER = "(all others)"


@dataclass(frozen=True)
class Subgroups:
    column: str
    table: pd.DataFrame
    window: pd.DataFrame | None  # a moving window, if the column is a number or a date with many values
    note: str

    @property
    def sentence(self) -> str:
        table = self.table[~self.table["small"]] if (~self.table["small"]).sum() > 1 else self.table
        most, least = (table.loc[at] for at in (table["treated_share"].idxmax(), table["treated_share"].idxmin()))
        if most["treated_share"] - least["treated_share"] < 0.02:
            return f"The share treated is about the same across '{self.column}'."
        return (
            f"By '{self.column}', the share treated runs from {least['treated_share']:.0%} ({least['group']}) "
            f"to {most['treated_share']:.0%} ({most['group']})."
        )


def subgroups(result: Result, column: str) -> Subgroups:
    analysis = result.analysis
    values = analysis.study.column(column).iloc[analysis.rows].reset_index(drop=True)
    numbers = as_numbers(values)
    is_continuous = numbers is not None and values.nunique() > 12 and column != analysis.design.group_column
    codes, names = _ranges(values) if is_continuous else _levels(values, numbers is not None)
    rows = []
    for code, members in by_group(codes):
        held, treat = analysis.held_out[members], result.treat[members].astype(float)
        mass = held.ratio if held.ratio is not None and held.ratio.any() else None
        row = {"group": names[code], "n": len(members), "treated_share": np.average(treat, weights=mass)}
        row |= {"mu0": np.average(held.mu0, weights=mass), "mu1": np.average(held.mu1, weights=mass)}
        for name in ("harm", "welfare", "gain"):
            value, _, low, high = getattr(held, name)(treat) if held.has_both_arms else [np.nan] * 4
            row |= {name: value, f"{name}_low": low, f"{name}_high": high}
        rows.append(row | {"small": min(held.treatment.sum(), (~held.treatment).sum()) < FEWEST_PER_ARM})
    note = "α holds for everyone together, not in each group: a group's harm bound can be above it."
    if column == analysis.design.group_column:
        note = "The promise is made within each of these groups. An estimate can still pass α by sampling noise."
    elif column not in analysis.study.features:
        note += " This column is not a feature; if it was measured after treatment, its harm and welfare mean nothing."
    return Subgroups(column, pd.DataFrame(rows), _window(result, values) if is_continuous else None, note)


def _levels(values: pd.Series, numeric: bool) -> tuple[Array, list[str]]:
    codes, names = levels_of(values)
    kept = list(np.argsort(-np.bincount(codes), kind="stable")[:MOST_GROUPS])
    place = {code: values.iloc[(codes == code).argmax()] if numeric else names[code].casefold() for code in kept}
    kept = sorted((k for k in kept if names[k] != BLANK), key=place.__getitem__) + [
        k for k in kept if names[k] == BLANK
    ]
    recode = np.full(len(names), len(kept))
    recode[kept] = np.arange(len(kept))
    return recode[codes], [*(names[code] for code in kept), OTHER]


def _ranges(values: pd.Series) -> tuple[Array, list[str]]:
    """Fifths, each named by the values in it."""
    fifth = np.minimum(5 * (values.rank(method="min") - 1) // values.count(), 4).fillna(5).to_numpy(int)
    names = []
    for part in (values[fifth == k] for k in range(5)):
        ends = [label(float(f"{v:.6g}")) if isinstance(v, float) else label(v) for v in (part.min(), part.max())]
        names.append(" to ".join(dict.fromkeys(ends)))
    return fifth, [*names, BLANK]


def _window(result: Result, values: pd.Series) -> pd.DataFrame:
    """Means over the nearest fifth of people. Equal values are always in or out together."""
    people, ordered = result.analysis.people, values.dropna().sort_values(kind="stable")
    rows, sorted_values = ordered.index.to_numpy(), ordered.to_numpy()
    centres = np.unique(np.linspace(0.02 * len(rows), 0.98 * (len(rows) - 1), 60).astype(int))
    reach = max(len(rows) // 10, 5)
    first = np.searchsorted(sorted_values, sorted_values[np.maximum(centres - reach, 0)])
    last = np.searchsorted(sorted_values, sorted_values[np.minimum(centres + reach, len(rows) - 1)], "right")

    def totals(column: Array) -> Array:
        running = np.append(0, np.cumsum((column * people.ratio)[rows]))
        return running[last] - running[first]

    mass = np.maximum(totals(np.ones(len(people))), 1e-12)
    means = {
        name: totals(own) / mass
        for name, own in (("treated_share", result.treat), ("mu0", people.mu0), ("mu1", people.mu1))
    }
    return pd.DataFrame(means).groupby(sorted_values[centres]).mean().rename_axis("value").reset_index()
