"""The sidebar's settings: their defaults, and the values that its controls can show."""

from typing import Any

DEFAULTS: dict[str, Any] = {
    "alpha_percent": 10.0,
    "score": "welfare",
    "model": "auto",
    "guarantee": "average",
    "confidence_percent": 90.0,
    "capacity_percent": 100,
    "break_ties": False,
    "hidden_bias": 1.0,
    "fitting": None,  # until the visitor chooses, it goes by the size of the study
    "estimator": "adjusted",
    "test_percent": 20,
    "calibration_percent": 40,
    "propensity_model": "auto",
    "components": 20,
    "seed": 0,
}
RANGES: dict[str, tuple[Any, Any]] = {
    "alpha_percent": (1e-4, 99.9),
    "confidence_percent": (1.0, 99.999),
    "capacity_percent": (1, 100),
    "hidden_bias": (1.0, 100.0),
    "test_percent": (5, 40),
    "calibration_percent": (10, 55),
    "components": (1, 200),
    "seed": (0, 2**32 - 1),
}


def can_show(key: str, value: Any) -> bool:
    if key in RANGES:
        low, high = RANGES[key]
        return type(value) is type(low) and low <= value <= high
    from cpl.analysis.evaluation import ESTIMATORS
    from cpl.core import SCORES
    from cpl.models.learners import CLASSIFIERS, MODELS
    from cpl.policy.folds import FITTINGS
    from cpl.policy.question import GUARANTEES

    allowed: dict[str, tuple[Any, ...]] = {
        "score": SCORES,
        "model": MODELS,
        "guarantee": GUARANTEES,
        "break_ties": (False, True),
        "fitting": FITTINGS,
        "estimator": ESTIMATORS,
        "propensity_model": CLASSIFIERS,
    }
    return value in allowed[key]


def of_argument(name: str, value: Any) -> tuple[str, Any]:
    """The setting, and its value, for an argument of `analyse` or `result` other than the two folds' shares."""
    if name == "capacity":
        return "capacity_percent", 100 if value is None else whole_if_it_is(100 * value)
    if name in ("alpha", "confidence"):
        return f"{name}_percent", round(100.0 * value, 6)
    return name, float(value) if name == "hidden_bias" else value


def whole_if_it_is(number: float) -> int | float:
    return round(number) if abs(number - round(number)) < 1e-9 else number
