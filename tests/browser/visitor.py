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

from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=90_000)
_IDLE = '[data-testid="stApp"][data-test-script-state="notRunning"]'


def chromium():
    if chosen := os.environ.get("CHROMIUM"):
        return chosen
    for name in ("chromium", "chromium-browser", "google-chrome"):
        if path := shutil.which(name):
            return path
    return None


@contextmanager
def dashboard(log, command=(sys.executable, "-m", "cpl"), cwd=None):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"http://127.0.0.1:{port}"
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
                    without_proxy.open(f"{address}/_stcore/health", timeout=5).close()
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
        flags = ["--disable-background-networking", "--disable-quic", "--enable-unsafe-swiftshader"]
        instance = playwright.chromium.launch(executable_path=chromium(), args=flags)
        yield instance
        instance.close()


class Visitor:
    def __init__(self, instance, address, width=1366, height=768, scheme="light"):
        self.address = address
        self.elsewhere = []  # requests that went anywhere but to the dashboard
        self.page = instance.new_context(viewport={"width": width, "height": height}, color_scheme=scheme).new_page()
        self.page.set_default_timeout(90_000)
        self.page.add_init_script("window.clicks = 0; addEventListener('pointerdown', () => window.clicks++, true)")
        self.page.on("request", self._note_request)
        self.main = self.page.get_by_test_id("stMain")

    def _note_request(self, request):
        if not request.url.startswith((self.address, "data:", "blob:", "file:")):
            self.elsewhere.append(request.url)

    def settle(self):
        for _ in range(2):
            self.page.wait_for_timeout(350)
            self.page.wait_for_selector(_IDLE)
        assert not self.page.get_by_test_id("stException").count(), self.main.inner_text()
        assert not self.elsewhere, self.elsewhere

    def visit(self, path=""):
        self.page.goto(f"{self.address}/{path}")
        self.main.get_by_role("heading").first.wait_for()
        self.settle()

    def go(self, title):
        self.page.get_by_test_id("stTopNavLink").filter(has_text=title, visible=True).first.click()
        self.settle()

    def click_mark(self, trace, mark):
        marks = self.main.locator(".scatterlayer .trace").nth(trace).locator(".point")
        box = marks.nth(mark).bounding_box()
        centre = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        self.page.mouse.move(*centre)
        self.page.wait_for_timeout(300)  # Plotly takes a click on the mark that it is hovering over
        self.page.mouse.click(*centre)
        self.settle()

    def click(self, label, role="button"):
        self.main.get_by_role(role, name=label).filter(visible=True).first.click()
        self.settle()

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
        self.page.get_by_role("option", name=option, exact=True).click()
        if kind == "stMultiSelect":
            self.page.keyboard.press("Escape")
        self.settle()

    def set_many(self, label, options):
        clear = self.widget("stMultiSelect", label).get_by_role("button", name="Clear all")
        if clear.count():
            clear.click()
            self.settle()
        for option in options:
            self.choose(label, option, "stMultiSelect")

    def type(self, label, text):
        field = self.main.get_by_label(label).and_(self.page.locator("input")).first
        field.click()
        field.fill(text)
        field.press("Enter")
        self.settle()

    def mark(self, value, meaning):
        self.widget("stRadio", re.compile(f"^{value} ·")).get_by_text(meaning).click()
        self.settle()

    def agree(self, steps=1):
        """Press the button that closes the open step of the Data page."""
        for _ in range(steps):
            self.main.get_by_test_id("stBaseButton-primary").filter(visible=True).first.click()
            self.settle()

    @property
    def clicks(self):
        return self.page.evaluate("window.clicks")

    def tick(self, text):
        self.page.get_by_text(text).filter(visible=True).first.click()
        self.settle()

    def slide(self, label, *keys):
        handle = self.widget("stSlider", label).get_by_role("slider")
        for key in keys:
            handle.press(key)
        self.settle()

    def upload(self, label, path):
        self.widget("stFileUploader", label).locator("input").set_input_files(path)
        self.page.wait_for_timeout(700)
        self.settle()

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
