"""How a setting is written on the command line. It needs only the standard library, so ``cpl --help`` stays quick."""

from collections.abc import Mapping
from typing import Any

_COLUMN_LISTS = ("features", "exclude", "embedding")  # given once, with commas between the names
_BY_ARM = ("propensity", "cost", "arm_names")  # likewise, where they have a value for each arm
_SWITCHES = ("every_row", "benefit_lower")  # off unless given


def flag_name(setting: str) -> str:
    """The flag for a setting's name in Python."""
    if setting == "types":
        return "--type"
    return "--" + setting.replace("_", "-")


def flag_words(setting: str, value: Any) -> list[str]:
    """The words, not yet quoted for a shell, that give one setting this value. None is given by leaving the flag out.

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
    if setting == "break_ties" and value is False:
        return ["--no-break-ties"]
    if setting in _SWITCHES and value is False:
        return []
    flag = flag_name(setting)
    words = []
    for item in _one_per_flag(setting, value):
        if item is True:
            words.append(flag)
        elif str(item).startswith("-"):
            words.append(f"{flag}={item}")  # as a word of its own, it would be taken for a flag
        else:
            words.extend([flag, str(item)])
    return words


def _one_per_flag(setting: str, value: Any) -> list[Any]:
    """The value for each time that the flag is given."""
    items = list(value) if isinstance(value, list | tuple) else [value]
    if isinstance(value, Mapping):
        items = [f"{key}={item}" for key, item in value.items()]
    if setting in _COLUMN_LISTS or (setting in _BY_ARM and isinstance(value, Mapping)):
        return [",".join(_csv_cell(str(item)) for item in items)]
    return items


def _csv_cell(name: str) -> str:
    if any(character in name for character in ',"\r\n'):
        return '"' + name.replace('"', '""') + '"'
    return name
