"""``cpl simulate``."""

import argparse
import json
import sys
import tempfile
from pathlib import Path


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
    from tqdm import tqdm

    from cpl.core.inputs import as_count
    from cpl.simulation.methods import METHODS, Scenario
    from cpl.simulation.runner import MEASURES, Checkpoint, run_jobs, summarise, tabulate
    from cpl.simulation.worlds import World

    world = World(options.world, options.observational, options.q, options.beta)
    methods = [name for name in METHODS if world.confounded or "true_weights" not in name]
    if options.methods is not None:
        methods = list(dict.fromkeys(name.strip() for name in options.methods.split(",")))
    alpha = world.alpha if options.alpha is None else options.alpha
    scenario = Scenario(world, options.rows, alpha, options.model, tuple(methods), options.regime, options.seed)
    jobs = [(scenario, repeat) for repeat in range(as_count("--repeats", options.repeats))]
    workers = -1 if options.workers is None else as_count("--workers", options.workers)
    checkpoint, finished = options.checkpoint and Checkpoint(options.checkpoint), []
    try:
        for done in tqdm(
            run_jobs(jobs, workers, options.scheduler, checkpoint), total=len(jobs), disable=None, leave=False
        ):
            finished.append(done)
    except KeyboardInterrupt:
        if not checkpoint:
            checkpoint = Checkpoint(Path(tempfile.mkdtemp(prefix="cpl-")) / "checkpoint.jsonl")
            for job, records in finished:
                checkpoint.add(job, records)
        print(
            f"Stopped after {len(finished)} repeats. To go on, run again with --checkpoint {checkpoint.path}",
            file=sys.stderr,
        )
        raise
    table = summarise(tabulate(finished)).set_index("method").loc[methods]
    table = table[[column for name in MEASURES if name in table for column in (name, f"{name}_se")]]
    about = {"world": world.name, "observational": world.confounded, "rows": options.rows, "repeats": len(jobs)}
    about |= {"alpha": alpha, "model": options.regime or options.model, "seed": options.seed}
    if options.json:
        print(json.dumps(about | {"methods": json.loads(table.to_json(orient="index", double_precision=12))}, indent=2))
    else:
        print("Simulated data: " + ", ".join(f"{name} {value}" for name, value in about.items()))
        print(table.round(4).to_string(), "_se: Monte Carlo standard error.", sep="\n")
