"""The parts of a setting's declaration."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

from cpl.text.lists import as_list


class Kind(Enum):
    """What a setting's value is. This decides how it is validated, and how it is typed as a flag."""

    SHARE = auto()  # above 0 and below 1
    CLOSED_SHARE = auto()  # from 0 to 1
    NUMBER = auto()
    WHOLE_NUMBER = auto()
    CHOICE = auto()  # one of `choices`
    MODEL = auto()  # one of `choices`, or a scikit-learn classifier
    SWITCH = auto()  # off, unless its flag is given
    ON_OR_OFF = auto()  # a switch that also has a flag to turn it off
    TEXT = auto()
    VALUES = auto()  # one or more values of a column
    COLUMN = auto()
    COLUMNS = auto()
    FACTORS = auto()  # a column, or a list of columns that stands for their combinations
    # Each of these has a syntax of its own.
    COST = auto()
    PROPENSITY = auto()
    ARM_NAMES = auto()
    SEPARATOR = auto()
    MISSING_CODES = auto()
    COLUMN_TYPES = auto()
    CONDITIONS = auto()
    BLANKS = auto()
    CAP = auto()


OPERATORS = ("==", "!=", "<=", ">=", "<", ">", "=", "not in", "in")  # of a condition; none starts a later one
MAY_BE_THOUSANDS = r"-?[1-9][0-9]{0,2}\.[0-9]{3}"  # a condition's value such as 1.125, if its column has decimal commas


def one_or_several(columns: Any) -> Any:
    """Strata or group columns in their standard form: None, one name, or a list of two or more different names."""
    names = as_list(columns)
    names = [name for position, name in enumerate(names) if name not in names[:position]]
    return names if len(names) > 1 else next(iter(names), None)


class Sidebar(NamedTuple):
    """A setting's control in the dashboard's sidebar. Its numbers are in the control's units."""

    hint: str
    limits: tuple[Any, Any] | None = None  # two ints or two floats, which is also the type of the control's value
    in_percent: bool = False
    start: Any = ...  # the first value, if it is not the setting's default
    link_key: str = ""  # its key in the page's address, if that is not the setting's name
    is_advanced: bool = True  # these controls are drawn automatically; `sidebar.draw` places each of the others


@dataclass(frozen=True)
class Setting:
    default: Any
    kind: Kind
    label: str  # of its control in the dashboard
    help: str  # of its flag; {default} and {choices} are filled in
    sidebar: Sidebar | None = None
    step: str = ""  # for a role: the step of the Data page that sets it
    choices: Collection[str] = ()  # the allowed words; a dict also gives each one's label
    least: int | None = None  # a number's limits. Without `least`, the code that uses the number validates it
    most: int | None = None
    needs_refit: bool = True
    name_in_errors: str = ""  # if it is not the setting's name
