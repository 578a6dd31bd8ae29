"""Remedies, spelled as the controls that apply them.

Which control sets a setting depends on what the message is about, so each context has a table of its own. A remedy
with no control in that table is left unsaid.
"""

from collections.abc import Mapping
from typing import NamedTuple

from cpl.core.messages import Message, Remedy
from cpl.ui.draft import STEPS


class Control(NamedTuple):
    label: str  # the widget's label, or the start of a long one
    place: str


Controls = Mapping[str, Control]  # by the setting's name in Python

READING_EXPANDER = "Say how to read this file"
SAVED_ALPHA_LABEL = "Harm budget (α) of the saved policy, in %"

_READING = {
    "sheet": "Sheet",
    "encoding": "Encoding",
    "separator": "Separator",
    "decimal": "Decimal mark",
    "dates": "Date order",
    "header_row": "Header row",
    "missing": "Missing codes",
}
_BY_STEP = {  # of the Data page
    "file": _READING | {"types": "Read as"},
    "arms": {"treatment": "Treatment column", "treated": "Treated arm", "control": "Control arm"},
    "outcome": {
        "outcome": "Outcome column",
        **dict.fromkeys(["good", "good_above", "good_below"], "The outcome is good if it"),
        "benefit": "Benefit column",
        "benefit_lower": "Less is better",
        "time": "Time column",
        "horizon": "Horizon",
        "missing_outcome": "Missing outcomes",
    },
    "assignment": {
        **dict.fromkeys(["propensity", "strata"], "How was treatment assigned?"),
        "cluster": "Assigned in clusters?",
        "weight": "Survey weight column",
        "count": "Count column",
        "id": "Id column",
        "group": "Hold α within each group of",
        "density_ratio": "Density ratio column",
        "embedding": "Embedding columns",
        "target": "Or a file of the population to be treated",
    },
    "features": dict.fromkeys(["features", "exclude"], "Untick these"),
    "summary": {"people": "The people are", "good_name": "If all goes well, they", "arm_names": "Name of the arm"},
}
STEP_OF = {setting: step for step, labels in _BY_STEP.items() for setting in labels}
_SIDEBAR = {
    "alpha": "Harm budget (α)",
    "score": "Score",
    "model": "Model",
    "fitting": "Rows",
    "guarantee": "Promise",
    "confidence": "Confidence",
    "cost": "Cost",
    "hidden_bias": "Hidden confounding (Γ)",
}
_ADVANCED = {
    "capacity": "Capacity",
    "break_ties": "Break ties at random",
    "estimator": "Estimates",
    "test_share": "Test fold",
    "calibration_share": "Calibration fold",
    "propensity_model": "Propensity model",
    "components": "Embedding components",
    "seed": "Seed",
}


def _at(place: str, labels: Mapping[str, str]) -> dict[str, Control]:
    return {setting: Control(label, place) for setting, label in labels.items()}


def _in_step(step: str) -> dict[str, Control]:
    return _at(f"in step {STEPS.index(step) + 1} of the Data page", _BY_STEP[step])


_ANALYSIS = {
    **{setting: control for step in STEPS[1:] for setting, control in _in_step(step).items()},
    **_at("in the sidebar", _SIDEBAR),
    **_at("under Advanced in the sidebar", _ADVANCED),
}

# The open file, its study and its results.
STUDY: Controls = _in_step("file") | _ANALYSIS
# An uploaded file that is not open. The controls of step 1 belong to the open one.
UPLOAD: Controls = _at(f'under "{READING_EXPANDER}"', _READING)
# New people, decided by the current policy.
NEW_PEOPLE: Controls = {**UPLOAD, **_ANALYSIS}
# New people, decided by a saved policy, which the sidebar does not affect.
SAVED_POLICY: Controls = {**UPLOAD, "alpha": Control(SAVED_ALPHA_LABEL, "above"), "target": _ANALYSIS["target"]}
# The simulation lab, which has a sidebar of its own.
LAB: Controls = _at("in the sidebar", {"alpha": "Harm budget (α)", "model": "Model", "seed": "Seed"})


def spell(message: str, controls: Controls = STUDY) -> str:
    """A `Message` with its remedies as controls. Plain text comes back as it is.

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
