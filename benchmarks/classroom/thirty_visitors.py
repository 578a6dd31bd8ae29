"""A class on one dashboard. Each scene starts a fresh server. Name scenes to run only those."""

import statistics
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from itertools import cycle
from pathlib import Path

from socket_visitor import SocketVisitor

sys.path.insert(0, str(Path(__file__).parents[1]))
sys.path.insert(0, str(Path(__file__).parents[2] / "tests" / "browser"))
import studies
from visitor import Visitor, browser, dashboard

from cpl.export.setup_file import Setup
from cpl.settings import FitOptions, Question
from cpl.ui.widgets.shell import PAGES

CLASS = 30
LINKS = ("decisions?example=hiv", "decisions?example=persuasion")
UPLOADS = ("ACTG175.txt", "hillstrom.csv", "IST.rda", "behaghel.csv", "indo_rct_pep.dta")


@contextmanager
def fresh_server():
    with tempfile.TemporaryDirectory() as folder, dashboard(Path(folder) / "log") as address:
        yield address


def assets_of(link):
    """The static files that Chromium fetches for a link."""
    with fresh_server() as address, browser() as instance:
        visitor, urls = Visitor(instance, address), []
        visitor.page.on("request", lambda request: urls.append(request.url))
        visitor.visit(link)
        visitor.page.wait_for_timeout(2000)
        return ["/", *sorted({url.removeprefix(address) for url in urls if "/static/" in url})]


def together(title, journeys, assets=()):
    """Start all journeys at once on a fresh server. Print their times and errors, and return the longest time."""

    def travel(journey):
        start = time.perf_counter()
        with SocketVisitor(address, assets) as visitor:
            journey(visitor)
        return time.perf_counter() - start, visitor

    with fresh_server() as address, ThreadPoolExecutor(len(journeys)) as threads:
        times, visitors = zip(*threads.map(travel, journeys), strict=True)
    errors = [error for visitor in visitors for error in visitor.errors]
    queued = sum(visitor.was_queued for visitor in visitors)
    print(f"{title}: {in_brief(times)}; {queued} told to wait; {len(errors)} errors {set(errors) or ''}", flush=True)
    return max(times)


def in_brief(times):
    return f"median {statistics.median(times):.2f} s, slowest {max(times):.2f} s"


def visiting(link):
    return lambda visitor: visitor.visit(link)


def one_link():
    assets = assets_of(LINKS[0])
    for link in LINKS:
        alone = together(f"{link}, alone", [visiting(link)], assets)
        slowest = together(f"{link}, {CLASS} visitors", [visiting(link)] * CLASS, assets)
        print(f"  the slowest waits {slowest / alone:.1f} times as long as one alone")


def every_page():
    links = cycle(f"{page}?example=jobs" for page in PAGES)
    together(f"{CLASS} visitors over all pages", [visiting(next(links)) for _ in range(CLASS)])


def lab():
    for count in (1, CLASS):
        together(f"The lab's opening run, {count}", [visiting("simulation_lab")] * count)


def lesson():
    def walk(visitor):
        """Answer each question and go on, with no pause for reading."""
        visitor.visit("learn")
        while True:
            while unanswered := [radio for radio in visitor.find("radio") if radio.id not in answered[visitor]]:
                answered[visitor].add(unanswered[0].id)
                waits.append(visitor.choose(unanswered[0], 0))
            if not visitor.find("button", "Next"):
                return
            waits.append(visitor.click("Next"))

    for count in (1, CLASS):
        waits, answered = [], defaultdict(set)
        together(f"The whole lesson, {count}", [walk] * count)
        print(f"  {len(waits) // count} clicks each; a click takes: {in_brief(waits)}")


def uploading(name):
    """A journey from the upload of a study and its set-up to the decisions."""
    setup = Setup.of(studies.load(name), FitOptions(fitting="cross"), Question(), None).to_json().encode()

    def journey(visitor):
        visitor.visit("data")
        visitor.upload("A saved set-up", "setup.json", setup)
        visitor.upload("Upload a study", name, (studies.FOLDER / name).read_bytes())
        visitor.click("Confirm and see decisions")
        assert visitor.find("button", "Pin this result"), visitor.errors

    return journey


def uploads():
    journeys = {name: uploading(name) for name in UPLOADS}
    for name, journey in journeys.items():
        together(f"{name}, alone", [journey])
    together("Five uploads at once", list(journeys.values()))


def moving_alpha():
    """One visitor moves α twice a second, first alone and then while five others upload and fit."""
    journeys = [uploading(name) for name in UPLOADS]
    with fresh_server() as address, ExitStack() as stack, ThreadPoolExecutor(len(journeys)) as threads:
        mover, *others = (stack.enter_context(SocketVisitor(address)) for _ in range(1 + len(journeys)))
        mover.visit(LINKS[0])
        stops = cycle(range(len(mover.find("slider", "Harm budget")[0].options)))

        def move():
            time.sleep(0.5)
            return mover.slide("Harm budget", next(stops))

        print(f"Moving α, alone: {in_brief([move() for _ in range(10)])}")
        running = [threads.submit(journey, other) for journey, other in zip(journeys, others, strict=True)]
        waits = []
        while not all(journey.done() for journey in running):
            waits.append(move())
        print(f"Moving α, beside five uploads: {in_brief(waits)}, in {len(waits)} moves")
        assert not any(journey.exception() for journey in running) and not mover.errors


SCENES = {scene.__name__: scene for scene in (one_link, every_page, lesson, lab, uploads, moving_alpha)}
for scene_name in sys.argv[1:] or SCENES:
    SCENES[scene_name]()
