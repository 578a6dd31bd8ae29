"""Take a card away: on paper, as an offline calculator, or as SQL."""

from base64 import b64encode
from functools import partial

import streamlit as st

from cpl.policy.printing.card import Card
from cpl.ui.session import state
from cpl.ui.widgets import shell
from cpl.ui.widgets.downloads import download

DIALECTS = {
    "postgres": "PostgreSQL",
    "bigquery": "BigQuery",
    "snowflake": "Snowflake",
    "duckdb": "DuckDB",
    "sqlite": "SQLite",
    "mysql": "MySQL",
    "tsql": "SQL Server",
    "databricks": "Databricks",
}
# Prints a page from a hidden frame. The page is in base64, so no text of the user's stands in this script.
_PRINT = """<script>{{ // {click}
  document.getElementById("card-to-print")?.remove();
  const frame = Object.assign(document.createElement("iframe"), {{id: "card-to-print"}});
  frame.style.cssText = "position: fixed; width: 0; height: 0; border: 0";
  frame.srcdoc = new TextDecoder().decode(Uint8Array.from(atob("{page}"), letter => letter.charCodeAt(0)));
  frame.onload = () => frame.contentWindow.print();
  document.body.append(frame);
}}</script>"""


def draw(card: Card, about: str | None) -> None:
    """Draw the buttons, into a horizontal container."""
    if st.button("Print the card", type="primary", icon=":material/print:"):
        script = _PRINT.format(click=state.fresh_id(), page=b64encode(card.html(about).encode()).decode())
        with st.container(key="unseen_print"):
            st.html(script, unsafe_allow_javascript=True)
    download("Offline calculator", "card.html", lambda: card.html(about).encode())
    if st.button("SQL", icon=":material/database:"):
        shell.open_dialog("The card as SQL", partial(_draw_sql, card), "medium")


def _draw_sql(card: Card) -> None:
    widget = state.kept("dialect", "postgres")
    sql = card.sql(st.selectbox("Database", DIALECTS, format_func=DIALECTS.__getitem__, **widget))
    st.code(sql, "sql", height=360)
    download("Download the SQL", "card.sql", sql.encode)
