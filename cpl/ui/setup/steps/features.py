"""Step 5: tick the columns known before treatment."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import partial

import pandas as pd
import streamlit as st

from cpl.checks.preparation.joins import WITH_THE_OUTCOME
from cpl.checks.scarcity import NO_FEATURE
from cpl.core.messages import Message, Remedy
from cpl.text.phrases import counted, listed
from cpl.ui.session import state
from cpl.ui.session.state import Dataset, bound, kept
from cpl.ui.setup import draft_study, notices
from cpl.ui.setup.steps.role_widgets import action_button
from cpl.ui.widgets import shell
from cpl.ui.widgets.shell import md

_TICK = "Known before"
_GRID = "feature_grid"


def line(data: Dataset) -> str:
    ticked = draft_study.ticked(data)
    data.table.require_settled(ticked)
    by_role = draft_study.features_by_role(data)
    optional = draft_study.optional_columns(data)
    columns = counted(len(optional), "column")
    text = f"{len(ticked):,} of {columns} ticked: {listed(ticked)}." if ticked else "No column is ticked."
    if after := [name for name in data.draft.roles.get("after", ()) if name in optional and name not in ticked]:
        text += f" Said to come after treatment: {listed(after, 4)}."
    if suspected := [name for name in ticked if name in _suspects_if_known(data)]:
        text += f" You ticked {listed(suspected)} despite a sign against."
    return text + (f" Also used, by their roles: {listed(by_role, 4)}." if by_role else "")


def confirm_label(data: Dataset) -> str:
    ticked, by_role = draft_study.ticked(data), draft_study.features_by_role(data)
    names, were = md(listed(by_role, 4)), "was" if len(by_role) == 1 else "were"
    if not ticked:
        return f"I confirm that {names} {were} known before treatment" if by_role else "Go on with no features"
    columns = counted(len(ticked), "ticked column was", "ticked columns were")
    also = f", as {were} {names}" if by_role else ""
    return f"I confirm that the {columns} known before treatment{also}"


def draw(data: Dataset) -> None:
    st.write(
        "The policy may use only what was known **before** treatment. A column recorded afterwards makes it look "
        "wonderful, and then fail. Columns with a sign against them start unticked, but only you can know."
    )
    shell.link("learn", "See it happen, in the lesson", step="late-feature")
    with st.spinner("Looking over the columns"):
        columns = _columns(data)
    _ask_again_if_randomised(data)
    if not len(columns):
        _say_if_no_feature_is_left(data)
        return
    _offer_either_file(data)
    search_place, tick_place, untick_place, boundary_place = st.columns([3, 2, 2, 4], vertical_alignment="bottom")
    hint = "Part of a name or a label, or a pattern such as week*_score."
    search = search_place.text_input(
        "Search", placeholder="name, or a pattern with *", **kept(data.key("search"), "", hint)
    )
    shown = _matching(columns, search.strip().casefold())
    for place, verb, is_ticked in ((tick_place, "Tick", True), (untick_place, "Untick", False)):
        tick_all_shown = state.callback(verb, partial(_tick, data, shown["Column"], is_ticked))
        place.button(f"{verb} these {len(shown):,}", key=verb, on_click=tick_all_shown, width="stretch")
    boundary_place.selectbox(
        "Everything from here on came after treatment",
        columns["Column"],
        index=None,
        placeholder="Choose the first such column",
        **bound(data.key("boundary"), None, partial(_untick_from, data)),
    )
    _grid(data, shown)
    _say_if_no_feature_is_left(data)


def _say_if_no_feature_is_left(data: Dataset) -> None:
    if not (draft_study.ticked(data) or draft_study.features_by_role(data)):
        st.warning(
            f"{NO_FEATURE} To choose people, tick columns known beforehand, or join a file that has some.",
            icon=":material/warning:",
        )


def _offer_either_file(data: Dataset) -> None:
    join = data.table.join
    if join is None:
        return
    hint = "Ticks its columns, but for those with a sign against them, and unticks the other file's."
    with st.container(horizontal=True):
        for which, table, names in (("first", join.left, join.left.names), ("second", join.right, join.names.values())):
            title = table.title if join.left.title != join.right.title else f"the {which} file"
            tick = partial(_tick_only, data, set(names))
            action_button(f"Only {title} was recorded beforehand", f"only:{which}", tick, help=hint)


def _tick_only(data: Dataset, names: set[str]) -> None:
    suspects = {name for name, sign in draft_study.suspects(data).items() if sign != WITH_THE_OUTCOME}
    wanted = names - suspects - set(data.draft.roles.get("after", ()))
    data.draft.ticks.update({name: name in wanted for name in data.table.names})


def _ask_again_if_randomised(data: Dataset) -> None:
    """If a study is wrongly called randomised, the columns that start unticked are its confounders."""
    if data.draft.way == "same" and (differing := draft_study.differing_columns(data)):
        text = (
            f"The arms differ in {len(differing)} columns, far more than a lottery would give, so these start "
            "unticked. If treatment was not randomised, leaving them out biases every result."
        )
        notices.warning(data, Message(text, Remedy("propensity", "estimate")), "randomised")


def _suspects_if_known(data: Dataset) -> dict[str, str]:
    """The suspect columns, if already cached. Finding them is slow in a wide file, and a set-up does not need it."""
    return data.caches.get("suspects", {}).get(draft_study.designed(data), {})


def _columns(data: Dataset) -> pd.DataFrame:
    """One row for each column that could be a feature, in the file's order."""
    table, names, suspects = data.table, draft_study.optional_columns(data), draft_study.suspects(data)

    def describe() -> pd.DataFrame:
        described = data.cached("described", table, table.describe).set_index("column").loc[names]
        columns = {
            "Column": names,
            "Sign against it": [suspects.get(name, "") for name in names],
            "Label": [table.file.descriptions.get(name, "") for name in names],
            "Type": described["type"].tolist(),
            "Some values": described["first values"].tolist(),
            "Blank": (100 * described["blank"]).tolist(),
        }
        if join := table.join:
            columns["File"] = [source.title if (source := join.file_of(name)) else "both" for name in names]
        return pd.DataFrame(columns).astype({"Column": "str", "Label": "str"})

    return data.cached("columns", draft_study.designed(data), describe)


