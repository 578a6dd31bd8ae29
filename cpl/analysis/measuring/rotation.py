"""The setting `every_row`: rotate a split's folds until each row has been a test row.

Each rotation fits a policy of its own. The estimates pool them all, and the first is the one that is saved.
Cross-fitting also uses every row and gives one policy, so the dashboard offers only that.
"""

import math
from collections.abc import Iterator

from cpl.policy.fitting.cross_fitting import Progress
from cpl.settings import FitOptions

PROMISE_NOTE = "It holds for each rotation of the folds; the pooled estimates are approximate."
TABLE_NOTE = "They are of the rotations' policies together; the saved one, the first, may lie outside these intervals."
WHOSE_INTERVAL = "For the rotations' policies together, not the saved one alone, the"


def is_used(options: FitOptions) -> bool:
    return options.every_row and not options.is_cross


def turns(options: FitOptions, progress: Progress) -> Iterator[tuple[int, Progress]]:
    """Yield each `turn` for `folds.split`, with its progress callback. Without `every_row` there is only turn 0."""
    if not is_used(options):
        yield 0, progress
        return
    count = math.ceil(1 / options.test_share - 1e-9)
    for turn in range(count):

        def progress_of_turn(share: float, step: str, turn: int = turn) -> None:
            progress((turn + share) / count, f"{step} (rotation {turn + 1} of {count})")

        yield turn, progress_of_turn
