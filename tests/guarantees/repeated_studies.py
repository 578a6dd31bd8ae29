"""Simulated studies whose truth is known, analysed again and again as a user would."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.special import expit, logit

import cpl
from cpl.analysis.exploring.subgroups import subgroups

POPULATION = 8000
QUICK_MODELS = {"model": "logistic", "propensity_model": "logistic"}


def signal(frame):
    """Treatment helps most where x1 is high, and the high site has the most to lose."""
    mu0 = expit(-1.0 + 0.5 * frame["x2"] + 1.0 * frame["site"])
    return mu0, expit(logit(mu0) + 0.9 + 0.8 * frame["x1"])


def noise(frame):
    return np.full(len(frame), 0.1), np.full(len(frame), 0.6)


def no_effect(frame):
    return np.full(len(frame), 0.4), np.full(len(frame), 0.4)


def by_site(frame):
    """Treating the low site alone would harm 6% of people, and treating both 26%."""
    return np.where(frame["site"], 0.4, 0.12), np.where(frame["site"], 0.55, 0.6)


def chance_by_site(frame):
    return np.where(frame["site"], 0.75, 0.3)


def chance_by_features(frame):
    """Those who would do well in either arm are the likeliest to be treated, which hides harm in both."""
    return expit(0.9 * frame["site"] - 0.45 + 0.5 * frame["x1"] + 0.5 * frame["x2"])


@dataclass(frozen=True)
class Scenario:
    outcomes: object = signal
    rows: int = 1000
    chance: object = 0.5  # of treatment: a number, or a function of the table
    clusters: int = 0  # assigned whole, each with its own shift of both outcomes
    roles: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)
    question: dict = field(default_factory=dict)
    subgroup: str | None = None

    def using(self, **options):
        return replace(self, options=self.options | options)

    def people(self, rng, rows, clusters):
        """Features, with the true chances of a good outcome in `mu0` and `mu1`."""
        frame = pd.DataFrame(rng.normal(size=(rows, 4)), columns=["x1", "x2", "x3", "x4"])
        frame["site"] = rng.integers(0, 2, rows)
        shift = 0.0
        if clusters:
            sizes = rng.uniform(0.5, 1.5, clusters)
            frame["school"] = rng.choice(clusters, rows, p=sizes / sizes.sum())
            frame["district"] = frame["school"] % 5
            shift = rng.normal(0, 0.8, clusters)[frame["school"]]
        mu0, mu1 = self.outcomes(frame)
        return frame.assign(mu0=expit(logit(mu0) + shift), mu1=expit(logit(mu1) + shift))

    def study(self, rng):
        frame = self.people(rng, self.rows, self.clusters)
        if self.clusters:
            treated = (rng.permutation(self.clusters) % 2 == 1)[frame["school"]]
        else:
            treated = rng.random(self.rows) < (self.chance(frame) if callable(self.chance) else self.chance)
        good = rng.random(self.rows) < np.where(treated, frame["mu1"], frame["mu0"])
        frame = frame.drop(columns=["mu0", "mu1"]).assign(arm=treated * 1, good=good * 1)
        roles = {"features": ["x1", "x2", "x3", "x4", "site"]}
        if not callable(self.chance):
            roles["propensity"] = self.chance
        if self.clusters:
            roles["cluster"] = "school"
        return cpl.make_study(frame, "arm", "good", **roles | self.roles)


def population_of(scenario, seed=0, size=POPULATION):
    """The people on whom a policy's true figures are computed."""
    return scenario.people(np.random.default_rng([seed, 0]), size, scenario.clusters and size)


def analyses(scenario, repeats, seed=0):
    """Each study's analysis. Studies that are refused for having too few test rows in an arm are left out."""
    for number in range(repeats):
        study = scenario.study(np.random.default_rng([seed, 1, number]))
        try:
            yield cpl.analyse(study, findings=[], seed=number, **QUICK_MODELS | scenario.options)
        except cpl.InputError as error:
            assert "to measure a policy" in str(error)


def repeat(scenario, repeats, seed=0, estimators=("adjusted",), with_estimates=True):
    """One row per study and estimator: the deployed policy's true figures, and whether each interval covers them."""
    population = population_of(scenario, seed)
    records = []
    for analysis in analyses(scenario, repeats, seed):
        truth = truth_of(analysis.policy.with_settings(**scenario.question), population)
        figures = _true_figures(truth)
        if not with_estimates:
            records.append(figures)
            continue
        for estimator in estimators:
            result = analysis.with_estimator(estimator).result(**scenario.question)
            records.append(figures | _judge(result, truth, scenario.subgroup))
    return pd.DataFrame(records)


def truth_of(policy, population):
    """Per person: what the policy's decision adds to each figure."""
    rule, people = policy.rule(), policy.people(population)
    treat = rule.decide(policy.assess(rule, people))
    mu0, mu1 = population["mu0"], population["mu1"]
    harm_if_treated = np.where(cpl.core.treated_informs(people.mu0, people.mu1), 1 - mu1, mu0)
    return population.assign(
        treated=treat,
        harm_if_treated=harm_if_treated,
        harm=treat * harm_if_treated,
        gain=treat * (mu1 - mu0),
        welfare=np.where(treat, mu1, mu0),
    )


def _true_figures(truth):
    figures = {name: truth[name].mean() for name in ("treated", "harm", "gain", "welfare")}
    figures["harm_among_treated"] = figures["harm"] / max(figures["treated"], 1e-9)
    figures["harm_at_high_site"] = truth["harm"][truth["site"] == 1].mean()
    return figures


def _judge(result, truth, subgroup):
    record = {"estimator": result.analysis.options.chosen_estimator, "verdict": result.features_help}
    for name in ("gain", "welfare", "harm"):
        estimate = result.estimate(name)
        record[f"{name}_covered"] = covers(estimate.low, estimate.high, truth[name].mean())
        record[f"{name}_width"] = estimate.high - estimate.low
    if subgroup:
        table = subgroups(result, subgroup).table
        true_means = truth.groupby(subgroup).mean().loc[table["group"].astype(int)]
        for name in ("gain", "welfare", "harm"):
            covered = pd.Series(map(covers, table[f"{name}_low"], table[f"{name}_high"], true_means[name]))
            record[f"subgroup_{name}_covered"] = covered.mean()
    return record


def covers(low, high, truth):
    """NaN if the interval is withheld."""
    return np.nan if np.isnan(low) else float(low - 1e-12 <= truth <= high + 1e-12)
