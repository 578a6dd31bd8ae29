"""The values of the sidebar's controls, and how they convert to and from settings.

A control's value is stored under its key, in the control's units: alpha=0.05 is ``{"alpha_percent": 5.0}``.
"""

from typing import Any

from cpl.settings import SETTINGS
from cpl.settings.kinds import Sidebar

CONTROLS: dict[str, Sidebar] = {name: setting.sidebar for name, setting in SETTINGS.items() if setting.sidebar}
LINK_KEYS = {name: control.link_key or name for name, control in CONTROLS.items()}
KEYS = {name: LINK_KEYS[name] + "_percent" * control.in_percent for name, control in CONTROLS.items()}
RULE_SETTINGS = ("rank_by", "lowest_first", "card_exclude", "compare")  # about columns, so kept with the dataset


def from_settings(**settings: Any) -> dict[str, Any]:
    """The controls' values that show these settings, by key."""
    return {KEYS[name]: _in_control_units(CONTROLS[name], value) for name, value in settings.items()}


def to_setting(name: str, value: Any) -> Any:
    """The reverse of `from_settings`, for one control's value."""
    if not CONTROLS[name].in_percent:
        return value
    is_no_limit = value == 100 and SETTINGS[name].default is None
    return None if is_no_limit else round(value / 100, 8)


def can_show(name: str, value: Any) -> bool:
    """Whether a setting's control can take this value, which is in the control's units."""
    if limits := CONTROLS[name].limits:
        low, high = limits
        return type(value) is type(low) and low <= value <= high
    return value in tuple(SETTINGS[name].choices or (False, True))


def _in_control_units(control: Sidebar, value: Any) -> Any:
    if control.limits is None:
        return value
    if control.in_percent:
        value = 100 if value is None else 100 * value
    if isinstance(control.limits[0], float):
        return round(float(value), 6) if control.in_percent else float(value)
    return round(value) if abs(value - round(value)) < 1e-9 else value


DEFAULTS = from_settings(**{name: SETTINGS[name].default for name in CONTROLS})
DEFAULTS |= {KEYS[name]: control.start for name, control in CONTROLS.items() if control.start is not ...}
