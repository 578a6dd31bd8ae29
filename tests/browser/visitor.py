"""A dashboard on loopback, and a visitor who drives it in Chromium."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from copy import copy

from playwright.sync_api import expect, sync_playwright
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

expect.set_options(timeout=90_000)
_COUNT_CLICKS = "window.clicks = 0; addEventListener('pointerdown', () => window.clicks++, true)"
_IDLE = '[data-testid="stApp"][data-test-script-state="notRunning"]'


def chromium():
    if chosen := os.environ.get("CHROMIUM"):
        return chosen
    for name in ("chromium", "chromium-browser", "google-chrome"):
        if path := shutil.which(name):
            return path
    return None


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def dashboard(log, command=(sys.executable, "-m", "cpl"), cwd=None):
    port = free_port()
    address = f"http://127.0.0.1:{port}"
    base = os.environ.get("STREAMLIT_SERVER_BASE_URL_PATH", "")
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with log.open("w") as output:
        environment = os.environ | {"STREAMLIT_SERVER_HEADLESS": "true"}
        server = subprocess.Popen(
            [*command, "app", "--port", str(port)], stdout=output, stderr=output, env=environment, cwd=cwd
        )
        try:
            for _ in range(1200):
                assert server.poll() is None, log.read_text()
                try:
                    without_proxy.open(f"{address}{base}/_stcore/health", timeout=5).close()
                    break
                except OSError:
                    time.sleep(0.05)
            yield address
        finally:
            server.terminate()
            server.wait(30)


@contextmanager
def browser():
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-quic", "--disable-gpu"]
        instance = playwright.chromium.launch(executable_path=chromium(), args=flags)
        yield instance
        instance.close()


def _ends_a_run(frame):
    message = ForwardMsg.FromString(frame)
    return message.HasField("script_finished") and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN


class Visitor:
    def __init__(self, instance, address, width=1366, height=768, scheme="light", **context):
        self.address = address
        self.elsewhere = []  # requests that went anywhere but to the dashboard
        self._open_tab(
            instance.new_context(viewport={"width": width, "height": height}, color_scheme=scheme, **context)
        )

    def new_tab(self):
        tab = copy(self)
        tab._open_tab(self.page.context)
        return tab

    def _open_tab(self, context):
        self.page = context.new_page()
        self.page.set_default_timeout(90_000)
        self.page.add_init_script(_COUNT_CLICKS)
        self.page.on("request", self._note_request)
        self.page.on("websocket", lambda connection: setattr(self, "connection", connection))
        self.main = self.page.get_by_test_id("stMain")

    def _note_request(self, request):
        if not request.url.startswith((self.address, "data:", "blob:", "file:")):
            self.elsewhere.append(request.url)

    @contextmanager
    def rerun(self):
        """Wait for the end of the script run that the enclosed action sets off. A quick run never shows as running."""
        with self.connection.expect_event("framereceived", _ends_a_run, timeout=90_000):
            yield
        self._wait_until_drawn()

    def _wait_until_drawn(self):
        self.page.evaluate("new Promise(done => requestIdleCallback(() => done()))")
        self.page.wait_for_selector(_IDLE)
        assert not self.page.get_by_test_id("stException").count(), self.main.inner_text()
        assert not self.elsewhere, self.elsewhere

    def visit(self, path=""):
        self.page.goto(f"{self.address}/{path}")
        self.wait_until_loaded()

    def reload(self):
        self.page.reload()
        self.wait_until_loaded()

    def wait_until_loaded(self):
        self.main.locator("h1, h2, h3").first.wait_for()
        self._wait_until_drawn()

    def go(self, title):
        with self.rerun():
            self.page.get_by_test_id("stTopNavLink").filter(has_text=title, visible=True).first.click()

    def click_mark(self, trace, mark):
        marks = self.main.locator(".scatterlayer .trace").nth(trace).locator(".point")
        marks.nth(mark).hover(force=True)
        self.main.locator(".hovertext").first.wait_for()  # Plotly takes a click on the mark that it is hovering over
        with self.rerun():
            self.page.mouse.down()
            self.page.mouse.up()

    def click(self, label, role="button"):
        with self.rerun():
            self.main.get_by_role(role, name=label).filter(visible=True).first.click()

    def unfold(self, title):
        self.main.locator("summary").filter(has_text=title).first.click()
        # While it opens, its content scrolls, which would close a list of options.
        self.page.wait_for_function("document.querySelector('details[open]') && !document.getAnimations().length")

    def widget(self, kind, label):
        return (
            self.page.get_by_test_id(kind)
            .filter(has=self.page.get_by_test_id("stWidgetLabel").filter(has_text=label))
            .first
        )

    def choose(self, label, option, kind="stSelectbox"):
        field = self.widget(kind, label).locator("input")
        field.click()
        field.fill(option)
        with self.rerun():
            self.page.get_by_role("option", name=option, exact=True).click()
        if kind == "stMultiSelect":
            self.page.keyboard.press("Escape")

    def set_many(self, label, options):
        clear = self.widget("stMultiSelect", label).get_by_role("button", name="Clear all")
        if clear.count():
            with self.rerun():
                clear.click()
        for option in options:
            self.choose(label, option, "stMultiSelect")

    def type(self, label, text):
        field = self.main.get_by_label(label).and_(self.page.locator("input")).first
        field.click()
        field.fill(text)
        with self.rerun():
            field.press("Enter")

    def mark(self, value, meaning):
        with self.rerun():
            self.widget("stRadio", re.compile(f"^{value} ·")).get_by_text(meaning).click()

    def agree(self, steps=1):
        """Press the button that closes the open step of the Data page."""
        for _ in range(steps):
            with self.rerun():
                self.main.get_by_test_id("stBaseButton-primary").filter(visible=True).first.click()

    @property
    def clicks(self):
        return self.page.evaluate("window.clicks")

    def tick(self, text):
        with self.rerun():
            self.page.get_by_text(text).filter(visible=True).first.click()

    def slide(self, label, key):
        handle = self.widget("stSlider", label).get_by_role("slider")
        with self.rerun():
            handle.press(key)

    def grab(self, label):
        """Press a slider's handle. Returns a function that drags it to a share of the track, without letting go."""
        slider = self.widget("stSlider", label)
        handle, track = slider.get_by_role("slider").bounding_box(), slider.get_by_role("group").bounding_box()
        self.page.mouse.move(handle["x"], handle["y"])
        self.page.mouse.down()
        return lambda share: self.page.mouse.move(track["x"] + share * track["width"], handle["y"])

    def open_settings(self):
        with self.rerun():
            self.page.locator("summary").filter(has_text="More settings").click()

    def upload(self, label, path):
        with self.rerun():
            self.widget("stFileUploader", label).locator("input").set_input_files(path)

    def download(self, label, path):
        with self.page.expect_download() as pending:
            self.page.get_by_role("button", name=label).filter(visible=True).first.click()
        pending.value.save_as(path)
        return path

    def sees(self, text):
        expect(self.main.get_by_text(text).filter(visible=True).first).to_be_visible()

    @property
    def headline(self):
        return self.main.get_by_role("heading").first.inner_text()
