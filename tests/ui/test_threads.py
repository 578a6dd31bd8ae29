"""Visitors' threads: fits take turns, a value is computed once, and imports do not clash."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier, Event

import pytest
from conftest import thorough

from cpl.cache import cached, cached_property
from cpl.ui.session import fit_queue
from cpl.ui.session.fit_queue import FitQueue

PATIENCE = 30  # seconds; only a failing test waits this long


class LeftError(Exception):
    """Stands for Streamlit ending a page."""


def ignore(share, step):
    pass


def leave(share, step):
    raise LeftError


@pytest.fixture
def threads(monkeypatch):
    monkeypatch.setattr(fit_queue, "_SECONDS_BETWEEN_REPORTS", 0.005)
    with ThreadPoolExecutor(8) as threads:
        yield threads


class SlowFit:
    """Reports progress until it is released."""

    def __init__(self):
        self.started, self.released, self.ended, self.runs = Event(), Event(), Event(), 0

    def __call__(self, progress=ignore):
        self.runs += 1
        self.started.set()
        try:
            for _ in range(200 * PATIENCE):
                progress(0.5, "Half done")
                if self.released.wait(0.005):
                    return self
        finally:
            self.ended.set()


def watcher(words):
    """An event, and a `show` that sets it on seeing these words."""
    seen = Event()
    return seen, lambda share, step: words in step and seen.set()


def test_visitors_who_ask_for_one_fit_share_its_run(threads):
    queue, fit = FitQueue(2), SlowFit()
    watchers = [watcher("Half done") for _ in range(5)]
    results = [threads.submit(queue.run, "key", fit, show) for _, show in watchers]
    assert all(seen.wait(PATIENCE) for seen, _ in watchers)
    fit.released.set()
    assert all(result.result() is fit for result in results)
    assert fit.runs == 1


def test_fits_take_turns_and_those_who_wait_are_told_their_place(threads):
    queue, first, order = FitQueue(1), SlowFit(), []
    threads.submit(queue.run, "first", first, ignore)
    assert first.started.wait(PATIENCE)
    for place in (1, 2):
        seen, show = watcher(f"number {place} in the queue")
        last = threads.submit(queue.run, place, lambda _, place=place: order.append(place), show)
        assert seen.wait(PATIENCE)
    assert not order
    first.released.set()
    last.result()
    assert order == [1, 2]


def test_a_fit_outlasts_a_rerun_but_stops_when_nobody_waits(threads, monkeypatch):
    queue, fit = FitQueue(1), SlowFit()
    monkeypatch.setattr(fit_queue, "_SECONDS_UNTIL_ABANDONED", PATIENCE)
    for _ in range(2):
        with pytest.raises(LeftError):
            queue.run("key", fit, leave)
    assert fit.started.wait(PATIENCE) and fit.runs == 1 and not fit.ended.is_set()
    monkeypatch.setattr(fit_queue, "_SECONDS_UNTIL_ABANDONED", 0)
    assert queue.run("other", lambda _: fit.ended.is_set(), ignore)
    fit.released.set()
    assert queue.run("key", fit, ignore) is fit


def test_a_failed_fit_raises_for_its_visitor_and_frees_its_turn():
    queue = FitQueue(1)
    with pytest.raises(ZeroDivisionError):
        queue.run("key", lambda _: 1 / 0, ignore)
    assert queue.run("key", lambda _: 1, ignore) == 1


def test_a_cached_value_is_computed_once_and_holds_up_no_other(threads):
    cache, fit = {}, SlowFit()
    results = [threads.submit(cached, cache, "slow", fit) for _ in range(4)]
    assert fit.started.wait(PATIENCE)
    assert cached(cache, "quick", fit.ended.is_set) is False
    fit.released.set()
    assert all(result.result() is fit for result in results)
    assert fit.runs == 1


def test_one_objects_cached_property_does_not_hold_up_anothers(threads):
    both_computing = Barrier(2, timeout=PATIENCE)

    class Result:
        @cached_property
        def value(self):
            return both_computing.wait()

    results = [Result(), Result()]
    for _ in range(2):  # the second time, from the cache
        assert sorted(threads.map(lambda result: result.value, results)) == [0, 1]


TWO_IMPORTS = """
import sys, threading
from importlib import import_module
from cpl.launch import import_one_at_a_time

if sys.argv[1] == "in turn":
    import_one_at_a_time()
for name in ("library", "library.part"):
    threading.Thread(target=import_module, args=[name]).start()
"""


@pytest.mark.parametrize("manner", ["in turn", thorough("at once")])
def test_two_threads_may_enter_a_package_by_different_modules(tmp_path, manner):
    (tmp_path / "library").mkdir()
    (tmp_path / "library" / "__init__.py").write_text("import time; time.sleep(0.3); from library.part import NAME")
    (tmp_path / "library" / "part.py").write_text("import library; NAME = 1")
    run = subprocess.run([sys.executable, "-c", TWO_IMPORTS, manner], cwd=tmp_path, capture_output=True, text=True)
    assert ("Error" in run.stderr) == (manner == "at once"), run.stderr
