"""The flags of ``cpl run`` and ``cpl score``, derived from the settings' declarations."""

import argparse
from collections.abc import Iterable
from typing import Any

from cpl.commands.repeated_flags import OnOrOff, without_clashes
from cpl.export.flags import flag_name
from cpl.settings import FLAGGED
from cpl.settings.base import Settings
from cpl.settings.kinds import Kind
from cpl.text.lists import cells


def add_flags(parser: argparse.ArgumentParser, title: str, settings: Iterable[str]) -> Any:
    """Add a flag for each setting, under one heading, and return the heading."""
    heading = parser.add_argument_group(title)
    for name in settings:
        setting = FLAGGED[name]
        choices = " or ".join(", ".join(setting.choices).rsplit(", ", 1))
        text = setting.help.format(default=setting.default, choices=choices)
        heading.add_argument(flag_name(name), help=text, **_ARGUMENTS[setting.kind])
    return heading


def given(options: argparse.Namespace, group: type[Settings]) -> dict[str, Any]:
    """The values of the flags that were given, among one group of settings."""
    values = {}
    for name, setting in group.declared().items():
        value = getattr(options, name, None)
        if value is not None and (value or setting.kind is not Kind.SWITCH):
            values[name] = value
    return values


def number(text: str) -> float:
    """Parse a number, a percentage or a fraction such as 2/3. Anything else is a ValueError."""
    numerator, slash, denominator = text.partition("/")
    if slash and float(denominator):
        return float(numerator) / float(denominator)
    if text.rstrip().endswith("%"):
        return float(text.rstrip()[:-1]) / 100
    return float(text)


def numbers_by_arm(text: str) -> dict[str, float]:
    """Parse a list such as a=0.25,b=1/2. Anything else is a ValueError."""
    entries = [cell.rpartition("=") for cell in cells(text)]
    if not entries or not all(arm for arm, _, _ in entries):
        raise ValueError(text)
    return without_clashes((arm.strip(), number(amount)) for arm, _, amount in entries)


def words_by_arm(text: str) -> dict[str, str]:
    entries = [cell.rpartition("=") for cell in cells(text)]
    if not all(arm for arm, _, _ in entries):
        raise argparse.ArgumentTypeError(f"give a list like 1=aspirin,0=placebo; got '{text}'")
    return without_clashes((arm, words) for arm, _, words in entries)


def split_after_an_arm(arm: str, words: str, arms: list[str]) -> tuple[str, str]:
    """Split an entry of `words_by_arm` again, at the last equals sign that follows an arm's label."""
    start, rest = arm, words
    while "=" in start and start.strip() not in arms:
        start, _, middle = start.rpartition("=")
        rest = f"{middle}={rest}"
    return (start.strip(), rest) if start.strip() in arms else (arm, words)


def _cost(text: str) -> float | dict[str, float]:
    try:
        return numbers_by_arm(text) if "=" in text else number(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"give a number like 1200.5, or one per arm like a=0.1,b=0.3; got '{text}'"
        ) from None


def _blank(text: str) -> dict[str, str]:
    column, _, value = text.rpartition("=")  # a column's name may contain "="
    if not column.strip() or not value.strip():
        raise argparse.ArgumentTypeError(f"give a column and a value, like spend=0; got '{text}'")
    return {column.strip(): value.strip()}


def _propensity(text: str) -> float | dict[str, float] | str:
    """One chance, or one for each arm. Any other text names a column or a method."""
    try:
        return numbers_by_arm(text) if "=" in text else number(text)
    except ValueError:
        return text


_ARGUMENTS: dict[Kind, dict[str, Any]] = {  # for `add_argument`
    Kind.SHARE: {"type": float, "metavar": "SHARE"},
    Kind.CLOSED_SHARE: {"type": float, "metavar": "SHARE"},
    Kind.NUMBER: {"type": float, "metavar": "X"},
    Kind.WHOLE_NUMBER: {"type": int, "metavar": "N"},
    Kind.CHOICE: {"metavar": "CHOICE"},
    Kind.MODEL: {"metavar": "M"},
    Kind.SWITCH: {"action": "store_true"},
    Kind.ON_OR_OFF: {"action": OnOrOff},
    Kind.TEXT: {"metavar": "TEXT"},
    Kind.VALUES: {"action": "append", "metavar": "V"},
    Kind.COLUMN: {"metavar": "COL"},
    Kind.FACTORS: {"action": "append", "metavar": "COL"},
    Kind.COLUMNS: {"type": cells, "action": "extend", "metavar": "A,B"},
    Kind.COST: {"type": _cost, "metavar": "C"},
    Kind.PROPENSITY: {"type": _propensity, "metavar": "P"},
    Kind.ARM_NAMES: {"type": words_by_arm, "metavar": "NAMES"},
    Kind.SEPARATOR: {"metavar": "S"},
    Kind.MISSING_CODES: {"action": "append", "metavar": "V"},
    Kind.COLUMN_TYPES: {"action": "append", "metavar": "COL=T"},
    Kind.CONDITIONS: {"action": "append", "metavar": "RULE"},
    Kind.BLANKS: {"type": _blank, "metavar": "COL=VALUE"},
    Kind.CAP: {"metavar": "X"},
}
