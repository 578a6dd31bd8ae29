"""``cpl simulate``: run a simulation study."""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    from cpl.simulation.methods import Scenario
    from cpl.simulation.runner import Job, Records


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--world", required=True, metavar="W", help="setting1 to setting4, arms, subgroups or robustness")
    add("--rows", type=int, default=2000, metavar="N", help="of each study; default: 2000")
    add("--repeats", type=int, default=50, metavar="R", help="default: 50")
    add("--alpha", type=float, metavar="A", help="default: the paper's for that world")
    add("--model", default="auto", metavar="M", help="as in cpl run, or paper_logistic or paper_forest")
    add("--methods", metavar="A,B", help="such as cpl_welfare,threshold; default: all that suit the world")
    add("--observational", action="store_true", help="assign treatment by the paper's propensity")
    add("--q", type=float, default=0.5, help="in arms: the share for whom the treated arm informs")
    add("--beta", type=float, default=3.4, help="in robustness: the strength of confounding")
    add("--regime", help="in robustness: both_correct, ps_correct_only, outcome_correct_only, both_wrong or rf")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--workers", type=int, metavar="N", help="default: one per core")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--checkpoint", type=Path, metavar="FILE", help="keep finished repeats here, and resume from it")
    add("--json", action="store_true", help="print JSON alone")


def run(options: argparse.Namespace) -> None:
    from cpl.core.inputs import as_count

    scenario = _scenario(options)
    repeats = as_count("--repeats", options.repeats)
    finished = _run_repeats([(scenario, repeat) for repeat in range(repeats)], options)
    means = _means(finished, list(scenario.methods))
    about = {
        "world": scenario.world.name,
        "observational": scenario.world.confounded,
        "rows": scenario.rows,
        "repeats": repeats,
        "alpha": scenario.alpha,
        "model": scenario.regime or scenario.model,
        "seed": scenario.seed,
    }
    if options.json:
        by_method = json.loads(means.to_json(orient="index", double_precision=12))  # pandas turns NaN into null
        print(json.dumps(about | {"methods": by_method}, indent=2))
    else:
        print("Simulated data: " + ", ".join(f"{name} {value}" for name, value in about.items()))
        print(means.round(4).to_string())
        print("_se: Monte Carlo standard error.")


def _scenario(options: argparse.Namespace) -> "Scenario":
    from cpl.simulation.methods import CROSS_FITTED, METHODS, Scenario
    from cpl.simulation.worlds import World

    world = World(options.world, options.observational, options.q, options.beta)
    if options.methods is None:
        papers = [name for name in METHODS if name != CROSS_FITTED]
        methods = [name for name in papers if world.confounded or "true_weights" not in name]
    else:
        methods = [name.strip() for name in options.methods.split(",")]
    distinct_methods = tuple(dict.fromkeys(methods))
    alpha = world.alpha if options.alpha is None else options.alpha
    return Scenario(world, options.rows, alpha, options.model, distinct_methods, options.regime, options.seed)


def _run_repeats(jobs: "list[Job]", options: argparse.Namespace) -> "list[tuple[Job, Records]]":
    """Run the jobs. If interrupted, save the finished ones in a checkpoint, even if none was asked for."""
    from tqdm import tqdm

    from cpl.core.inputs import as_count
    from cpl.simulation.runner import Checkpoint, run_jobs

    workers = -1 if options.workers is None else as_count("--workers", options.workers)
    checkpoint = Checkpoint(options.checkpoint) if options.checkpoint else None
    running = run_jobs(jobs, workers, options.scheduler, checkpoint)
    finished = []
    try:
        for job, records in tqdm(running, total=len(jobs), disable=None, leave=False):
            finished.append((job, records))
    except KeyboardInterrupt:
        if checkpoint is None:
            folder = Path(tempfile.mkdtemp(prefix="cpl-"))
            checkpoint = Checkpoint(folder / "checkpoint.jsonl")
            for job, records in finished:
                checkpoint.add(job, records)
        message = f"Stopped after {len(finished)} repeats. To go on, run again with --checkpoint {checkpoint.path}"
        print(message, file=sys.stderr)
        raise
    return finished


def _means(finished: "list[tuple[Job, Records]]", methods: list[str]) -> "pd.DataFrame":
    """One row per method, with each measure followed by its standard error."""
    from cpl.simulation.runner import MEASURES, summarise, tabulate

    summary = summarise(tabulate(finished)).set_index("method")
    columns = [name for measure in MEASURES if measure in summary for name in (measure, f"{measure}_se")]
    return summary.loc[methods, columns]
