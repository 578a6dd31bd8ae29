"""How much work ``model="auto"`` spends. Cross-fitting fits it eleven times, so it spends less on each."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Effort:
    trees_per_root_row: float  # trees, per square root of the number of rows
    fewest_trees: int
    most_trees: int
    learning_rate: float
    trial_folds: int  # of the cross-validation that weighs the trees against the smooth model
    trial_steps: int  # of the smooth model's fits within it
    most_trial_rows: int | None = None  # that it reads
    smallest_leaf: int = 0  # rows; for the other models' trees, where an event is too rare for their usual leaves

    def for_wide_table(self) -> "Effort":
        """With many hundreds of columns each fit is slow however few the rows, so the trial is cut short."""
        return replace(self, trial_folds=2, trial_steps=2)


ONE_SPLIT = Effort(1.2, 20, 200, learning_rate=0.12, trial_folds=5, trial_steps=4)
ONE_FOLD = Effort(0.5, 10, 40, learning_rate=0.25, trial_folds=2, trial_steps=2, most_trial_rows=12_000)
ALL_ROWS = Effort(0.5, 10, 40, learning_rate=0.25, trial_folds=5, trial_steps=2, most_trial_rows=20_000)
