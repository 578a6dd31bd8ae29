"""The queue in which all visitors' fits and simulations take turns on the cores."""

import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import Any, TypeVar

T = TypeVar("T")
Progress = Callable[[float, str], object]  # takes the share done, and the step's name

AT_ONCE = 2  # each fit can use every core; with a second, one very long fit does not stop all others
_SECONDS_BETWEEN_REPORTS = 0.25
_SECONDS_UNTIL_ABANDONED = 2.0  # long enough for a page to run again and ask for the same fit


class _AbandonedError(Exception):
    """Nobody waits for this job any more."""


@dataclass(eq=False)
class _Job:
    future: Future[Any] = field(init=False)
    share_done: float = 0.0
    step: str = "Starting"
    waiters: int = 0
    last_left_at: float = 0.0

    def stop_if_abandoned(self) -> None:
        if not self.waiters and time.monotonic() - self.last_left_at > _SECONDS_UNTIL_ABANDONED:
            raise _AbandonedError

    def report(self, share_done: float, step: str) -> None:
        self.stop_if_abandoned()
        self.share_done, self.step = share_done, step


class FitQueue:
    def __init__(self, at_once: int) -> None:
        self._threads = ThreadPoolExecutor(at_once, thread_name_prefix="fit")
        self._jobs: dict[Hashable, _Job] = {}  # those that are queued or running, in order of arrival
        self._lock = threading.Lock()

    def run(self, key: Hashable, compute: Callable[[Progress], T], show: Progress) -> T:
        """Wait for a turn, and return `compute(progress)`. Visitors who ask for one `key` meanwhile share the run.

        `compute` runs on another thread, so it cannot call Streamlit, and it should store its own result in a cache.
        `show` is called on this thread, with the progress or the place in the queue. Streamlit may end the page there.
        A job that nobody waits for stops at its next call of `progress`.
        """
        while True:
            job = self._join(key, compute)
            try:
                while not wait([job.future], _SECONDS_BETWEEN_REPORTS).done:
                    show(job.share_done, job.step if job.future.running() else self._place_in_words(job))
                return job.future.result()
            except _AbandonedError:
                continue  # it was stopping just as this visitor joined it
            finally:
                with self._lock:
                    job.last_left_at = time.monotonic()
                    job.waiters -= 1

    def _join(self, key: Hashable, compute: Callable[[Progress], T]) -> _Job:
        with self._lock:
            job = self._jobs.get(key) or _Job()
            job.waiters += 1
            if key not in self._jobs:
                self._jobs[key] = job
                job.future = self._threads.submit(self._compute, key, job, compute)
            return job

    def _compute(self, key: Hashable, job: _Job, compute: Callable[[Progress], T]) -> T:
        try:
            job.stop_if_abandoned()
            return compute(job.report)
        finally:
            with self._lock:
                del self._jobs[key]

    def _place_in_words(self, job: _Job) -> str:
        with self._lock:
            queued = [other for other in self._jobs.values() if other.waiters and not other.future.running()]
        place = queued.index(job) + 1 if job in queued else 1
        return f"The server is busy with other fits. Yours is number {place} in the queue."


FITS = FitQueue(AT_ONCE)
