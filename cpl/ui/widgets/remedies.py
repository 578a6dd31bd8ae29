"""Describe each remedy by the control that applies it.

Which control sets a setting depends on what the message is about, so each context has a table of its own. A remedy
with no control in that table is not mentioned.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from cpl.core.messages import Message, Remedy
from cpl.settings import SETTINGS, ReadOptions, Roles
from cpl.ui.session.draft import STEPS


class Control(NamedTuple):
    label: str  # the widget's label, or the start of a long one
    place: str


Controls = Mapping[str, Control]  # by the setting's name in Python

READING_EXPANDER = "Say how to read this file"
MORE_SETTINGS = "More settings"
_IN_VIEW = ("alpha", "score", "model", "decide_by", "rank_by", "lowest_first")  # of the sidebar's controls
TARGET_LABEL = "Or a file of the population to be treated"
SAVED_ALPHA_LABEL = "Harm budget (α) of the saved policy, in %"

# The step of the Data page that holds each control. A target population is a file, and so is no declared setting.
STEP_OF = dict.fromkeys(ReadOptions.declared(), "file") | {name: role.step for name, role in Roles.declared().items()}
STEP_OF["target"] = "assignment"
_LABELS = {name: setting.label for name, setting in SETTINGS.items() if setting.label} | {"target": TARGET_LABEL}


def _at(place: str, settings: Iterable[str]) -> dict[str, Control]:
    return {name: Control(_LABELS[name], place) for name in settings}


def _place_of(name: str) -> str:
    if name in STEP_OF:
        return f"in step {STEPS.index(STEP_OF[name]) + 1} of the Data page"
    if name == "compare":
        return "on the Rule page"
    return "in the sidebar" if name in _IN_VIEW else f"under {MORE_SETTINGS} in the sidebar"


# The open file, its study and its results.
STUDY: Controls = {name: Control(label, _place_of(name)) for name, label in _LABELS.items()}
# An uploaded file that is not open. The controls of step 1 belong to the open one.
UPLOAD: Controls = _at(f'under "{READING_EXPANDER}"', [name for name in ReadOptions.declared() if name != "types"])
# New people, decided by the current policy.
NEW_PEOPLE: Controls = {**UPLOAD, **{name: STUDY[name] for name in STUDY if STEP_OF.get(name) != "file"}}
# New people, decided by a saved policy, which the sidebar does not affect.
SAVED_POLICY: Controls = {**UPLOAD, "alpha": Control(SAVED_ALPHA_LABEL, "above"), "target": STUDY["target"]}
# The simulation lab, which has a sidebar of its own.
LAB: Controls = _at("in the sidebar", ["alpha", "model", "seed"])


def spell(message: str, controls: Controls = STUDY) -> str:
    """The text of a `Message`, naming the control for each remedy. Plain text is returned unchanged.

    Examples
    --------
    >>> spell(Message("Set the decimal mark.", Remedy("decimal", "."), Remedy("decimal", ",")))
    'Set the decimal mark (Decimal mark, in step 1 of the Data page).'
    >>> spell(Message("Name the arms.", Remedy("treated"), Remedy("control")))
    'Name the arms (Treated arm and Control arm, in step 2 of the Data page).'
    """
    message = Message(message)
    directions = _directions(message.remedies, controls)
    return message.spelled(lambda remedy: directions)  # equal spellings are shown once


def _directions(remedies: tuple[Remedy, ...], controls: Controls) -> str:
    """The remedies' controls, with each place named once."""
    names_by_place: dict[str, list[str]] = {}
    for remedy in remedies:
        if remedy.setting not in controls:
            continue
        control = controls[remedy.setting]
        names = names_by_place.setdefault(control.place, [])
        name = _name(control, remedy)
        if name not in names:
            names.append(name)
    return "; ".join(f"{' and '.join(names)}, {place}" for place, names in names_by_place.items())


def _name(control: Control, remedy: Remedy) -> str:
    if remedy.setting == "types":  # there is a control for each type
        kinds = ["…"] if remedy.value is ... else dict.fromkeys(remedy.value.values())
        return " and ".join(f"{control.label} {kind}" for kind in kinds)
    reads_as_a_sentence = control.label.endswith("?") or len(control.label.split()) > 4
    return f'"{control.label}"' if reads_as_a_sentence else control.label
