import json
import sys

import numpy as np
import pytest
from monte_carlo import assert_kept_and_used, sweep

from cpl import core
from cpl.simulation import runner
from cpl.simulation.methods import CROSS_FITTED, Scenario, run_repeat
from cpl.simulation.worlds import World

POPULATION = {  # E μ₀, E μ₁, E γ, best share treated, best welfare gain
    "setting1": (0.316, 0.730, 0.264, 0.428, 0.201),
    "setting2": (0.182, 0.688, 0.169, 0.741, 0.393),
    "setting3": (0.293, 0.820, 0.180, 0.726, 0.458),
    "setting4": (0.179, 0.757, 0.169, 0.765, 0.490),
    "arms": (0.430, 0.547, 0.195, 0.603, 0.079),
    "subgroups": (0.420, 0.570, 0.194, 0.291, 0.009),
    "robustness": (0.182, 0.348, 0.182, 0.597, 0.156),
}
QUICK = (
    "simulate",
    "--world",
    "setting1",
    "--rows",
    400,
    "--repeats",
    6,
    "--model",
    "logistic",
    "--json",
    "--methods",
    "cpl_welfare,threshold",
)


@pytest.mark.parametrize("name", POPULATION)
def test_worlds_match_the_population_table(name):
    world = World(name)
    people = world.draw(300_000, np.random.default_rng(0))
    most = core.best_policy(people.mu0, people.mu1, world.alpha, "power")
    best = core.best_policy(people.mu0, people.mu1, world.alpha, "welfare")
    observed = people.mu0.mean(), people.mu1.mean(), people.true_harm(1), most.mean(), people.true_gain(best)
    assert observed == pytest.approx(POPULATION[name], abs=0.003)
    assert people.true_harm(best) == pytest.approx(world.alpha)


def test_every_method_runs(cli):
    printed = cli(
        "simulate", "--world", "setting2", "--observational", "--rows", 300, "--repeats", 1, "--workers", 1, "--json"
    )[1]
    methods = json.loads(printed)["methods"]
    assert len(methods) == 11
    assert methods["policy_tree"]["harm"] > methods["oracle_welfare"]["harm"] == pytest.approx(0.1)


@pytest.mark.thorough
def test_results_depend_on_the_seed_alone(cli):
    from distributed import LocalCluster

    alone = cli(*QUICK, "--workers", 1)[1]
    assert cli(*QUICK, "--workers", 2)[1] == alone != cli(*QUICK, "--workers", 1, "--seed", 1)[1]
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://", "processes": False}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        assert cli(*QUICK, "--scheduler", cluster.scheduler_address)[1] == alone


def test_a_scheduler_without_dask_is_refused_with_its_remedy(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, error = cli(*QUICK, "--scheduler", "never-contacted")
    assert status == 2
    assert error.endswith("(without --scheduler).\n")


def test_an_interrupted_run_resumes(cli, monkeypatch, tmp_path):
    whole = cli(*QUICK, "--workers", 1)[1]
    run_repeat = runner.run_repeat
    calls = []

    def interrupted(scenario, repeat):
        calls.append(repeat)
        if len(calls) == 4:
            raise KeyboardInterrupt
        return run_repeat(scenario, repeat)

    monkeypatch.setattr(runner, "run_repeat", interrupted)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    status, _, error = cli(*QUICK, "--workers", 1)
    assert status == 130
    assert cli(*QUICK, "--workers", 1, "--checkpoint", error.split()[-1])[1] == whole
    assert calls == [0, 1, 2, 3, 3, 4, 5]


@pytest.mark.thorough
@pytest.mark.parametrize("observational", [False, True])
def test_cross_fitted_cpl_keeps_the_budget_and_uses_it(observational):
    scenario = Scenario(World("setting3", observational), 500, 0.1, "paper_logistic", (CROSS_FITTED,))
    harms = [run_repeat(scenario, repeat)[0]["harm"] for repeat in range(sweep(30))]
    assert_kept_and_used(harms)
