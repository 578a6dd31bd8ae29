"""Write settings as command-line flags. Imports must stay light, so that ``cpl --help`` is quick."""

import re
from collections.abc import Mapping
from typing import Any

from cpl.settings import FLAGGED
from cpl.settings.kinds import MAY_BE_THOUSANDS, Kind
from cpl.text.lists import as_one_line

_BY_ARM = (Kind.PROPENSITY, Kind.COST, Kind.ARM_NAMES)  # they may have a value for each arm


def flag_name(setting: str) -> str:
    if setting == "types":
        return "--type"
    return "--" + setting.replace("_", "-")


def flag_words(setting: str, value: Any) -> list[str]:
    """The words, not yet quoted for a shell, that give one setting this value. None gives no words.

    Examples
    --------
    >>> flag_words("exclude", ["spend", "visits"])
    ['--exclude', 'spend,visits']
    >>> flag_words("missing", ["-99", "age=999"])
    ['--missing=-99', '--missing', 'age=999']
    >>> flag_words("types", {"gene": "text"})
    ['--type', 'gene=text']
    >>> flag_words("break_ties", True)
    ['--break-ties']
    """
    if value is None:
        return []
    flag = flag_name(setting)
    kind = FLAGGED[setting].kind if setting in FLAGGED else Kind.TEXT  # a flag such as --target is no setting
    if value is False and kind in (Kind.SWITCH, Kind.ON_OR_OFF):
        return [flag.replace("--", "--no-")] if kind is Kind.ON_OR_OFF else []
    words = []
    for item in _one_per_flag(kind, value):
        if item is True:
            words.append(flag)
        elif str(item).startswith("-"):
            words.append(f"{flag}={item}")  # as a word of its own, it would be taken for a flag
        else:
            words.extend([flag, str(item)])
    return words


def _one_per_flag(kind: Kind, value: Any) -> list[Any]:
    """Split a value into one item per repeat of its flag."""
    items = list(value) if isinstance(value, list | tuple) else [value]
    if isinstance(value, Mapping):
        items = [f"{key}={item}" for key, item in value.items()]
    if kind is Kind.COLUMNS or (kind in _BY_ARM and isinstance(value, Mapping)):
        return [as_one_line(items)]
    if kind is Kind.CONDITIONS:
        return [item if isinstance(item, str) else _condition_text(*item) for item in items]
    return items


def _condition_text(column: str, operator: str, value: Any) -> str:
    if operator.endswith("in"):
        return f"{column} {operator} {as_one_line(map(_unambiguous, value))}"
    value = _unambiguous(value)
    return f"{column}{operator}{' ' * str(value).startswith('=')}{value}"  # the space keeps that sign in the value


def _unambiguous(value: Any) -> Any:
    return f"{value}0" if isinstance(value, float) and re.fullmatch(MAY_BE_THOUSANDS, str(value)) else value
