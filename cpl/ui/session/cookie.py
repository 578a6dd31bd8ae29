"""The secret token that ties a browser's tabs to one workspace, and the cookie that keeps it over a reload."""

import re
import secrets
from collections.abc import Callable

import streamlit as st

from cpl.text.templates import resource

_TOKEN, _KEEPER = "visitor", "cookie"
_SCRIPT = resource("ui/session/cookie.js")


def token() -> str:
    """This tab's token: the cookie's, else a new one. It stays the same when the workspace is forgotten."""
    if _TOKEN not in st.session_state:
        st.session_state[_TOKEN] = _if_valid(st.context.cookies.get(_name())) or secrets.token_urlsafe(32)
    return st.session_state[_TOKEN]


def keep(may_switch: bool, on_switch: Callable[[], object]) -> None:
    """Have the browser store the token.

    It may hold another that the server did not get, because a proxy strips cookies or two tabs opened at once. With
    `may_switch`, the page then reports that one, this tab takes it, and `on_switch` is called.
    """

    def switch() -> None:
        if stored := _if_valid(st.session_state[_KEEPER].get("stored")):
            st.session_state[_TOKEN] = stored
            on_switch()

    st.components.v2.component("cookie", js=_SCRIPT)(
        data={"name": _name(), "token": token(), "maySwitch": may_switch},
        key=_KEEPER,
        on_stored_change=switch,
        on_refused_change=lambda: None,
    )


def problem() -> str | None:
    """What to tell a visitor whose browser or host does not pass cookies, if that has a consequence."""
    lacks_xsrf_cookie = "Host" in st.context.headers and "_streamlit_xsrf" not in st.context.cookies
    if lacks_xsrf_cookie and st.get_option("server.enableXsrfProtection"):
        return "Cookies do not reach the dashboard, so uploads will fail. Allow them in your browser, or ask the host."
    if st.session_state.get(_KEEPER, {}).get("refused"):
        return "This browser will not keep the dashboard's cookie, so a reload will lose your upload."
    return None


def _if_valid(text: object) -> str | None:
    return text if isinstance(text, str) and re.fullmatch(r"[\w-]{43}", text, re.ASCII) else None


def _name() -> str:
    """Cookies ignore ports, so two dashboards on one machine need two names."""
    return f"cpl_visitor_{st.get_option('server.port')}"