def _matching(columns: pd.DataFrame, search: str) -> pd.DataFrame:
    if "*" in search:
        return columns.loc[[fnmatchcase(name.casefold(), search) for name in columns["Column"]]]
    in_name, in_label = (columns[text].str.casefold().str.contains(search, regex=False) for text in ("Column", "Label"))
    return columns[in_name | in_label]


def _grid(data: Dataset, shown: pd.DataFrame) -> None:
    """Draw the grid of ticks. It keeps its key, and so its scroll position, until something else changes the ticks."""
    names = shown["Column"].tolist()
    ticked = set(draft_study.ticked(data))
    ticks = [name in ticked for name in names]
    key, names_hash, first_ticks = st.session_state.get(_GRID, ("", None, []))
    is_same_grid = key and key in st.session_state and names_hash == hash(tuple(names))
    if not is_same_grid or _as_edited(key, first_ticks) != ticks:
        state.drop_callback(key)
        key, first_ticks = f"grid:{state.fresh_id()}", ticks
        st.session_state[_GRID] = (key, hash(tuple(names)), first_ticks)

    def record() -> None:
        for name, was_ticked, is_ticked in zip(names, ticks, _as_edited(key, first_ticks), strict=True):
            if is_ticked != was_ticked:
                data.draft.ticks[name] = is_ticked

    frame = shown if shown["Label"].any() else shown.drop(columns="Label")
    frame = frame.assign(**{_TICK: pd.array(first_ticks, dtype=bool)})[[_TICK, *frame.columns]]
    st.data_editor(
        frame,
        key=key,
        on_change=state.callback(key, record),
        hide_index=True,
        height=min(420, 40 + 30 * max(len(names), 1)),
        row_height=30,
        disabled=list(shown.columns),
        column_config={
            "Sign against it": st.column_config.TextColumn(width=300 if shown["Sign against it"].any() else None),
            "Blank": st.column_config.NumberColumn(format="%.0f%%"),
        },
        alt="Each column, with a tick if it was known before treatment",
    )


def _as_edited(key: str, first_ticks: list[bool]) -> list[bool]:
    edits = st.session_state[key].get("edited_rows", {})
    return [bool(edits.get(row, {}).get(_TICK, is_ticked)) for row, is_ticked in enumerate(first_ticks)]


def _tick(data: Dataset, names: Iterable[str], is_ticked: bool) -> None:
    data.draft.ticks.update(dict.fromkeys(names, is_ticked))


def _untick_from(data: Dataset, first: str | None) -> None:
    if first is not None:
        names = data.table.names
        draft_study.say_after(data, names[names.index(first) :])
        st.toast(md(f"Unticked '{first}' and every column after it."))
