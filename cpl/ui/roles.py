"""Controls for what the columns mean and how treatment was assigned. Each starts from a guess."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from cpl.core import InputError
from cpl.data import guess
from cpl.data.study import make_study, outcome_levels
from cpl.data.table import read_table
from cpl.ui import opening
from cpl.ui.shell import md
from cpl.ui.state import Dataset, choices, kept

_ASSIGNMENTS = {
    "same": "At random, with the same chance for everyone",
    "strata": "At random within strata (sites, schools, blocks)",
    "column": "At random, with each person's chance in a column",
    "estimate": "Not at random (observational)",
}
_CUTS = {"good": "is one of", "good_above": "is above", "good_below": "is below"}
_MOST_CHOICES = 300


def _kept(data: Dataset, name: str, start: Any, hint: str) -> dict[str, Any]:
    return kept(data.key(name), start, hint)


def _pick(place: Any, data: Dataset, label: str, name: str, values: Sequence[Any], start: Any, hint: str) -> Any:
    """One of `values`. With None to start from, the choice may stay empty."""
    if choices().get(data.key(name)) not in (None, *values):
        del choices()[data.key(name)]
    widget = _kept(data, name, start if start in values else None, hint)
    return place.selectbox(label, values, index=None if start is None else 0, placeholder="None", **widget)


def arms_and_outcome(data: Dataset) -> dict[str, Any]:
    table, preset = data.table, data.preset
    start = preset.get("treatment") or data.remember("treatment", table, lambda: guess.guess_treatment(table))
    one, two, three = st.columns(3)
    treatment = _pick(
        one,
        data,
        "Treatment column",
        "treatment",
        table.names,
        start,
        "The column that says which arm each person was in.",
    )
    levels = data.remember(
        "arms", (table, treatment), lambda: guess.real_levels(table.labels(treatment))[:_MOST_CHOICES]
    )
    if len(levels) < 2:
        raise InputError(f"Column '{treatment}' has one arm only. Choose the column that holds both arms.")
    own = preset if treatment == preset.get("treatment") else {}
    control = own.get("control") or guess.guess_control(levels) or min(levels)
    control = _pick(
        three,
        data,
        "Control arm",
        f"control:{treatment}",
        levels,
        control,
        "The arm to compare with. Other arms are set aside.",
    )
    others = sorted(level for level in levels if level != control)
    treated = _pick(
        two,
        data,
        "Treated arm",
        f"treated:{treatment}",
        others,
        own.get("treated") if own.get("treated") in others else others[0],
        "The treatment to decide about.",
    )

    one, two, three = st.columns(3)
    start = preset.get("outcome") or data.remember(
        "outcome", (table, treatment), lambda: guess.guess_outcome(table, treatment)
    )
    outcome = _pick(
        one, data, "Outcome column", "outcome", table.names, start, "What happened to each person afterwards."
    )
    own = preset if outcome == preset.get("outcome") else {}
    values, is_number = table.frame[outcome], table.columns[outcome].kind == "number"
    levels = data.remember("outcomes", (table, outcome), lambda: sorted(outcome_levels(table, outcome)[:_MOST_CHOICES]))
    ways = list(_CUTS) if is_number and levels else ["good"]
    start = next((way for way in ways if way in own), ways[1] if len(ways) > 1 and len(levels) > 10 else "good")
    hint = "Name the good values, or cut a number."
    way = two.selectbox(
        "The outcome is good if it", ways, format_func=_CUTS.__getitem__, **_kept(data, f"way:{outcome}", start, hint)
    )
    if way == "good":
        start = list(own.get("good") or filter(None, [guess.guess_good(levels)]))
        hint = "Harm means a bad outcome with treatment where it would have been good without."
        good = three.multiselect("Good values", levels, **_kept(data, f"good:{outcome}", start, hint))
        if not good:
            raise InputError(f"Choose which values of '{outcome}' are good.")
    else:
        hint = "A value exactly at the cut is not good. It starts at the median."
        good = three.number_input(
            "Cut", format="%g", **_kept(data, f"cut:{outcome}", float(own.get(way, values.median())), hint)
        )
    return {"treatment": treatment, "treated": treated, "control": control, "outcome": outcome, way: good}


def design(data: Dataset, roles: dict[str, Any]) -> dict[str, Any]:
    preset, names = (
        data.preset,
        [name for name in data.table.names if name not in (roles["treatment"], roles["outcome"])],
    )
    left, right = st.columns(2)
    start = "estimate" if preset.get("propensity") == "estimate" else "same"
    hint = "This decides how rows are weighted, and whether the promise is exact."
    how = left.radio(
        "How was treatment assigned?",
        list(_ASSIGNMENTS),
        format_func=_ASSIGNMENTS.__getitem__,
        **_kept(data, "how", start, hint),
    )
    found: dict[str, Any] = {}
    if how == "same":
        known = preset.get("propensity")
        start_percent = round(100 * known, 2) if isinstance(known, float) else None
        hint = "From the protocol, among these two arms: 50 for 1:1, 66.67 for 2:1. Giving it makes the promise exact."
        chance = right.number_input(
            "Chance of treatment (%), if known",
            0.01,
            99.99,
            None,
            1.0,
            placeholder="Use the observed share",
            **_kept(data, "chance", start_percent, hint),
        )
        if chance is not None:
            found["propensity"] = known if chance == start_percent else round(chance / 100, 6)
    elif how == "estimate":
        found["propensity"] = "estimate"
        right.caption(
            "Include as features all that influenced who was treated. The promise is then approximate, "
            "and fails under hidden confounding."
        )
    else:
        role, label = ("strata", "Strata column") if how == "strata" else ("propensity", "Column with the chances")
        hint = (
            "Each level's observed share treated is used." if how == "strata" else "Probabilities above 0 and below 1."
        )
        found[role] = _pick(right, data, label, role, names, None, hint)
    hint = "If whole schools, villages or households were assigned together, the column that names them."
    choices().setdefault(data.key("cluster"), preset.get("cluster"))
    cluster = _pick(right, data, "Assigned in clusters?", "cluster", names, None, hint)
    with st.expander("More: ids, embeddings, a promise per group, another population"):
        one, two = st.columns(2)
        start_id = preset.get("id") or data.remember("id", data.table, lambda: guess.guess_id(data.table))
        choices().setdefault(data.key("id"), start_id if start_id in names else None)
        more = {
            "id": _pick(one, data, "Id column", "id", names, None, "It is checked for repeats, and is no feature."),
            "group": _pick(
                two,
                data,
                "Hold α within each group of",
                "group",
                names,
                None,
                "Each group is calibrated on its own, so each needs enough rows.",
            ),
            "density_ratio": _pick(
                two,
                data,
                "Density ratio column",
                "ratio",
                names,
                None,
                "How much more common each person is in the population to be treated than in the study.",
            ),
        }
        hint = "Numeric columns, such as a text embedding, to reduce to a few principal components."
        more["embedding"] = tuple(
            one.multiselect(
                "Embedding columns", names, **_kept(data, "embedding", list(preset.get("embedding", ())), hint)
            )
        )
        _target(data)
    if None in found.values():
        raise InputError("Choose the column that goes with this way of assigning treatment.")
    return found | more | {"cluster": cluster}


def _target(data: Dataset) -> None:
    if data.target is not None:
        st.write(md(f"Target population: {data.target.name}, {len(data.target.raw):,} rows."))
        if st.button("Remove the target population", help="Decide for people like the study's again."):
            data.target = None
            st.rerun()
    elif source := opening.upload(
        "Or a file of the population to be treated", data.key("target"), "It needs the feature columns only."
    ):
        data.target = read_table(source, decimal=data.table.options.decimal, dates=data.table.options.dates)
        st.rerun()


def features(data: Dataset, roles: dict[str, Any]) -> list[str]:
    """The defaults follow the roles, while what the user added or removed stays added or removed."""
    default = data.remember(
        "default study", (data.table, repr(roles)), lambda: make_study(data.table, **roles, features=[])
    )
    taken = {roles["treatment"], roles["outcome"], *default.roles.design_columns, *roles["embedding"]}
    names = [name for name in data.table.names if name not in taken]
    wanted = data.preset.get("features")
    proposed = [name for name in names if (name in wanted if wanted else name not in default.unfit)]
    edits, key = data.feature_edits, data.key("features")

    def record() -> None:
        chosen = set(st.session_state[key])
        edits.update({name: name in chosen for name in names if (name in chosen) != (name in shown)})

    shown = st.session_state[key] = [name for name in names if edits.get(name, name in proposed)]
    hint = "The policy may use these to decide. A column measured after treatment voids the promise."
    label = "Features: only what was known **before** treatment"
    chosen = st.multiselect(label, names, key=key, on_change=record, help=hint, wrap=True)
    if left_out := [
        f"{name} ({default.unfit[name]})" for name in names if name in default.unfit and name not in chosen
    ]:
        st.caption(md("Left out: " + ", ".join(left_out[:40]) + (" and more." if len(left_out) > 40 else ".")))
    return chosen


def remove_features(data: Dataset, names: Sequence[str]) -> None:
    data.feature_edits.update(dict.fromkeys(names, False))
