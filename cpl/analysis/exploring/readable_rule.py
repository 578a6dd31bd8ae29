"""A shallow tree that describes in plain terms whom the policy treats."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cpl.analysis.result import Result
from cpl.core.arms import CONTROL, TREATED
from cpl.core.inputs import Array
from cpl.models.recipe import Feature, Recipe
from cpl.policy.aim import Aim
from cpl.study.screening import sample_rows
from cpl.text.labels import label
from cpl.text.phrases import share_in_words

CAVEAT = "This describes the policy and does not carry its guarantee. Decide with the policy itself."
_DEPTH = 3
_VARIOUS = -1
FEWEST_TO_CHECK = 30


@dataclass(frozen=True)
class ReadableRule:
    leaves: pd.DataFrame  # who, decision, their share of people, and the share of them that the policy treats
    agreement: float | None  # on held-out rows that the tree was not grown on
    importance: pd.Series  # per feature, its importance in a deeper tree
    people: str

    @property
    def sentence(self) -> str:
        if self.agreement is None:
            return "There are too few held-out rows to check this summary against the policy."
        return f"This summary agrees with the policy for {share_in_words(self.agreement)} of {self.people}."


@dataclass(frozen=True)
class _LevelView:
    """A tree input that marks one level of a column."""

    column: str
    level: str
    values: Array  # (n,) 0 or 1
    otherwise: str = ""  # the name of the opposite, if it has one

    def say(self, split: float, above: bool) -> str:
        return f"{self.column} is {self.level if above else self.otherwise or 'not ' + self.level}"


@dataclass(frozen=True)
class _NumberView:
    """A tree input that is a number or a date, in its own units."""

    feature: Feature
    numbers: Array  # (n,) NaN for blanks

    @property
    def column(self) -> str:
        return self.feature.name

    @property
    def values(self) -> Array:
        return np.where(np.isnan(self.numbers), self.feature.mean, self.numbers)

    def say(self, split: float, above: bool) -> str:
        is_date = self.feature.kind == "date"
        shown = str(np.datetime64(int(np.floor(split)), "D")) if is_date else label(self._shortest(split))
        has_the_blanks = np.isnan(self.numbers).any() and (self.feature.mean > split) == above
        return f"{self.column} {'>' if above else '≤'} {shown}{' (or blank)' if has_the_blanks else ''}"

    def _shortest(self, split: float) -> float:
        """A number with few digits that divides the rows as `split` does."""
        just_below = self.numbers[self.numbers <= split].max(initial=-np.inf)
        just_above = self.numbers[self.numbers > split].min(initial=np.inf)
        for digits in range(1, 17):
            for value in (just_below, split):
                rounded = float(f"{value:.{digits}g}")
                if just_below <= rounded < just_above:
                    return rounded
        return split


@dataclass(frozen=True)
class _EmbeddingView:
    """A tree input that sums up how much the embedding favours treating."""

    values: Array  # (n,) ranks from 0 to 1
    column: str = "the embedding"

    def say(self, split: float, above: bool) -> str:
        side = f"{1 - split:.0%} that most" if above else f"{split:.0%} that least"
        return f"the embedding is among the {side} favour treating"

    def say_between(self, low: float, high: float) -> str:
        return (
            f"the embedding is in a middle band, favouring treatment more than for {low:.0%} but less than for "
            f"{1 - high:.0%}"
        )


_View = _LevelView | _NumberView | _EmbeddingView


@dataclass(frozen=True)
class _Leaf:
    conditions: dict[tuple[int, bool], float]  # by view and side, so a tighter split replaces a looser one
    rows: Array  # (n,) booleans
    arm: int  # the majority's arm, or `_VARIOUS` if there is no majority


def readable_rule(result: Result) -> ReadableRule:
    from sklearn.tree import DecisionTreeClassifier

    analysis = result.analysis
    sample = sample_rows(len(result.treat))
    frame = analysis.study.frame.iloc[analysis.rows[sample]]
    assigned = result.decisions.assigned[sample]
    checked = (np.arange(len(assigned)) % 3 == 2) & (len(assigned) >= FEWEST_TO_CHECK)
    recipe = result.policy.fitted_.recipe
    views = [view for feature in recipe.features for view in _views(feature, frame[feature.name])]
    if recipe.loadings.shape[1]:
        views.append(_embedding_view(recipe, frame, result.decisions.scores[sample], ~checked))
    matrix = np.column_stack([view.values for view in views] or [np.zeros(len(assigned))]).clip(-1e30, 1e30)

    tree = DecisionTreeClassifier(max_depth=_DEPTH, min_samples_leaf=0.03, random_state=0)
    tree.fit(matrix[~checked], assigned[~checked])
    agreement = float(np.mean(tree.predict(matrix[checked]) == assigned[checked])) if checked.any() else None
    leaves = _leaves(tree, matrix, assigned, node=0, conditions={}, rows=np.ones(len(assigned), dtype=bool))
    table = _leaf_table(leaves, views, assigned, analysis.aim)
    return ReadableRule(table, agreement, _importance(views, matrix, assigned), analysis.aim.people)


def _embedding_view(recipe: Recipe, frame: pd.DataFrame, scores: Array, training: Array) -> _EmbeddingView:
    """Regress the ranks of `scores` on the features of the `training` rows, and keep the embedding's term."""
    from sklearn.linear_model import Ridge

    features = recipe.transform(frame)
    priority = -pd.Series(scores).rank(pct=True).to_numpy()
    slopes = Ridge().fit(features[training], priority[training]).coef_
    components = slice(-recipe.loadings.shape[1], None)
    return _EmbeddingView(pd.Series(features[:, components] @ slopes[components]).rank(pct=True).to_numpy())


