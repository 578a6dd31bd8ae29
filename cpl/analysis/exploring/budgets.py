"""The harm budgets that suit a study: the stops of its slider, and a value to start from."""

import math

from cpl.study.study import Study

MOST_STOPS = 32


def budget_stops(study: Study) -> list[float]:
    """Evenly spaced round values of α, to a little past the harm bound of treating everyone."""
    largest = min(max(1.25 * study.plain_harm_bound, 10 / len(study.rows)), 0.625)
    power = 10 ** math.floor(math.log10(largest / MOST_STOPS))
    step = next(digit * power for digit in (1, 2, 5, 10) if largest <= MOST_STOPS * digit * power)
    return [round(number * step, 10) for number in range(1, math.ceil(largest / step) + 1)]


def suitable_budget(study: Study, alpha: float) -> float:
    """`alpha` if the slider reaches it; else the stop nearest to half the harm bound of treating everyone."""
    stops = budget_stops(study)
    if alpha <= stops[-1]:
        return alpha
    target = max(study.plain_harm_bound / 2, 5 / len(study.rows))  # with few rows, a smaller one treats nobody
    return min(stops, key=lambda stop: abs(stop - target))
