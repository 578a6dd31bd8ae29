"""Why people are treated: a shallow tree that describes the policy, and the reason for one person's decision."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cpl.analysis.fitting import Analysis
from cpl.analysis.result import Result
from cpl.core.inputs import Array, InputError
from cpl.data.columns import as_text
from cpl.data.features import Feature
from cpl.data.labels import label, listed
from cpl.data.screening import sample_rows
from cpl.decision.rule import Assessment, Rule

CAVEAT = "This describes the policy and does not carry its guarantee. Decide with the policy itself."
REASONS = (
    "treated: the p-value is within the harm budget",
    "not treated: the study does not cover their group, stratum or population",
    "not treated: no benefit is predicted",
    "not treated: the p-value is above the harm budget",
    "not treated: the promise among those treated leaves no room in this batch",
    "not treated: the capacity is taken by people with better scores",
)


@dataclass(frozen=True)
class ReadableRule:
    leaves: pd.DataFrame  # who, decision, their share of people, and the share of them that the policy treats
    agreement: float | None  # on test rows that the tree was not grown on
    importance: pd.Series  # per feature, the share of decisions explained by a deeper tree

    @property
    def sentence(self) -> str:
        if self.agreement is None:
            return "There are too few test rows to check this summary against the policy."
        return f"This summary agrees with the policy for {self.agreement:.0%} of people."


def reasons(rule: Rule, assessment: Assessment, treat: Array) -> pd.Categorical:
    uncovered = ~np.isin(assessment.group, list(rule.groups))
    causes = [treat, uncovered, ~assessment.eligible, ~rule.passes(assessment)]
    codes = np.select(causes, [0, 1, 2, 3], 4 if rule.question.guarantee == "among_treated" else 5)
    return pd.Categorical.from_codes(codes, REASONS)


def name_people(analysis: Analysis) -> pd.Series:
    """Each test row's id or, if the study has none, its row number in the file."""
    study = analysis.study
    numbers = as_text(pd.Series(study.rows[analysis.rows] + 1))
    if study.roles.id is None:
        return numbers
    return as_text(study.column(study.roles.id).iloc[analysis.rows]).reset_index(drop=True).fillna(numbers)


def find_person(names: pd.Series, wanted: str) -> int:
    """The position of this name among `name_people`; the first, if none is given."""
    matches = (names == wanted.strip()).to_numpy()
    if wanted.strip() and not matches.any():
        raise InputError(
            f"'{wanted}' is not among the test rows. Try {listed(names[:3])}, or turn on a decision for every row."
        )
    return int(matches.argmax())


def person(result: Result, position: int) -> dict[str, Any]:
    """The predictions, p-value and reason of one test row."""
    for part, rule, own in zip(
        result.analysis.parts, result.decisions.rules, result.decisions.assessments, strict=True
    ):
        if position < len(part.rows):
            facts = part.people[position : position + 1].table().iloc[0].to_dict()
            return facts | {"p_value": own.p_values[position], "reason": reasons(rule, own, rule.decide(own))[position]}
        position -= len(part.rows)
    raise IndexError(position)


def readable_rule(result: Result, depth: int = 3) -> ReadableRule:
    from sklearn.tree import DecisionTreeClassifier

    analysis, sample = result.analysis, sample_rows(len(result.treat))
    frame, treat = analysis.study.frame.iloc[analysis.rows[sample]], result.treat[sample]
    views = [view for feature in result.policy.fitted_.recipe.inputs for view in _views(feature, frame[feature.name])]
    matrix = np.column_stack([view.values for view in views] or [np.zeros(len(treat))]).clip(-1e30, 1e30)
    checked = (np.arange(len(treat)) % 3 == 2) & (len(treat) >= 30)
    tree = DecisionTreeClassifier(max_depth=depth, min_samples_leaf=0.03, random_state=0)
    tree.fit(matrix[~checked], treat[~checked])
    agreement = float(np.mean(tree.predict(matrix[checked]) == treat[checked])) if checked.any() else None
    leaves = [
        {"who": " and ".join(path.values()) or "everyone", "decision": "Treat" if verdict else "Do not treat"}
        | {"people": rows.mean(), "treated_share": treat[rows].mean()}
        for path, verdict, rows in _leaves(tree, views, matrix, 0, {}, np.ones(len(treat), dtype=bool))
    ]
    deeper = DecisionTreeClassifier(max_depth=8, min_samples_leaf=5, random_state=0).fit(matrix, treat)
    importance = pd.Series(deeper.feature_importances_[: len(views)], [view.column for view in views], dtype=float)
    importance = importance.groupby(level=0).sum().sort_values(ascending=False)
    table = pd.DataFrame(leaves).sort_values(["decision", "people"], ascending=False, ignore_index=True)
    return ReadableRule(table, agreement, importance[importance >= 0.005].head(8))


@dataclass(frozen=True)
class _View:
    """A column in its own units, and how to say that a row is above or not above a cut."""

    column: str
    values: Array
    say: Callable[[float, bool], str]


def _views(feature: Feature, raw: pd.Series) -> Iterator[_View]:
    name, values = feature.name, feature.read(raw)

    def is_level(rows: Array, level: str) -> _View:
        return _View(name, rows.astype(float), lambda cut, above: f"{name} is {'' if above else 'not '}{level}")

    if feature.kind == "category":
        yield from (is_level(values == code, level) for code, level in enumerate(feature.levels))
        return
    blank = np.isnan(values)
    if blank.any():
        yield is_level(blank, "blank")
    if feature.kind == "yes/no":
        yield from (is_level(values == side, label(raw[values == side].iloc[0])) for side in (1, 0) if side in values)
        return

    def say(cut: float, above: bool) -> str:
        low, high = values[values <= cut].max(initial=-np.inf), values[values > cut].min(initial=np.inf)
        short = next(
            (c for d in range(1, 17) for c in (float(f"{low:.{d}g}"), float(f"{cut:.{d}g}")) if low <= c < high), cut
        )
        shown = str(np.datetime64(int(np.floor(cut)), "D")) if feature.kind == "date" else label(short)
        or_blank = " (or blank)" if blank.any() and (feature.mean > cut) == above else ""
        return f"{name} {'>' if above else '≤'} {shown}{or_blank}"

    yield _View(name, np.where(blank, feature.mean, values), say)


def _leaves(
    tree: Any, views: list[_View], matrix: Array, node: int, path: dict[tuple[int, bool], str], rows: Array
) -> list[tuple[dict[tuple[int, bool], str], bool, Array]]:
    """Leaves below a node. Splits whose two sides end in the same decision are dropped."""
    nodes = tree.tree_
    if nodes.children_left[node] < 0:
        return [(path, bool(tree.classes_[nodes.value[node, 0].argmax()]), rows)]
    index, cut, found = nodes.feature[node], nodes.threshold[node], []
    for above, child in ((False, nodes.children_left[node]), (True, nodes.children_right[node])):
        side = rows & ((matrix[:, index].astype(np.float32) > cut) == above)
        found += _leaves(tree, views, matrix, child, path | {(index, above): views[index].say(cut, above)}, side)
    return [(path, found[0][1], rows)] if len({verdict for _, verdict, _ in found}) == 1 else found
