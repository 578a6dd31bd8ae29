"""In Chromium: from starting to the first page, from moving alpha to the redrawn page, and the lab's opening run."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from studies import FOLDER

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "browser"))
from visitor import Visitor, browser, dashboard

# From the key press until the figures have changed, the scatter has been replotted and the script has ended.
REDRAW = """() => {
  const figures = () => document.querySelector('.figures').innerText, before = figures();
  const plots = () => [...document.querySelectorAll('.js-plotly-plot')].map(plot => plot.data), old = plots();
  let start;
  addEventListener('keydown', () => start = performance.now(), {once: true, capture: true});
  window.redrawn = new Promise(done => {
    const look = () => figures() != before && plots().every((data, k) => data && data !== old[k])
      && document.querySelector('[data-test-script-state=notRunning]')
      ? done(performance.now() - start) : setTimeout(look, 10);
    look();
  });
}"""


def set_up(visitor, name):
    if name == "social_pressure.rda":
        visitor.choose("Treated arm", "Neighbors")
    visitor.agree(4)


def time_first_page(visitor, server_started_at):
    visitor.page.goto(visitor.address)
    visitor.sees("Try an example")
    print(f"First page: words and buttons {time.perf_counter() - server_started_at:.1f} s", end=", ")
    visitor.page.locator("circle.treated").first.wait_for()
    print(f"live picture {time.perf_counter() - server_started_at:.1f} s")


def time_moving_alpha(visitor, name):
    visitor.page.context.clear_cookies()
    visitor.visit("data")
    visitor.upload("Upload a study", FOLDER / name)
    visitor.sees("These are the arms")
    set_up(visitor, name)
    visitor.click("Confirm and see decisions")
    visitor.sees("Harm and welfare")
    visitor.page.wait_for_timeout(2000)
    times = []
    for _ in range(7):
        visitor.page.evaluate(REDRAW)
        visitor.widget("stSlider", "Harm budget").get_by_role("slider").press("ArrowLeft")
        times.append(visitor.page.evaluate("window.redrawn") / 1000)
        visitor.page.wait_for_timeout(700)  # a person pauses between moves
    print(f"Moving alpha on {name}: median {statistics.median(times):.2f} s", flush=True)


def time_lab(visitor):
    start = time.perf_counter()
    visitor.page.goto(f"{visitor.address}/simulation_lab")
    visitor.page.locator(".js-plotly-plot").wait_for()
    print(f"Lab, for the first visitor: {time.perf_counter() - start:.1f} s")


with tempfile.TemporaryDirectory() as folder, browser() as instance:
    server_started_at = time.perf_counter()
    with dashboard(Path(folder) / "log") as address:
        visitor = Visitor(instance, address)
        time_first_page(visitor, server_started_at)
        for name in ("hillstrom.csv", "social_pressure.rda"):
            time_moving_alpha(visitor, name)
        time_lab(visitor)