def _views(feature: Feature, typed: pd.Series) -> Iterator[_View]:
    """The columns that a tree may split a feature on."""
    numbers = feature.numbers(typed)
    if feature.kind == "category":
        for code, level in enumerate(feature.levels):
            yield _LevelView(feature.name, level, (numbers == code).astype(float))
        return
    if np.isnan(numbers).any():
        yield _LevelView(feature.name, "blank", np.isnan(numbers).astype(float))
    if feature.kind != "yes/no":
        yield _NumberView(feature, numbers)
        return
    levels = {label(typed[rows].iloc[0]): rows for rows in (numbers == 1, numbers == 0) if rows.any()}
    blank = ["blank"] if np.isnan(numbers).any() else []
    for level, rows in levels.items():
        others = [other for other in levels if other != level]
        yield _LevelView(feature.name, level, rows.astype(float), " or ".join([*others, *blank]))


def _leaves(
    tree: Any, matrix: Array, assigned: Array, node: int, conditions: dict[tuple[int, bool], float], rows: Array
) -> list[_Leaf]:
    """The leaves below a node. A split whose two sides end in the same decision is dropped."""
    nodes = tree.tree_
    if nodes.children_left[node] < 0:
        return [_Leaf(conditions, rows, _arm_of_most(assigned[rows]))]
    view, split = nodes.feature[node], nodes.threshold[node]
    is_above = matrix[:, view].astype(np.float32) > split  # scikit-learn compares in single precision
    leaves = []
    for above, child in ((False, nodes.children_left[node]), (True, nodes.children_right[node])):
        narrowed = conditions | {(view, above): split}
        leaves += _leaves(tree, matrix, assigned, child, narrowed, rows & (is_above == above))
    if len({leaf.arm for leaf in leaves}) == 1:
        return [_Leaf(conditions, rows, leaves[0].arm)]
    return leaves


def _arm_of_most(assigned: Array) -> int:
    shares = np.bincount(assigned) / len(assigned)
    return int(shares.argmax()) if shares.max() >= 0.5 else _VARIOUS


def _who(leaf: _Leaf, views: list[_View]) -> str:
    splits = leaf.conditions
    phrases = []
    for (number, above), split in splits.items():
        view = views[number]
        if isinstance(view, _EmbeddingView) and (number, not above) in splits:
            phrases.append(view.say_between(splits[number, True], splits[number, False]))
        else:
            phrases.append(view.say(split, above))
    return " and ".join(dict.fromkeys(phrases)) or "everyone"


def _leaf_table(leaves: list[_Leaf], views: list[_View], assigned: Array, aim: Aim) -> pd.DataFrame:
    to_treat = [f"Give '{name}'" for name in aim.titles[TREATED:]] if aim.has_several_treatments else ["Treat"]
    decisions = dict(enumerate(["Do not treat", *to_treat])) | {_VARIOUS: "Treat, in various ways"}
    table = pd.DataFrame(
        {
            "who": _who(leaf, views),
            "decision": decisions[leaf.arm],
            "people": leaf.rows.mean(),
            "treated_share": np.mean(assigned[leaf.rows] != CONTROL),
        }
        for leaf in leaves
    )
    return table.sort_values(["decision", "people"], ascending=False, ignore_index=True)


def _importance(views: list[_View], matrix: Array, assigned: Array) -> pd.Series:
    from sklearn.tree import DecisionTreeClassifier

    tree = DecisionTreeClassifier(max_depth=8, min_samples_leaf=5, random_state=0).fit(matrix, assigned)
    by_view = pd.Series(tree.feature_importances_[: len(views)], [view.column for view in views], dtype=float)
    by_column = by_view.groupby(level=0).sum().sort_values(ascending=False)
    return by_column[by_column >= 0.005].head(8)
