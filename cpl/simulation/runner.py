"""Run many repeats, here or on a cluster, and sum them up."""

import json
from collections.abc import Generator, Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from cpl.core import InputError
from cpl.simulation.methods import Scenario, run_repeat

Job = tuple[Scenario, int]
Records = list[dict[str, Any]]
MEASURES = ("harm", "treated_share", "welfare", "gain", "treated_in_group1", "treated_in_group2", "treated_in_group3")


class Checkpoint:
    """Finished repeats, one JSON line each, so that an interrupted run can go on where it stopped."""

    def __init__(self, path: Path) -> None:
        self.path, self.done = path, dict[str, Records]()
        text = path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""
        if not '{"job":'.startswith(text[:7]):
            raise InputError(f"'{path}' is not a simulation checkpoint. Name a new file, or one from an earlier run.")
        for line in text.splitlines():
            try:
                entry = json.loads(line)
                self.done[json.dumps(entry["job"])] = entry["records"]
            except (ValueError, KeyError, TypeError):
                continue  # cut short by an interruption; that repeat runs again
        self.separator = "\n" if text and not text.endswith("\n") else ""

    def get(self, job: Job) -> Records | None:
        return self.done.get(json.dumps([asdict(job[0]), job[1]]))

    def add(self, job: Job, records: Records) -> None:
        with self.path.open("a", encoding="utf-8") as file:
            file.write(self.separator + json.dumps({"job": [asdict(job[0]), job[1]], "records": records}) + "\n")
        self.separator = ""


def run_jobs(
    jobs: Sequence[Job], workers: int = -1, scheduler: str | None = None, checkpoint: Checkpoint | None = None
) -> Generator[tuple[Job, Records]]:
    """Yield each job with its records as it finishes. Jobs in the checkpoint come first, and do not run again."""
    todo = []
    for job in jobs:
        if checkpoint and (records := checkpoint.get(job)) is not None:
            yield job, records
        else:
            todo.append(job)
    for job, records in (_on_cluster(todo, scheduler) if scheduler else _on_cores(todo, workers)) if todo else ():
        if checkpoint:
            checkpoint.add(job, records)
        yield job, records


def tabulate(finished: Iterable[tuple[Job, Records]]) -> pd.DataFrame:
    """One row per scenario, repeat and method."""
    rows = []
    for (scenario, _), records in finished:
        world = scenario.world
        labels = {"world": world.name, "observational": world.confounded, "q": world.q, "beta": world.beta}
        labels |= {"rows": scenario.rows, "alpha": scenario.alpha, "model": scenario.regime or scenario.model}
        rows += [labels | record for record in records]
    return pd.DataFrame(rows)


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    """Means over repeats, each with its Monte Carlo standard error (missing after a single repeat)."""
    measures = [name for name in MEASURES if name in table]
    keys = [name for name in table if name not in (*measures, "repeat")]
    groups = table.sort_values("repeat", kind="stable").groupby(keys)[measures]
    return pd.concat(
        [groups.size().rename("repeats"), groups.mean(), groups.sem().add_suffix("_se")], axis=1
    ).reset_index()


def _run(job: Job) -> tuple[Job, Records]:
    return job, run_repeat(*job)


def _on_cores(jobs: Sequence[Job], workers: int) -> Iterable[tuple[Job, Records]]:
    from joblib import Parallel, delayed

    if workers == 1:
        return map(_run, jobs)
    return Parallel(workers, return_as="generator_unordered")(delayed(_run)(job) for job in jobs)


def _on_cluster(jobs: Sequence[Job], scheduler: str) -> Iterable[tuple[Job, Records]]:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError('--scheduler needs Dask. Install the "dask" extra: pip install ".[dask]"') from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answered at {scheduler} ({error}). Start one, or leave it out.") from None
    with client:
        for future in as_completed(client.map(_run, jobs, pure=False), loop=client.loop):
            yield future.result()
