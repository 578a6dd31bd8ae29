"""Build a condition on a column by clicking."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import streamlit as st

from cpl.files.table import Table
from cpl.study.preparing.conditions import OPERATOR_WORDS
from cpl.text.labels import TRUTH, factorize, key

MOST_LABELS = 1000


def new_condition(table: Table, names: Sequence[str], opening: str, row_key: str) -> list[Any] | None:
    """Draw a row of controls, and return its condition in the run after a click on Add.

    Another `row_key` gives an empty row.
    """
    row = st.container(horizontal=True, vertical_alignment="bottom")
    column = row.selectbox(opening, names, None, key=row_key, placeholder="Choose a column")
    if column is None:
        return None
    typed, prefix = table.columns[column], f"{row_key}:{column}"
    labels = factorize(typed.values)[1]
    is_labels = typed.kind not in ("number", "date") or len(labels) <= 2
    operators = ["in", "not in"] if is_labels else [">=", ">", "<", "<=", "==", "!="]
    operator = row.selectbox("Test", operators, format_func=lambda sign: OPERATOR_WORDS[sign][:-3], key=f"{prefix}:is")
    value: Any
    if is_labels:
        yes = [text for text in labels if TRUTH.get(key(text)) == 1 and len(labels) <= 2]
        value = row.multiselect("Value", sorted(labels[:MOST_LABELS]), yes, key=f"{prefix}:value") or None
    elif typed.kind == "date":
        day = row.date_input("Value", None, date(1700, 1, 1), date(2200, 1, 1), key=f"{prefix}:value")
        value = day and str(day)
    else:
        value = row.number_input("Value", value=None, format="%g", key=f"{prefix}:value")
    if not row.button("Add", type="primary"):
        return None
    if value is None:
        st.error("Give a value first.", icon=":material/error:")
        return None
    return [column, operator, value]
