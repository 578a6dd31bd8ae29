"""Name a policy's gain, and format amounts of it."""

from dataclasses import dataclass

import numpy as np

from cpl.core import Estimate
from cpl.study.study import Study


@dataclass(frozen=True)
class Units:
    """Shares are written in percentage points, and numbers in their own units."""

    name: str | None = None  # of the benefit's column; None for the outcome
    lower_is_better: bool = False
    decimals: int | None = None  # None for a share

    @classmethod
    def of(cls, study: Study) -> "Units":
        if study.benefit is None:
            return cls()
        present = study.benefit[~np.isnan(study.benefit)]
        decimals = None
        if not np.isin(present, (0, 1)).all():
            decimals = int(np.clip(3 - np.floor(np.log10(present.std())), 0, 20))
        return cls(study.roles.benefit, study.roles.benefit_lower, decimals)

    @property
    def is_share(self) -> bool:
        return self.decimals is None

    @property
    def title(self) -> str:
        if self.name is None:
            return "Gain"
        return f"{'Fall' if self.lower_is_better else 'Gain'} in {self.name}"

    def aim_title(self, aim_measure: str) -> str:
        return f"{self.title}, less the cost" if aim_measure == "net_gain" else self.title

    @property
    def gain_measure(self) -> str:
        """The key of this gain in `Measures`, before any cost."""
        return "gain" if self.name is None else "benefit_gain"

    @property
    def in_a_sentence(self) -> str:
        return f"the {self.title[0].lower()}{self.title[1:]}"

    @property
    def per_person(self) -> str:
        """The unit that follows an amount in a sentence."""
        return "points" if self.is_share else "per person"

    def amount(self, value: float, sign: str = "") -> str:
        """Format an amount. Pass `sign="+"` to mark positive ones."""
        scaled, decimals = (100 * value, 1) if self.decimals is None else (value, self.decimals)
        return f"{round(scaled, decimals) + 0.0:{sign},.{decimals}f}".replace("-", "−")

    def figure(self, value: float) -> str:
        """Like `amount`, for a headline or a bar: a share below 1 in 100 gets another decimal."""
        return count_in_100(value) if self.is_share else self.amount(value)

    def shown(self, estimate: Estimate | None) -> str:
        """A gain with its interval, if it has one."""
        if estimate is None or np.isnan(estimate.value):
            return "–"
        value = self.amount(estimate.value, "+")
        if estimate.low == estimate.high or np.isnan(estimate.low):
            return value
        return f"{value} ({self.amount(estimate.low)} to {self.amount(estimate.high)})"


def count_in_100(share: float) -> str:
    """A share as a count in 100, with no trailing zeros.

    Examples
    --------
    >>> [count_in_100(share) for share in (0.1, 0.2274, -0.0068, 0.0)]
    ['10', '22.7', '−0.68', '0']
    """
    decimals = 1 if abs(share) >= 0.01 else 2 if abs(share) >= 0.0005 else 3
    return f"{round(100 * share, decimals) + 0.0:g}".replace("-", "−")
