"""The Rule page's form, which decides for one new person."""

from collections.abc import Sequence
from datetime import date
from html import escape
from typing import Any

import pandas as pd
import streamlit as st

from cpl.analysis.exploring.new_person import PersonsDecision, decide_one, fields_of, typical_person
from cpl.analysis.result import Result
from cpl.policy.printing.printed_rule import Field, unlisted_label
from cpl.policy.printing.wording import OTHER, name_of_unknown
from cpl.text.labels import label
from cpl.ui.session.state import Dataset, bound
from cpl.ui.widgets import shell
from cpl.ui.widgets.shell import md

MOST_IN_VIEW, MOST_FIELDS = 4, 100


def draw(data: Dataset, result: Result, first: Sequence[str]) -> PersonsDecision:
    """Draw the form and its answer. It starts at a typical person. The features in `first` lead."""
    study = result.analysis.study
    typical = data.cached("typical person", study, lambda: typical_person(study))
    fields = data.cached_for("fields", result, lambda: fields_of(result))
    fields = sorted(fields, key=lambda field: first.index(field.name) if field.name in first else len(first))
    fields = fields[:MOST_FIELDS]
    in_view = len(fields) if result.card else MOST_IN_VIEW

    st.markdown("**Try a person**" + (", by the model" if result.question.decider == "model" else ""))
    person = {field.name: _ask(data, field, typical[field.name]) for field in fields[:in_view]}
    if others := fields[in_view:]:
        with st.expander(f"{len(others)} more"):
            person |= {field.name: _ask(data, field, typical[field.name]) for field in others}
    with shell.stop_on_bad_input():
        decision = decide_one(result, fields, person, typical)
    headline = md(decision.headline)
    st.subheader(f":primary[{headline}]" if decision.is_treated else headline, anchor=False)
    not_asked = result.question.decider == "model" and len(fields) < len(study.features)
    rest = " Features that are not asked are taken as typical." * not_asked
    st.html(
        f'<p class="why">{escape(decision.why + rest)} The promise is about everyone together, not this person.</p>'
    )
    return decision


def _ask(data: Dataset, field: Field, typical: Any) -> Any:
    """Draw one field, and return its value; None is unknown."""
    key = f"{field.kind}:{field.name}"
    value = data.person.get(key, typical)

    def widget(shown: Any) -> dict[str, Any]:
        return bound(data.key(f"person:{key}"), shown, lambda new: data.person.update({key: new}))

    title = md(field.title)
    if field.kind == "number":
        step = 1.0 if not field.span or field.span[1] - field.span[0] > 20 else 0.1
        shown = None if value is None else float(value)
        return st.number_input(title, value=None, step=step, format="%g", placeholder="unknown", **widget(shown))
    if field.kind == "date":
        day = None if value is None else pd.Timestamp(value).date()
        return st.date_input(title, None, date(1700, 1, 1), date(2200, 1, 1), format="YYYY-MM-DD", **widget(day))
    other = unlisted_label(field.levels, data.table.columns[field.name].kind)
    names = {level: level for level in field.levels} | {other: OTHER, "": name_of_unknown(field.levels)}
    chosen = "" if value is None else label(value)
    chosen = st.selectbox(title, names, format_func=names.__getitem__, **widget(chosen if chosen in names else other))
    return chosen or None
