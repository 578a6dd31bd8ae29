"""In Chromium: the time to the first page, to follow the dragged budget, and for the lab to open."""

import re
import statistics
import sys
import tempfile
import time
from pathlib import Path

from studies import FOLDER

from cpl.simulation.experiments import EXPERIMENTS

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "browser"))
from visitor import Visitor, browser, dashboard

# Times each move of the handle, until the browser has painted the new headline, bars and scatter.
FOLLOW = """() => {
  const shown = () => ['h2', '.bars', '.scatterlayer'].map(part => document.querySelector(part).innerHTML);
  window.delays = [];
  addEventListener('pointermove', move => {
    const before = shown();
    const look = () => shown().every((part, k) => part != before[k])
      ? setTimeout(() => delays.push(performance.now() - move.timeStamp))
      : performance.now() - move.timeStamp < 400 && requestAnimationFrame(look);
    requestAnimationFrame(look);
  }, {capture: true});
}"""
# Times letting go, until the server's table has arrived.
SETTLE = """() => {
  const table = () => document.querySelector('table').textContent, before = table();
  window.settled = new Promise(done => addEventListener('pointerup', release => {
    const look = () => table() != before ? done(performance.now() - release.timeStamp) : requestAnimationFrame(look);
    look();
  }, {capture: true}));
}"""


def set_up(visitor, name):
    if name == "hillstrom.csv":
        visitor.click(re.compile("^Mens"))
        visitor.choose("Outcome column", "visit")
        visitor.agree(3)
    else:
        visitor.choose("Treated arm", "Neighbors")
        visitor.agree()
        visitor.click("1 is good")
        visitor.agree(2)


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
    visitor.sees("Treatment column")
    set_up(visitor, name)
    visitor.main.get_by_role("button", name="Confirm and see decisions").click()
    visitor.sees("Harm and welfare")
    drawn_at = time.perf_counter()
    visitor.page.wait_for_selector("body[data-frames-of]", state="attached")
    print(f"{name}: ready to follow the handle {time.perf_counter() - drawn_at:.1f} s after the page is drawn")
    visitor.page.wait_for_timeout(2000)
    drag_to = visitor.grab("Harm budget")
    visitor.page.evaluate(FOLLOW)
    for step in range(20):
        drag_to(0.1 + 0.1 * (step % 7))
        visitor.page.wait_for_timeout(450)
    delays = [delay / 1000 for delay in visitor.page.evaluate("delays")]
    print(f"  {len(delays)} of 20 moves followed: median {statistics.median(delays):.3f} s, most {max(delays):.3f} s")
    visitor.page.evaluate(SETTLE)
    with visitor.rerun():
        visitor.page.mouse.up()
    print(f"  from letting go until the table follows: {visitor.page.evaluate('settled') / 1000:.2f} s", flush=True)


def time_lab(instance, log, experiment, seconds_up):
    with dashboard(log) as address:
        time.sleep(seconds_up)
        visitor, start = Visitor(instance, address), time.perf_counter()
        visitor.page.goto(f"{address}/simulation_lab?experiment={experiment}", wait_until="commit")
        visitor.page.wait_for_function("document.querySelector('.lab-picture')", polling=50)
        print(f"Lab, {experiment}, after {seconds_up} s: first results {time.perf_counter() - start:.1f} s", end=", ")
        visitor.sees("Finished 10 of 10")
        print(f"all {time.perf_counter() - start:.1f} s", flush=True)
        visitor.page.context.close()


with tempfile.TemporaryDirectory() as folder, browser() as instance:
    server_started_at = time.perf_counter()
    with dashboard(Path(folder) / "log") as address:
        visitor = Visitor(instance, address)
        time_first_page(visitor, server_started_at)
        for name in ("hillstrom.csv", "social_pressure.rda"):
            time_moving_alpha(visitor, name)
        visitor.page.context.close()
    for experiment in EXPERIMENTS:
        for seconds_up in (0, 5):  # of a fresh server, before its first visitor
            time_lab(instance, Path(folder) / "log", experiment, seconds_up)
