"""Simulated studies with several treatments, a separate benefit, drop-out, censoring, weights or hidden confounding.

In each, a policy that ignores that part breaks the promise or loses gain. A world draws people with their true
chances `mu0`, `mu1`, … and mean benefits `b0`, `b1`, …, and then shows of them what a study would.
"""

import numpy as np
import pandas as pd
from scipy.special import expit

import cpl

FEATURES = ["x1", "x2", "x3"]
POPULATION = 6000


class World:
    rows = 2000
    alpha = 0.1
    chances = (0.5, 0.5)
    roles = {"propensity": 0.5}

    def people(self, rng, rows):
        frame = pd.DataFrame(rng.normal(size=(rows, 3)), columns=FEATURES)
        return frame.assign(**self.truth(frame, rng))

    def truth(self, x, rng):
        return {"mu0": expit(-0.6 + 0.5 * x["x2"]), "mu1": expit(0.9 + 0.9 * x["x1"])}

    def assign(self, people, rng):
        return rng.choice(len(self.chances), len(people), p=self.chances)

    def observe(self, people, rng):
        arm = self.assign(people, rng)
        good = rng.random(len(people)) < in_arm(people, "mu", arm)
        return people[FEATURES].assign(arm=arm, y=good.astype(float))

    def table(self, rng):
        return self.observe(self.people(rng, self.rows), rng)


class ThreeArms(World):
    """Each treatment suits its own half of people. The riskier one is the rarer, so its rows need their weight."""

    rows, alpha, chances = 3000, 0.05, (0.5, 0.35, 0.15)
    roles = {"treated": [1, 2], "control": 0, "propensity": {0: 0.5, 1: 0.35, 2: 0.15}}

    def truth(self, x, rng):
        return {"mu0": expit(0.3 * x["x3"]), "mu1": expit(1 + 1.5 * x["x1"]), "mu2": expit(1 - 1.5 * x["x1"])}


class SeparateBenefit(World):
    """A rare side effect goes with x1, and the benefit with x2."""

    rows, alpha = 4000, 0.01
    roles = {"propensity": 0.5, "benefit": "b"}

    def truth(self, x, rng):
        return {
            "mu0": 0.995,
            "mu1": expit(3.9 - 0.9 * x["x1"]),
            "b0": 500 + 5 * x["x3"],
            "b1": 502 + 5 * x["x3"] + 4 * x["x2"],
        }

    def observe(self, people, rng):
        table = super().observe(people, rng)
        return table.assign(b=in_arm(people, "b", table["arm"]) + rng.normal(0, 8, len(table)))


class RareSpend(World):
    """99 in 100 spend nothing. Treatment draws those with a high x2, and puts off those with a low one."""

    rows = 30_000
    roles = {"propensity": 0.5, "benefit": "b"}

    def truth(self, x, rng):
        return super().truth(x, rng) | {"b0": 100 * 0.008, "b1": 100 * 0.024 * expit(2.5 * x["x2"])}

    def observe(self, people, rng):
        table = super().observe(people, rng)
        buys = rng.random(len(table)) < in_arm(people, "b", table["arm"]) / 100
        return table.assign(b=buys * rng.exponential(100, len(table)))


class DropOut(World):
    """Those whom treatment fails are the likeliest to vanish."""

    roles = {"propensity": 0.5, "missing_outcome": "worst_case"}

    def observe(self, people, rng):
        table = super().observe(people, rng)
        is_failure = (table["arm"] == 1) & (table["y"] == 0)
        return table.assign(y=table["y"].mask(rng.random(len(table)) < np.where(is_failure, 0.55, 0.02)))


class Censoring(World):
    """Good is no event within a year. Many leave before their event is seen."""

    roles = {"propensity": 0.5, "good": 1, "time": "days", "horizon": 365, "missing_outcome": "worst_case"}

    def observe(self, people, rng):
        table = super().observe(people, rng)
        event = np.where(table["y"] == 1, rng.uniform(366, 5000, len(table)), rng.uniform(100, 365, len(table)))
        leaves = rng.random(len(table)) < np.where(table["y"] == 1, 0.03, 0.5) * table["arm"]
        last_seen = np.where(leaves, rng.uniform(0, 150, len(table)), 380)
        return table.assign(y=(event > last_seen) * 1, days=np.minimum(event, last_seen))


