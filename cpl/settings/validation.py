"""Validate a setting's value against its declaration."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from cpl.core.inputs import as_choice, as_count, as_number, as_share
from cpl.core.messages import InputError
from cpl.settings.kinds import Kind, Setting
from cpl.text.labels import label


def validated(name: str, setting: Setting, value: Any) -> Any:
    """The value in its standard form. Columns and their values are validated later, against the table."""
    if value is None and setting.default is None:
        return None
    name, choices = setting.name_in_errors or name, tuple(setting.choices)
    match setting.kind:
        case Kind.SHARE | Kind.CLOSED_SHARE:
            return as_share(name, value, closed=setting.kind is Kind.CLOSED_SHARE)
        case Kind.NUMBER | Kind.WHOLE_NUMBER if setting.least is not None:
            as_kind = as_number if setting.kind is Kind.NUMBER else as_count
            value = as_kind(name, value, setting.least)
            if setting.most is not None and value > setting.most:
                raise InputError(f"{name} must be at most {setting.most}; got {value}.")
        case Kind.CHOICE:
            return as_choice(name, value, choices)
        case Kind.MODEL if not (value in choices if isinstance(value, str) else _is_classifier(value)):
            raise InputError(
                f"{name} must be one of {', '.join(choices)}, or a scikit-learn classifier with predict_proba; "
                f"got {value!r}."
            )
        case Kind.ON_OR_OFF if value not in (True, False):
            raise InputError(f"{name} must be True or False; got {value!r}.")
        case Kind.SEPARATOR if value not in choices and len(value) != 1:
            raise InputError(f"{name} must be one character or one of {', '.join(choices)}; got {value!r}.")
        case Kind.COLUMN_TYPES:
            for column, kind in value.items():
                as_choice(f"The type of '{column}'", kind, choices)
        case Kind.MISSING_CODES:
            return _as_missing_codes(value)
        case Kind.COST:
            return _as_cost(value)
    return value


def _is_classifier(model: Any) -> bool:
    return hasattr(model, "fit") and hasattr(model, "predict_proba") and not isinstance(model, type)


def _as_missing_codes(missing: Any) -> tuple[str, ...]:
    """One code, several, or a mapping of column to either, as entries like "-99" and "age=999"."""
    if isinstance(missing, Mapping):
        return tuple(f"{name}={code}" for name, codes in missing.items() for code in _as_missing_codes(codes))
    return (str(missing),) if np.isscalar(missing) else tuple(map(str, missing))


def _as_cost(cost: Any) -> float | list[float] | dict[str, float]:
    if cost is None:
        return 0.0
    if hasattr(cost, "items"):  # a mapping or a Series
        return {label(arm): as_number(f"The cost of '{arm}'", amount, least=0) for arm, amount in cost.items()}
    if isinstance(cost, Iterable) and not isinstance(cost, str):
        return [as_number("Each cost", amount, least=0) for amount in cost]
    return as_number("cost", cost, least=0)
