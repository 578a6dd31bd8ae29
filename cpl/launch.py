"""Find the dashboard's files, and start it."""

import ctypes
import platform
import sys
import threading
import time
from importlib import import_module
from pathlib import Path
from typing import Any

_M_ARENA_MAX = -8  # an option of glibc's `mallopt`
# Those of the first page come first, so that it does not wait for the others.
_SLOW_MODULES = ("cpl.ui.arrival", "cpl.ui.learn.teaser", "pandas", "sklearn.ensemble", "cpl.ui.learn.lab_results")


def dashboard_folder() -> Path:
    """The folder with app.py: inside the package when installed from a wheel, else the checkout."""
    package = Path(__file__).resolve().parent
    return package / "dashboard" if (package / "dashboard" / "app.py").exists() else package.parent


def launch(port: int | None = None) -> None:
    """Serve the dashboard until interrupted. Its settings are in .streamlit/config.toml, beside app.py."""
    from streamlit.web.cli import main

    if platform.libc_ver()[0] == "glibc":
        # Each run of a page has a new thread. With a heap per thread, one run could not reuse what another freed.
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    import_one_at_a_time()
    threading.Thread(target=_load_libraries, daemon=True).start()
    sys.argv = ["streamlit", "run", str(dashboard_folder() / "app.py")]
    sys.argv += ["--server.port", str(port)] if port else []
    main()


def _load_libraries() -> None:
    """Once the server is up, load the slow libraries, while the first visitor's browser is still loading the page."""
    from streamlit import runtime

    while not (runtime.exists() and runtime.get_instance().state != runtime.RuntimeState.INITIAL):
        time.sleep(0.05)
    for name in _SLOW_MODULES:
        import_module(name)


def import_one_at_a_time() -> None:
    """Make threads take turns to load modules. A module that is already loaded needs no turn.

    Each visitor's page runs on its own thread, and libraries load on first use. Python locks each module apart, so two
    threads that enter one package by different modules can each wait for the other, and one gets an ImportError.
    Every way to import goes through the private function that is wrapped here; no public hook comes before those locks.
    """
    machinery: Any = import_module("importlib._bootstrap")
    find_and_load, turn = machinery._find_and_load, threading.RLock()

    def find_and_load_in_turn(name: str, importer: Any) -> Any:
        if name in sys.modules:
            return find_and_load(name, importer)
        with turn:
            return find_and_load(name, importer)

    machinery._find_and_load = find_and_load_in_turn
