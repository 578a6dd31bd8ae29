"""One visitor's progress through a simulation. The repeats themselves are shared by all visitors."""

from dataclasses import dataclass, field

from cpl.simulation.methods import Scenario
from cpl.simulation.runner import Job, Records
from cpl.simulation.store import RepeatStore
from cpl.ui.session.fit_queue import FITS, Progress

STORE = RepeatStore(most=10_000)  # 15 to 35 MB
_SECONDS_PER_TURN = 0.5  # then the queue moves on to other visitors' fits


@dataclass(eq=False)
class Run:
    """Jobs are taken repeat by repeat, in a fixed order. So what a visitor sees never depends on what others ran."""

    experiment_name: str
    scenarios: tuple[Scenario, ...]
    wanted: int  # the repeats to reach: 0 before Run and after Stop
    records: list[Records] = field(default_factory=list)  # of the first so many jobs

    def jobs(self, start: int, end: int) -> list[Job]:
        width = len(self.scenarios)
        return [(self.scenarios[number % width], number // width) for number in range(start, end)]

    def goal(self, repeats: int) -> int:
        """The number of jobs to finish, given the `repeats` now chosen in the sidebar."""
        return min(self.wanted, repeats) * len(self.scenarios)

    def is_running(self, repeats: int) -> bool:
        return len(self.records) < self.goal(repeats)

    def shown(self, repeats: int) -> int:
        """The number of jobs to show: whole repeats only, once there is one, so that all cases have equally many."""
        done = min(len(self.records), repeats * len(self.scenarios))
        return done - done % len(self.scenarios) or done

    def advance(self, repeats: int, show: Progress) -> None:
        """Take the next jobs from the store. If it lacks them, wait for a turn, which equal settings share."""
        done = len(self.records)
        todo = self.jobs(done, self.goal(repeats))
        if not STORE.leading(todo[:1]):

            def take_a_turn(progress: Progress) -> None:
                progress(0.0, "Simulating")
                STORE.fill(todo, _SECONDS_PER_TURN if done else 0)  # the first study is drawn at once

            FITS.run(self.scenarios, take_a_turn, show)
        found = STORE.leading(todo)
        self.records[done : done + len(found)] = found  # not appended: another tab may have added the same ones
