"""Find the dashboard's files, and start it."""

import sys
from pathlib import Path


def dashboard_folder() -> Path:
    """The folder with app.py: inside the package when installed from a wheel, else the checkout."""
    package = Path(__file__).resolve().parent
    return package / "dashboard" if (package / "dashboard" / "app.py").exists() else package.parent


def launch(port: int | None = None) -> None:
    """Serve the dashboard until interrupted. Its settings are in .streamlit/config.toml, beside app.py."""
    from streamlit.web.cli import main

    sys.argv = ["streamlit", "run", str(dashboard_folder() / "app.py")]
    sys.argv += ["--server.port", str(port)] if port else []
    main()