class Survey(World):
    """The survey reaches the frail, whom treatment often fails and whom no feature shows, a fifth as often."""

    roles = {"propensity": 0.5, "weight": "w"}

    def truth(self, x, rng):
        is_frail = rng.random(len(x)) < 0.4
        return {"mu0": 0.6, "mu1": expit(2.2 + x["x1"] - 2 * is_frail), "w": np.where(is_frail, 5.0, 1.0)}

    def table(self, rng):
        people = self.people(rng, int(self.rows / 0.68))
        people = people[rng.random(len(people)) < 1 / people["w"]].reset_index(drop=True)
        return self.observe(people, rng).assign(w=people["w"])


class HiddenFactor(World):
    """Those who will do well under treatment have twice the odds of getting it, and the others half."""

    roles = {"propensity": "estimate"}

    def truth(self, x, rng):
        is_robust = rng.random(len(x)) < 0.5
        return {"mu0": 0.6, "mu1": expit(1.2 + 0.8 * x["x1"] + np.where(is_robust, 1.5, -1.0)), "robust": is_robust}

    def assign(self, people, rng):
        odds = np.exp(0.3 * people["x2"]) * np.where(people["robust"], 2, 0.5)
        return (rng.random(len(people)) < odds / (1 + odds)).to_numpy(int)


def in_arm(people, prefix, arm):
    columns = people.filter(regex=rf"^{prefix}\d").to_numpy()
    return columns[np.arange(len(people)), np.asarray(arm)]


def repeat(world, repeats, roles=None, question=None, with_estimates=False, seed=0, **options):
    """One row per study: the deployed policy's true figures and, on request, whether the intervals cover them."""
    population = world.people(np.random.default_rng([seed, 0]), POPULATION)
    options = {"model": "logistic", "propensity_model": "logistic"} | options
    records = []
    for number in range(repeats):
        table = world.table(np.random.default_rng([seed, 1, number]))
        study = cpl.make_study(table, "arm", "y", features=FEATURES, **world.roles | (roles or {}))
        analysis = cpl.analyse(study, findings=[], seed=number, **options)
        settings = {"alpha": world.alpha} | (question or {})
        record = _true_figures(analysis.policy.with_settings(**settings), population)
        if with_estimates:
            record |= _coverage(analysis.result(**settings), record)
        records.append(record)
    return pd.DataFrame(records)


def _true_figures(policy, population):
    """`harm` is the worst case that the true chances allow; `bound` is in the arm that the model takes to inform."""
    rule = policy.rule()
    assessment = policy.assess(rule, policy.people(population))
    treat = rule.decide(assessment)
    arm = policy.fitted_.aim.labels_of(assessment.assigned(treat)).astype(int)
    mu0, mu1 = population["mu0"].to_numpy(), in_arm(population, "mu", arm)
    figures = {
        "treated": treat.mean(),
        "harm": np.mean(treat * np.minimum(1 - mu1, mu0)),
        "bound": np.mean(treat * np.where(assessment.ranking.use_treated, 1 - mu1, mu0)),
        "gain": np.mean(mu1 - mu0),
    }
    if "b0" in population:
        figures["benefit_gain"] = np.mean(in_arm(population, "b", arm) - population["b0"])
    return figures | {"harm_among_treated": figures["harm"] / max(figures["treated"], 1e-9)}


def _coverage(result, truth):
    covered = {"verdict": result.features_help}
    for measure, true_name in (("harm", "bound"), ("gain", "gain"), ("benefit_gain", "benefit_gain")):
        if estimate := result.measures.get(measure):
            covered[f"{measure}_covered"] = estimate.low - 1e-12 <= truth[true_name] <= estimate.high + 1e-12
    return covered
