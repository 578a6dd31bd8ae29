"""A visitor who drives the dashboard through Streamlit's AppTest, with no browser."""

import html
import re
from unittest.mock import patch

from conftest import ROOT, make_trial
from streamlit.testing.v1 import AppTest

from cpl.ui.session import state

RESULT_PAGES = ["decisions", "rule", "trade_off", "subgroups", "diagnostics", "export"]
_WIDGETS = ["button", "file_uploader", "multiselect", "number_input", "radio", "select_slider", "selectbox"]
_WIDGETS += ["button_group", "slider", "text_input", "toggle"]
_ANSWERS = ("treatment:arm:0", "good:recovered:1")
_TEXTS = ["title", "header", "subheader", "markdown", "html", "caption", "success", "info", "warning", "error"]


def trial_csv(rows=600, seed=0):
    return make_trial(rows, seed).to_csv(index=False).encode()


def widgets(block):
    return [widget for kind in _WIDGETS for widget in block.get(kind)]


def as_shown(markdown):
    return markdown.replace("\\", "").replace("\u2060", "")


def _text_of(element):
    if element.type != "html":
        return as_shown(element.value)
    without_tags = re.sub(r"<(style|script).*?</\1>|<[^>]*>", "", element.proto.body, flags=re.S)
    return " ".join(html.unescape(without_tags).split())


class AppVisitor:
    """Arrives straight at one page. The model starts as logistic regression, which is the quickest."""

    def __init__(self, page, another_tab_of=None, **address):
        self.app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
        if another_tab_of:
            self.app.session_state["visitor"] = another_tab_of.app.session_state["visitor"]
        self.app.switch_page(f"pages/{page}.py")
        self.app.query_params.update({"model": "logistic"} | address)
        self.run()

    def run(self):
        with patch("cpl.ui.session.tabs._this_tab", lambda: str(id(self))):  # AppTest gives every session one id
            self.app.run()
        assert not self.app.exception, self.app.exception[0].value

    def go(self, page, **address):
        self.app.switch_page(f"pages/{page}.py")
        self.app.query_params.update(address)
        self.run()

    def widget(self, label):
        """The first widget whose label starts with this."""
        matches = [widget for widget in widgets(self.app) if as_shown(widget.label).replace("**", "").startswith(label)]
        assert matches, f"No widget is labelled {label!r}"
        return matches[0]

    def set(self, label, value):
        self.widget(label).set_value(value)
        self.run()

    def click(self, label):
        buttons = [button for button in self.app.button if as_shown(button.label).startswith(label)]
        assert buttons, f"No button is labelled {label!r}"
        buttons[0].click()
        self.run()

    def upload(self, label, name, content):
        self.set(label, (name, content, "application/octet-stream"))

    def open_file(self, table=None):
        self.upload("Upload a study", "trial.csv", trial_csv() if table is None else table.to_csv(index=False).encode())

    def agree_until(self, step):
        """Accept the guesses of the Data page's steps, up to the one whose heading has this word.

        If a step asks, the answer is that of the simulated trials.
        """
        while not re.search(rf"\*\*\d\. {step}[\w ]*\*\*$", self.texts("markdown"), re.M):
            buttons = self.app.main.button
            next(button for button in buttons if button.proto.type == "primary" or button.key in _ANSWERS).click()
            self.run()

    def finish(self):
        self.agree_until("Summary")
        self.click("Confirm and see decisions")
        self.go("decisions")

    def open_study(self, table=None):
        """From the Data page, to the decisions for a simulated trial."""
        self.open_file(table)
        self.finish()

    @property
    def workspace(self):
        return state.VISITORS.open(self.app.session_state["visitor"], None)

    @property
    def address(self):
        return {name: value if isinstance(value, str) else value[0] for name, value in self.app.query_params.items()}

    def texts(self, *kinds):
        """What these kinds of element say, one to a line. By default, all text but code."""
        return "\n".join(_text_of(element) for kind in kinds or _TEXTS for element in self.app.get(kind))

    @property
    def headline(self):
        verdicts = [re.search("<h2>(.*)</h2>", element.proto.body) for element in self.app.get("html")]
        return next((html.unescape(found[1]) for found in verdicts if found), None) or _text_of(self.app.subheader[0])
