"""Run repeats on this computer or a Dask cluster, and summarise them."""

import json
from collections.abc import Generator, Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from cpl.core.messages import InputError, Remedy
from cpl.simulation.methods import Scenario, run_repeat

Job = tuple[Scenario, int]  # a scenario, and which of its repeats
Records = list[dict[str, Any]]  # a job's measures, one record per method
MEASURES = ("harm", "treated_share", "welfare", "gain", "treated_in_group1", "treated_in_group2", "treated_in_group3")
_LINE_START = '{"job":'  # how every line of a checkpoint starts


class Checkpoint:
    """Finished repeats, one JSON line each, so that an interrupted run can go on where it stopped."""

    def __init__(self, path: Path) -> None:
        self.path = path
        text = path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""
        opening = text[: len(_LINE_START)]  # shorter if the file is empty, or was cut short
        if not _LINE_START.startswith(opening):
            raise InputError(f"'{path}' is not a simulation checkpoint. Name a new file, or one from an earlier run.")
        self._records_by_job: dict[str, Records] = {}
        for line in text.splitlines():
            try:
                entry = json.loads(line)
                self._records_by_job[json.dumps(entry["job"])] = entry["records"]
            except (ValueError, KeyError, TypeError):
                continue  # cut short by an interruption; that repeat runs again
        self._ends_mid_line = bool(text) and not text.endswith("\n")

    def get(self, job: Job) -> Records | None:
        return self._records_by_job.get(json.dumps(_jsonable(job)))

    def add(self, job: Job, records: Records) -> None:
        line = json.dumps({"job": _jsonable(job), "records": records}) + "\n"
        with self.path.open("a", encoding="utf-8") as file:
            file.write("\n" + line if self._ends_mid_line else line)
        self._ends_mid_line = False


def _jsonable(job: Job) -> list[Any]:
    scenario, repeat = job
    return [asdict(scenario), repeat]


def run_jobs(
    jobs: Sequence[Job], workers: int = -1, scheduler: str | None = None, checkpoint: Checkpoint | None = None
) -> Generator[tuple[Job, Records]]:
    """Yield each job with its records as it finishes. Jobs in the checkpoint come first, and do not run again."""
    todo = []
    for job in jobs:
        saved_records = checkpoint.get(job) if checkpoint else None
        if saved_records is None:
            todo.append(job)
        else:
            yield job, saved_records
    if not todo:
        return
    running = _on_cluster(todo, scheduler) if scheduler else _on_cores(todo, workers)
    for job, records in running:
        if checkpoint:
            checkpoint.add(job, records)
        yield job, records


def tabulate(finished: Iterable[tuple[Job, Records]]) -> pd.DataFrame:
    """One row per scenario, repeat and method."""
    rows = []
    for (scenario, _), records in finished:
        world = scenario.world
        labels = {
            "world": world.name,
            "observational": world.confounded,
            "q": world.q,
            "beta": world.beta,
            "rows": scenario.rows,
            "alpha": scenario.alpha,
            "model": scenario.regime or scenario.model,
        }
        rows += [labels | record for record in records]
    return pd.DataFrame(rows)


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    """Means over repeats, each with its Monte Carlo standard error (missing after a single repeat)."""
    measures = [name for name in MEASURES if name in table]
    keys = [name for name in table if name not in (*measures, "repeat")]
    ordered = table.sort_values("repeat", kind="stable")  # so that sums do not depend on which repeat finished first
    groups = ordered.groupby(keys)[measures]
    repeats = groups.size().rename("repeats")
    errors = groups.sem().add_suffix("_se")
    return pd.concat([repeats, groups.mean(), errors], axis=1).reset_index()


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
        text = 'A scheduler needs Dask. Install the "dask" extra with pip install ".[dask]", or run on this computer.'
        raise InputError(text, Remedy("scheduler", None)) from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        text = f"No Dask scheduler answered at {scheduler} ({error}). Start one, or run on this computer."
        raise InputError(text, Remedy("scheduler", None)) from None
    with client:
        futures = client.map(_run, jobs, pure=False)
        for future in as_completed(futures, loop=client.loop):
            yield future.result()
