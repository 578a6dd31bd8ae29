"""Find the dashboard's files, and start it."""

import ctypes
import platform
import sys
from pathlib import Path

_M_ARENA_MAX = -8  # an option of glibc's `mallopt`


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
    sys.argv = ["streamlit", "run", str(dashboard_folder() / "app.py")]
    sys.argv += ["--server.port", str(port)] if port else []
    main()
