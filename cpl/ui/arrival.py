"""Start a page: set its title and the cookie, and keep the address in step with the workspace."""

import streamlit as st

from cpl.ui import address
from cpl.ui.session import state
from cpl.ui.widgets import replace_dialog, shell

_HAS_ARRIVED = "has_arrived"


def open_page(name: str) -> None:
    shell.set_up_page(name)
    with st.container(key="unseen"):
        st.html(state.cookie_script(), unsafe_allow_javascript=True)
    if state.has_just_expired():
        st.toast("Your work had been idle for too long, and was forgotten.", icon=":material/timer:", duration="long")
    with st.container(key="arrival"):  # always drawn, so that later elements keep their position
        if not st.session_state.get(_HAS_ARRIVED):
            st.session_state[_HAS_ARRIVED] = True
            address.follow()
        replace_dialog.ask_if_pending()
    address.update()
