"""How much work ``model="auto"`` spends. Cross-fitting fits it up to eleven times, so it spends less on each."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Effort:
    trees_per_root_row: float  # trees, per square root of the number of rows
    fewest_trees: int
    most_trees: int
    learning_rate: float
    trial_folds: int  # of the cross-validation that weighs the trees against the smooth model
    trial_steps: int  # of each smooth fit in that cross-validation
    most_trial_rows: int | None = None  # that the cross-validation uses
    smallest_leaf: int = 0  # the fewest rows in a leaf of the other models' trees; raised for rare events

    def for_wide_table(self) -> "Effort":
        """Shorten the cross-validation: with many hundreds of columns, each fit is slow however few the rows."""
        return replace(self, trial_folds=2, trial_steps=2)


ONE_SPLIT = Effort(1.2, 20, 200, learning_rate=0.12, trial_folds=5, trial_steps=4)
ONE_FOLD = Effort(0.5, 10, 40, learning_rate=0.25, trial_folds=2, trial_steps=2, most_trial_rows=12_000)
ALL_ROWS = Effort(0.5, 10, 40, learning_rate=0.25, trial_folds=5, trial_steps=2, most_trial_rows=20_000)
