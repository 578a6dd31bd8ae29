"""Ask which column has a role, showing the likeliest with their values."""

from collections.abc import Callable, Sequence

import streamlit as st

from cpl.files.table import Table
from cpl.text.labels import label
from cpl.text.phrases import counted
from cpl.ui.widgets.shell import md

_MOST_VALUES = 6


def ask(question: str, table: Table, names: Sequence[str], draw_buttons: Callable[[str], None]) -> None:
    st.markdown(question)
    for place, name in zip(st.columns(max(len(names), 3)), names, strict=False):
        with place.container(border=True, height="stretch", gap="xsmall"):
            st.markdown(f"**{md(name[:60])}** {md(its_file(table, name))}")
            if description := table.file.descriptions.get(name):
                st.caption(md(description[:80]))
            st.markdown("  \n".join(_values_and_counts(table, name)))
            draw_buttons(name)


def its_file(table: Table, name: str) -> str:
    """Which file a column is from, if the other file has one of the same name."""
    source = table.join.file_of(name) if table.join and name in table.join.twins else None
    return f"in {source.title}" if source else ""


def _values_and_counts(table: Table, name: str) -> list[str]:
    """Lines of Markdown."""
    values = table.frame[name]
    counts = values.value_counts()
    counts = counts[counts > 0]
    if values.dtype.kind == "f" and len(counts) > _MOST_VALUES:
        lines = [
            f"{values.min():,.4g} to {values.max():,.4g}",
            f"{len(counts):,} values, median {values.median():,.4g}",
        ]
    else:
        shown = counts.iloc[:_MOST_VALUES]
        shown = shown.sort_index() if values.dtype.kind == "f" else shown
        lines = [f"**{md(label(value)[:30])}** in {counted(count, 'row')}" for value, count in shown.items()]
        if len(counts) > _MOST_VALUES:
            lines.append(f"and {len(counts) - _MOST_VALUES:,} more values")
    if blanks := int(values.isna().sum()):
        lines.append(f"blank in {counted(blanks, 'row')}")
    return lines
