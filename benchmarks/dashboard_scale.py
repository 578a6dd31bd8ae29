"""The dashboard's time and peak memory on a million simulated rows, from the upload through every result page."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent / "tests" / "browser"))
from visitor import Visitor, browser, dashboard  # noqa: E402


def timed(title, action, *arguments):
    start = time.perf_counter()
    action(*arguments)
    print(f"{title}: {time.perf_counter() - start:.0f} s", flush=True)


def set_up(visitor):
    visitor.click("Use t")
    visitor.click("1 is good")
    visitor.agree(2)


def confirm(visitor):
    visitor.main.get_by_role("button", name="Confirm and see decisions").click()
    visitor.sees("Harm and welfare")


with tempfile.TemporaryDirectory() as folder, browser() as instance:
    study = Path(folder) / "study.csv"
    subprocess.run([sys.executable, HERE / "scale.py", "1000000", study, "20"], check=True)
    with dashboard(Path(folder) / "log") as address:
        visitor = Visitor(instance, address)
        visitor.visit("data")
        timed("Upload", visitor.upload, "Upload a study", study)
        timed("Set-up", set_up, visitor)
        timed("Fit, until Decisions is drawn", confirm, visitor)
        timed("Until it follows the handle", visitor.page.wait_for_function, "document.body.dataset.framesOf")
        timed("The card", visitor.tick, "Card")
        for title in ("Rule", "Trade-off", "Subgroups", "Diagnostics"):
            timed(title, visitor.go, title)
        for decider in ("Column", "Lottery"):
            timed(decider, visitor.tick, decider)
        timed("Another score", visitor.choose, "Score", "Most people (power)")
    print(f"Peak memory of the server: {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024:,.0f} MB")
