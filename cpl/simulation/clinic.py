"""The lesson's hundred simulated patients, who may or may not have a back operation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpl import core
from cpl.core.inputs import Array

ALPHA = 0.1
# By kind of pain: of ten such patients, how many recover without the operation, and with it.
RECOVER = {"Disc": (2, 9), "Nerve": (1, 4), "Joint": (3, 7), "Muscle": (8, 9), "Unclear": (6, 6)}
KINDS = tuple(RECOVER)
PER_ARM = 10  # of each kind
MU0, MU1 = np.array(list(RECOVER.values())).T / PER_ARM  # each (kinds,)
KIND = np.repeat(np.arange(len(KINDS)), 2 * PER_ARM)  # (100,) each patient's kind
OPERATED = np.tile(np.repeat([True, False], PER_ARM), len(KINDS))  # (100,) in the lesson's own trial
LINE_LENGTH = PER_ARM * len(KINDS)  # one arm of each kind is kept
_MOST_HARMED_PER_ARM = np.round(PER_ARM * core.harm_upper(MU0, MU1)).astype(int)
MOST_HARMED = 2 * int(_MOST_HARMED_PER_ARM.sum())


@dataclass(frozen=True)
class Patients:
    """Whether each recovers. Both arrays are (100,)."""

    without: Array
    with_operation: Array

    @property
    def harmed(self) -> Array:
        return self.without & ~self.with_operation

    @property
    def helped(self) -> Array:
        return self.with_operation & ~self.without

    def seen(self, operated: Array) -> Array:
        return np.where(operated, self.with_operation, self.without)


def patients(harmed: int = MOST_HARMED) -> Patients:
    """The patients, with any even number `harmed`. It changes neither the recovery rates nor the trial `OPERATED`."""
    left_per_arm = harmed // 2
    pairs = []
    for (without, with_operation), most in zip(RECOVER.values(), _MOST_HARMED_PER_ARM, strict=True):
        hurt = min(left_per_arm, most)
        left_per_arm -= hurt
        always = without - hurt
        helped = with_operation - always
        never = PER_ARM - always - helped - hurt
        ten = [(True, True)] * always + [(False, True)] * helped + [(True, False)] * hurt + [(False, False)] * never
        # In each arm, those who are seen to recover stand first.
        pairs += sorted(ten, key=lambda outcomes: not outcomes[1]) + sorted(ten, key=lambda outcomes: not outcomes[0])
    return Patients(*np.array(pairs).T)


def by_kind() -> pd.DataFrame:
    """Counts among each kind's twenty patients, and whether the best policy within `ALPHA` operates on them."""
    counts = {"without": MU0, "with": MU1, "gain": MU1 - MU0, "harm": core.harm_upper(MU0, MU1)}
    table = (2 * PER_ARM * pd.DataFrame(counts, index=KINDS)).round().astype(int)
    return table.assign(best=core.best_policy(MU0, MU1, ALPHA) > 0.5)


def possibly_harmed() -> Array:
    """(100,) who is possibly harmed in the trial `OPERATED`."""
    return core.possibly_harmed(OPERATED, patients().seen(OPERATED))


def informative() -> Array:
    """(100,) who is in the arm that bounds the harm to their kind more tightly."""
    treated_informs = core.treated_informs(MU0, MU1)[KIND]
    return core.select(OPERATED, treated_informs, ~treated_informs)


def scores(rank: Array, skill: float, draws: Array | float) -> Array:
    """Scores of patients whose kinds have this `rank`, given uniform `draws`. Lower is operated first.

    A `skill` of 1 keeps the kinds in order, 0 orders patients at random, and −1 puts the kinds in reverse.
    """
    return skill * rank + draws


def line_up(skill: float = 1.0) -> Array:
    """The positions of the patients in their informative arm, best score first."""
    members = np.flatnonzero(informative())
    rank = np.argsort(np.argsort(core.rank("welfare", MU0, MU1).score))[KIND[members]]
    return members[np.argsort(scores(rank, skill, np.random.default_rng(0).random(LINE_LENGTH)))]


def arrival(number: int) -> int:
    """A new patient's random position in the line, with the seed `number`."""
    return int(np.random.default_rng(number).integers(LINE_LENGTH + 1))


def cut_off(line: Array, alpha: float) -> int:
    """The last position in the `line` at which a new patient is operated. `alpha` must allow at least one."""
    gaps = np.arange(len(line) + 1) - 0.5
    return int(np.sum(core.p_values(np.arange(len(line)), possibly_harmed()[line], gaps) <= alpha)) - 1
