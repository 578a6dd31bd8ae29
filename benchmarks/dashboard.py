"""In Chromium: from starting to the first page, from moving alpha to the redrawn page, and the lab's default run."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from studies import FOLDER

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from browser import Visitor, browser, dashboard

# From the key press until the headline has changed, both scatters have been replotted and the script has ended.
REDRAW = """() => {
  const headline = () => document.querySelector('[data-testid=stMain] h3').innerText, before = headline();
  const plots = () => [...document.querySelectorAll('.js-plotly-plot')].map(plot => plot.data), old = plots();
  let start;
  addEventListener('keydown', () => start = performance.now(), {once: true, capture: true});
  window.redrawn = new Promise(done => {
    const look = () => headline() != before && plots().every((data, k) => data && data !== old[k])
      && document.querySelector('[data-test-script-state=notRunning]')
      ? done(performance.now() - start) : setTimeout(look, 10);
    look();
  });
}"""


def set_up(visitor, name):
    if name == "social_pressure.rda":
        visitor.choose("Treated arm", "Neighbors")
        return
    if name == "rhc.csv":
        visitor.set_many("Good values", ["0"])
        visitor.tick("Not at random")
    visitor.click("Remove the flagged features")


with tempfile.TemporaryDirectory() as folder, browser() as instance:
    start = time.perf_counter()
    with dashboard(Path(folder) / "log") as address:
        visitor = Visitor(instance, address)
        visitor.page.goto(address)
        visitor.sees("Try an example")
        print(f"First page: words and buttons {time.perf_counter() - start:.1f} s", end=", ")
        visitor.page.locator(".js-plotly-plot").wait_for()
        print(f"live picture {time.perf_counter() - start:.1f} s")
        for name in ("hillstrom.csv", "social_pressure.rda", "rhc.csv"):
            visitor.visit("data")
            visitor.upload("Upload a study", FOLDER / name)
            visitor.sees("Checks")
            set_up(visitor, name)
            visitor.click("Confirm and see decisions")
            visitor.sees("Harm and welfare")
            visitor.page.wait_for_timeout(2000)
            times = []
            for _ in range(7):
                visitor.page.evaluate(REDRAW)
                visitor.widget("stSlider", "Harm budget").get_by_role("slider").press("ArrowLeft")
                times.append(visitor.page.evaluate("window.redrawn") / 1000)
                visitor.settle()
            print(f"Moving alpha on {name}: median {statistics.median(times):.2f} s", flush=True)
        visitor.visit("simulation_lab")
        start = time.perf_counter()
        visitor.page.get_by_role("button", name="Run").filter(visible=True).first.click()
        visitor.page.locator(".js-plotly-plot").wait_for()
        print(f"Lab: first picture {time.perf_counter() - start:.1f} s", end=", ")
        visitor.sees("Finished 240")
        print(f"done {time.perf_counter() - start:.1f} s")
