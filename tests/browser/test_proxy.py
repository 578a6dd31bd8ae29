"""The proxy set-up of docs/hosting.md, in a real nginx on loopback."""

import re
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, make_trial
from visitor import Visitor, browser, chromium, dashboard, free_port

TOOLS = ("nginx", "openssl")
pytestmark = [
    pytest.mark.thorough,
    pytest.mark.skipif(not (chromium() and all(map(shutil.which, TOOLS))), reason="needs Chromium, nginx and openssl"),
]
LOGIN = {"http_credentials": {"username": "class", "password": "secret"}, "ignore_https_errors": True}
UNDER_A_PATH = {"location / {": "location /cpl/ {"}
STRIPPING_COOKIES = {"location / {": 'location / { proxy_set_header Cookie "_streamlit_xsrf=$cookie__streamlit_xsrf";'}


@contextmanager
def nginx(folder, upstream, edits):
    """Serve the manual's block, with its paths and ports made local. Yields the address."""
    port = free_port()
    block = re.search(r"```nginx\n(.*?)```", (ROOT / "docs" / "hosting.md").read_text(encoding="utf-8"), re.S)[1]
    local = {"443": f"127.0.0.1:{port}", "/etc/nginx": str(folder), "http://127.0.0.1:8501": upstream}
    for old, new in (local | edits).items():
        assert old in block
        block = block.replace(old, new)
    certificate = "req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout cpl.key -out cpl.crt"
    subprocess.run(["openssl", *certificate.split()], cwd=folder, check=True, capture_output=True)
    (folder / "cpl.htpasswd").write_text("class:{PLAIN}secret\n")
    spools = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    process = "daemon off; master_process off; pid nginx.pid; events {}"
    (folder / "nginx.conf").write_text(f"{process} http {{ access_log off; {spools} {block} }}")
    server = subprocess.Popen(["nginx", "-p", folder, "-c", "nginx.conf", "-e", "stderr"])
    try:
        while server.poll() is None and not is_listening(port):
            time.sleep(0.05)
        yield f"https://127.0.0.1:{port}"
    finally:
        server.terminate()
        server.wait(30)


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.mark.parametrize(
    ("edits", "base"), [({}, ""), (UNDER_A_PATH, "/cpl"), (STRIPPING_COOKIES, "")], ids=["root", "path", "no cookie"]
)
def test_an_upload_a_reload_and_a_download_pass_the_proxy(tmp_path, monkeypatch, edits, base):
    trial = make_trial(3000).assign(note=[np.random.default_rng(row).bytes(250).hex() for row in range(3000)])
    trial.to_csv(tmp_path / "trial.csv", index=False)  # over nginx's default limit of 1 MB
    monkeypatch.setenv("STREAMLIT_BROWSER_SERVER_ADDRESS", "cpl.example.org")
    monkeypatch.setenv("STREAMLIT_SERVER_BASE_URL_PATH", base)
    with dashboard(tmp_path / "log") as upstream, nginx(tmp_path, upstream, edits) as address, browser() as instance:
        stranger = instance.new_context(ignore_https_errors=True)
        assert stranger.request.get(f"{address}{base}/").status == 401
        visitor = Visitor(instance, address + base, **LOGIN)
        visitor.visit("data?model=logistic")
        visitor.sees("survive a reload")
        visitor.upload("Upload a study", tmp_path / "trial.csv")
        visitor.agree(4)
        visitor.click("Confirm and see decisions")
        visitor.sees("Harm and welfare")
        headline = visitor.headline
        visitor.reload()
        visitor.sees("Harm and welfare")
        assert visitor.headline == headline
        visitor.go("Export")
        assert pd.read_csv(visitor.download("CSV", tmp_path / "decisions.csv"))["note"].equals(trial["note"])
        (cookie,) = [cookie for cookie in visitor.page.context.cookies() if cookie["name"].startswith("cpl_")]
        assert (cookie["path"], cookie["secure"]) == (base or "/", True)


def test_a_visitor_is_told_if_the_proxy_strips_every_cookie(tmp_path):
    edits = {"location / {": 'location / { proxy_set_header Cookie "";'}
    with dashboard(tmp_path / "log") as upstream, nginx(tmp_path, upstream, edits) as address, browser() as instance:
        visitor = Visitor(instance, address, **LOGIN)
        visitor.visit("data")
        visitor.sees("uploads will fail")
