"""Download buttons. Their contents are made on a click, on another thread, so must not use Streamlit."""

import io
from collections.abc import Callable

import streamlit as st

from cpl.analysis.result import Result
from cpl.files.formats.source import Source
from cpl.policy import ConformalPolicy
from cpl.study.examples.simulated import Truth
from cpl.ui.widgets.shell import md


def download(label: str, name: str, content: Callable[[], bytes], primary: bool = False) -> None:
    hint = md(f"Saves {name}.")
    st.download_button(
        label,
        content,
        name,
        help=hint,
        on_click="ignore",
        type="primary" if primary else "secondary",
        icon=":material/download:",
    )


def report_bytes(result: Result, with_rows: bool, credit: str | None, truth: Truth | None) -> bytes:
    from cpl.export.report import report_html

    return report_html(result, with_rows, credit, truth).encode()


def source_bytes(source: Source) -> bytes:
    with source.packed() as file:
        return file.read()


def policy_bytes(policy: ConformalPolicy) -> bytes:
    buffer = io.BytesIO()
    policy.save(buffer)
    return buffer.getvalue()
