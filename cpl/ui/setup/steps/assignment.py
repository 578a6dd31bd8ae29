"""Step 4: how treatment was assigned, and whom the rows stand for."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from cpl.files.table import read_like
from cpl.study.guessing import guess
from cpl.text.lists import as_list
from cpl.text.phrases import any_of, listed
from cpl.ui.session import state
from cpl.ui.session.state import Dataset, bound
from cpl.ui.setup import datasets, draft_edits, draft_study, file_controls
from cpl.ui.setup.steps.role_widgets import free_columns, label_of, pick, pick_several
from cpl.ui.widgets.remedies import TARGET_LABEL
from cpl.ui.widgets.shell import md

_WAYS = {
    "same": "At random, with the same chance for everyone",
    "strata": "At random within strata (sites, schools, blocks)",
    "column": "At random, with each person's chance in a column",
    "estimate": "Not at random (observational)",
}
_EXTRAS = {
    "cluster": "assigned by",
    "weight": "weighted by",
    "count": "counted by",
    "group": "α holds in each group of",
    "density_ratio": "carried to another population by",
}


def line(data: Dataset) -> str:
    roles = draft_study.designed(data).roles
    if roles.propensity == "estimate":
        how = "Not at random, so the promise is approximate and assumes that nothing unmeasured decided"
    elif roles.propensity_column:
        how = f"At random, with the chances in '{roles.propensity}'"
    elif roles.propensity != "observed":
        chances = roles.propensity.values() if isinstance(roles.propensity, Mapping) else [float(roles.propensity)]
        how = "At random, with a known chance of " + ", ".join(f"{100 * chance:.4g}%" for chance in chances)
        if len(roles.named_treatments) > 1 and not isinstance(roles.propensity, Mapping):
            how += " for each treatment"
    else:
        within = f" within {_columns(roles.strata)}" if roles.strata else ""
        how = f"At random{within}, taking the observed shares as the chances, so the promise is approximate"
    extras = [f"{words} {_columns(getattr(roles, role))}" for role, words in _EXTRAS.items() if getattr(roles, role)]
    if data.target is not None:
        extras.append(f"for the population in {data.target.name}")
    return "; ".join([how, *extras]) + "."


def _columns(names: Any) -> str:
    return any_of([f"'{name}'" for name in as_list(names)], "and")


def draw(data: Dataset) -> None:
    draft = data.draft
    names = free_columns(data, "treatment", "outcome", "benefit", "time")
    way = draft.way or _default_way(data)
    left, right = st.columns(2)
    hint = "This decides how rows are weighted, and whether the promise can be exact."
    widget = bound(data.key("way"), way, partial(draft_edits.choose_way, draft), hint)
    left.radio(label_of("propensity"), list(_WAYS), index=None, format_func=_WAYS.__getitem__, **widget)
    if way == "same":
        _known_chances(right, data)
    elif way == "strata":
        hint = "Each level's observed shares are used. Several columns stand for their combinations."
        pick_several(right, data, "strata", names, hint, label="Strata columns")
    elif way == "column":
        pick(right, data, "propensity", names, "Probabilities above 0 and below 1.", label="Column with the chances")
    elif way == "estimate":
        right.caption("In the next step, keep all that influenced who was treated.")
    hint = "If whole schools, villages or households were assigned together, the column that names them."
    pick(right, data, "cluster", names, hint)

    is_used = {"weight", "count", "group", "density_ratio"} & draft.roles.keys() or data.target or data.wanted_target
    with st.expander("More: weights, counts, ids, embeddings, a promise per group, another population", bool(is_used)):
        _rarer_roles(data, names)
        _target(data)


def _default_way(data: Dataset) -> str | None:
    with st.spinner("Comparing the arms"):
        differing = draft_study.differing_columns(data)
    if not differing:
        return "same"
    st.markdown(
        f"**Was treatment randomised?** The arms differ in {len(differing)} columns ({md(listed(differing, 4))}), "
        "far more than a lottery would give. If it was not, those columns must stay, to make the arms comparable."
    )
    return None


def _known_chances(place: Any, data: Dataset) -> None:
    draft = data.draft
    chances = draft.roles.get("propensity")
    hint = "From the protocol, among the arms compared: 50 for 1:1, 66.67 for 2:1. An exact promise needs it."
    if len(draft.treatments) == 1 and not isinstance(chances, dict):
        record = partial(draft_edits.change, data, "propensity")
        _percent_input(place, "Chance of treatment (%), if known", data.key("chance"), chances, record, hint)
        return
    by_arm = chances if isinstance(chances, dict) else dict.fromkeys(draft.treatments if chances else [], chances)

    def record_one(arm: str, chance: float | None) -> None:
        given = {other: value for other, value in (by_arm | {arm: chance}).items() if value is not None}
        draft_edits.change(data, "propensity", given or None)

    row = place.container(horizontal=True)
    for arm in [draft.roles["control"], *draft.treatments]:
        label = md(f"Chance of {arm[:30]} (%)")
        _percent_input(row, label, data.key(f"chance:{arm}"), by_arm.get(arm), partial(record_one, arm), hint)


def _percent_input(place: Any, label: str, key: str, share: float | None, record: Any, hint: str) -> None:
    shown = None if share is None else min(max(round(100 * share, 2), 0.01), 99.99)
    widget = bound(key, shown, lambda percent: record(None if percent is None else round(percent / 100, 6)), hint)
    place.number_input(label, 0.01, 99.99, None, 1.0, placeholder="Observed", width=230, **widget)


def _rarer_roles(data: Dataset, names: list[str]) -> None:
    left, right = st.columns(2)
    hint = "How many of the population each row stands for, on any scale. Every rate and the promise then refer to it."
    weight = pick(left, data, "weight", names, hint)
    if weight and guess.is_survey_weight(data.table.frame[weight]):
        left.caption(md(f"'{weight}' looks like a survey weight. Clear it if it is not."))
    pick(right, data, "count", names, "In a table of counts, how many people each row stands for.")
    left, right = st.columns(2)
    pick(left, data, "id", names, "It is checked for repeats, and is no feature.")
    hint = "Each group is calibrated on its own, so each needs enough rows. Several columns give their combinations."
    pick_several(right, data, "group", names, hint)
    hint = "Numeric columns, such as a text embedding, to reduce to a few principal components."
    pick_several(left, data, "embedding", names, hint)
    hint = "How much more common each person is in the population to be treated than in the study."
    pick(right, data, "density_ratio", names, hint)


def _target(data: Dataset) -> None:
    """Open or remove a file of the population to be treated."""
    if data.target is not None:
        st.write(md(f"Target population: {data.target.name}, {len(data.target.raw):,} rows."))
    elif source := file_controls.upload(TARGET_LABEL, "target", "It needs the features only."):
        data.target = read_like(data.table, source)
        if not state.fits_in_memory():
            data.target = None
            raise datasets.no_room()
        data.wanted_target = None
        file_controls.clear_uploaders()
    if (data.target or data.wanted_target) and st.button("Decide for people like the study's instead"):
        data.target = data.wanted_target = None
        st.rerun()
