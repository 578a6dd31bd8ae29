"""The example behind the first page's picture."""

import streamlit as st

import cpl
from cpl.analysis.fitting import Analysis
from cpl.data.examples import EXAMPLES


@st.cache_resource(show_spinner="Fitting the example")
def analysis() -> Analysis:
    """Simulated data, so all visitors may share it. These are the numbers that "Try an example" then shows."""
    example = EXAMPLES["persuasion"]
    return cpl.analyse(cpl.make_study(cpl.read_table(example.source()), **example.roles), findings=[])
