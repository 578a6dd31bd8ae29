"""Start a page: set its title and the cookie, say what happened to the work, and keep the address in step with it."""

import streamlit as st

from cpl.ui import address
from cpl.ui.session import cookie, state, tabs
from cpl.ui.widgets import replace_dialog, shell

_HAS_ARRIVED = "has_arrived"


def open_page(name: str) -> None:
    shell.set_up_page(name)
    work = state.workspace()
    why_lost = work.why_lost  # following the address may open a study, which ends the notice
    with st.container(key="unseen"):
        has_upload = work.dataset is not None and work.dataset.is_upload
        cookie.keep(may_switch=not has_upload, on_switch=lambda: st.session_state.pop(_HAS_ARRIVED, None))
    with st.container(key="arrival"):  # always drawn, so that later elements keep their position
        if not st.session_state.get(_HAS_ARRIVED):
            st.session_state[_HAS_ARRIVED] = True
            address.follow()
        elif tabs.of_this_browser().has_fallen_behind():
            st.toast("Another tab changed the study or its settings. This tab now shows them.", icon=":material/tab:")
        if why_lost:
            st.warning(f"Your earlier work was forgotten: {why_lost}.", icon=":material/timer:")
        replace_dialog.ask_if_pending()
    address.update()
