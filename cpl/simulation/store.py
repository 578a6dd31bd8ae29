"""Finished repeats, kept in memory so that each is simulated once however many people ask for it."""

import threading
import time
from collections import OrderedDict
from collections.abc import Iterable

from cpl.models.threads import one_thread
from cpl.simulation.methods import run_repeat
from cpl.simulation.runner import Job, Records


class RepeatStore:
    """Holds the `most` jobs that were used last. Threads may share it, and must not change the records."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._records: OrderedDict[Job, Records] = OrderedDict()
        self._lock = threading.Lock()

    def leading(self, jobs: Iterable[Job]) -> list[Records]:
        """The records of these jobs, up to the first that is not stored."""
        found = []
        with self._lock:
            for job in jobs:
                if job not in self._records:
                    break
                self._records.move_to_end(job)
                found.append(self._records[job])
        return found

    def fill(self, jobs: Iterable[Job], seconds: float) -> None:
        """Run the jobs that are not stored, in order, until the time is up. The first of them always runs."""
        ends_at = time.monotonic() + seconds
        with one_thread():  # each fit would otherwise set and lift the limit, which costs a fifth of the time
            for job in jobs:
                if not self.leading([job]):
                    self._add(job, run_repeat(*job))
                    if time.monotonic() >= ends_at:
                        return

    def _add(self, job: Job, records: Records) -> None:
        with self._lock:
            self._records[job] = records
            if len(self._records) > self._most:
                self._records.popitem(last=False)
