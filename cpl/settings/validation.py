"""Validate a setting's value against its declaration."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from cpl.core.inputs import as_choice, as_count, as_number, as_share
from cpl.core.messages import InputError, Remedy
from cpl.settings.kinds import OPERATORS, Kind, Setting, one_or_several
from cpl.text.labels import label
from cpl.text.lists import as_list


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
        case Kind.FACTORS:
            return one_or_several(value)
        case Kind.MISSING_CODES:
            return _as_missing_codes(value)
        case Kind.COST:
            return _as_cost(value)
        case Kind.CONDITIONS:
            entries = [value] if _is_a_condition(value) else as_list(value)
            return [_as_condition(name, entry) for entry in entries] or None
        case Kind.BLANKS:
            return _as_blanks(value)
        case Kind.CAP:
            return _as_cap(value)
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


def _as_blanks(blank: Any) -> dict[str, Any]:
    if blank is None:
        return {}
    values = {str(name): _plain(value) for name, value in blank.items()} if isinstance(blank, Mapping) else None
    if values is None or any(value in (None, "") for value in values.values()):
        raise InputError(f"blank must give each column a value, as in {{'spend': 0}}; got {blank!r}.", Remedy("blank"))
    return values


def _as_cap(cap: Any) -> float | str:
    """A number, or a percentile as text like "99%"."""
    is_percentile = isinstance(cap, str) and cap.strip().endswith("%")
    try:
        number = float(cap.strip().removesuffix("%") if is_percentile else cap)
    except (TypeError, ValueError):
        number = np.nan
    if isinstance(cap, bool) or not (0 < number <= 100 if is_percentile else np.isfinite(number)):
        raise InputError(
            f"The cap on the benefit must be a number, or a percentile up to 100 such as 99%; got {cap!r}.",
            Remedy("benefit_cap"),
        )
    return f"{label(number)}%" if is_percentile else number


def _is_a_condition(entry: Any) -> bool:
    return isinstance(entry, list | tuple) and len(entry) == 3 and isinstance(entry[1], str) and entry[1] in OPERATORS


def _as_condition(name: str, entry: Any) -> str | list[Any]:
    """Text stays text, as only the table can tell where a column's name ends. A value becomes one that JSON holds."""
    if isinstance(entry, str):
        return entry
    if not _is_a_condition(entry):
        raise InputError(
            f"{name} must be a yes-or-no column's name, or a list of (column, operator, value) with an operator among "
            f"{', '.join(OPERATORS)}; got {entry!r}."
        )
    column, operator, value = entry
    values = [_plain(item) for item in as_list(value)]
    takes_a_list = operator.endswith("in")
    if not values or None in values or (len(values) > 1 and not takes_a_list):
        raise InputError(
            f"The condition on '{column}' needs {'at least ' * takes_a_list}one value, and no blank; got {value!r}."
        )
    return [str(column), operator, values if takes_a_list else values[0]]


def _plain(value: Any) -> str | float | None:
    if value is None or label(value) in ("nan", "<NA>", "NaT"):
        return None
    is_a_number = isinstance(value, int | float | np.number) and np.isfinite(value)
    return np.asarray(value).item() if is_a_number else label(value)
