"""Whether the pieces behind a result are sound. Each check gives a table and a one-line verdict."""

from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from cpl.analysis.fitting import analyse
from cpl.analysis.result import Result
from cpl.core.inputs import Array, InputError
from cpl.data.screening import sample_rows
from cpl.decision.folds import CALIBRATION, TEST
from cpl.decision.learning import Progress


@dataclass(frozen=True)
class Diagnostic:
    ok: bool
    verdict: str
    table: pd.DataFrame
    detail: pd.DataFrame | None = None


def run_all(result: Result) -> list[Diagnostic]:
    """The quick checks. With rotated folds, those about calibration describe the first rotation."""
    return [
        check(result)
        for check in (model_fit, calibration_rows, p_value_spread, overlap, feature_balance, largest_weights)
    ]


def model_fit(result: Result) -> Diagnostic:
    """AUC and Brier score on the test fold, against each arm's constant rate; `detail` is the calibration plot."""
    from sklearn.metrics import roc_auc_score

    held, study, rows, bins = result.analysis.held_out, result.analysis.study, [], []
    for arm, members, predicted in (("Control", ~held.treatment, held.mu0), ("Treated", held.treatment, held.mu1)):
        y, p = held.outcome[members], predicted[members]
        constant = study.outcome[study.treatment == (arm == "Treated")].mean()
        auc = roc_auc_score(y, p) if 0 < y.mean() < 1 else np.nan
        rows.append({"arm": arm, "n": len(y), "auc": auc, "brier": np.mean((y - p) ** 2)})
        rows[-1]["brier_constant"] = np.mean((y - constant) ** 2)
        parts = (pd.Series(p).rank(method="min") - 1) * np.clip(len(y) // 30, 2, 10) // len(y)
        groups = pd.DataFrame({"predicted": p, "observed": y}).groupby(parts)
        bins.append(groups.mean().assign(arm=arm, n=groups.size()))
    table = pd.DataFrame(rows)
    error, baseline = (float(table[name] @ table["n"]) for name in ("brier", "brier_constant"))
    ok = error < baseline
    verdict = (
        "The models predict no better than a constant. That costs welfare; it does not by itself void the promise."
    )
    if ok:
        verdict = f"On held-out rows the models' squared error is {1 - error / baseline:.1%} below a constant's."
    return Diagnostic(ok, verdict, table, pd.concat(bins))


def _calibration_weights(result: Result) -> tuple[Array, Array]:
    """The calibration rows that count, and their weights, with mean 1 in each group."""
    groups = [own for own in result.decisions.rules[0].groups.values() if own.weights.any()]
    rows = np.concatenate([own.rows for own in groups] or [np.empty(0, dtype=int)])
    return rows, np.concatenate([own.weights / own.weights.mean() for own in groups] or [np.empty(0)])


def calibration_rows(result: Result) -> Diagnostic:
    evidence, (rows, weights) = result.policy.fitted_.evidence, _calibration_weights(result)
    table = pd.DataFrame(
        {
            "arm": name,
            "rows": arm.sum(),
            "selected": arm[rows].sum(),
            "harmed": (arm & evidence.possibly_harmed)[rows].sum(),
        }
        for name, arm in (("Control", ~evidence.treatment), ("Treated", evidence.treatment))
    )
    effective = float(weights.sum() ** 2 / (weights @ weights)) if len(rows) else 0.0
    ok = effective * result.question.alpha >= 5
    verdict = (
        f"{len(rows):,} calibration rows count, worth {effective:,.0f} of equal weight (the effective sample size)"
    )
    return Diagnostic(
        ok, verdict + (": enough for this α." if ok else ": few for this α, so decisions are noisy."), table
    )


def p_value_spread(result: Result) -> Diagnostic:
    p_values, alpha = result.decisions.joined("p_values"), result.question.alpha
    counts, edges = np.histogram(p_values, 40, range=(0, max(p_values.max(), 1.1 * alpha)))
    near = np.mean(np.abs(p_values - alpha) <= 0.1 * alpha)
    verdict = f"{np.mean(p_values <= alpha):.0%} of p-values are within α; {near:.0%} lie within a tenth of α from it"
    verdict += "." if near < 0.3 else ", so a small change of α moves many decisions."
    return Diagnostic(
        bool(near < 0.3), verdict, pd.DataFrame({"middle": (edges[1:] + edges[:-1]) / 2, "people": counts})
    )


def overlap(result: Result) -> Diagnostic:
    known = ~np.isnan(result.analysis.people.propensity)
    chance, arms = result.analysis.people.propensity[known], result.analysis.held_out.treatment[known]
    table = pd.DataFrame({"middle": np.linspace(0.0125, 0.9875, 40)})
    for name, arm in (("Control", ~arms), ("Treated", arms)):
        table[name] = np.histogram(chance[arm], 40, range=(0, 1))[0]
    if np.ptp(chance) == 0:
        return Diagnostic(True, f"Everyone is taken to have had the same chance of treatment, {chance[0]:.1%}.", table)
    extreme = np.mean((chance < 0.05) | (chance > 0.95))
    verdict = f"Chances of treatment run from {chance.min():.0%} to {chance.max():.0%}; "
    return Diagnostic(bool(extreme <= 0.1), verdict + f"{extreme:.0%} of people are below 5% or above 95%.", table)


def feature_balance(result: Result) -> Diagnostic:
    """How far the selected calibration rows are from the whole fold, in standard deviations, per feature."""
    policy, (rows, weights) = result.policy, _calibration_weights(result)
    if len(rows) < 2 or not policy.fitted_.recipe.features:
        return Diagnostic(False, "There are too few selected rows or features to compare.", pd.DataFrame())
    frame, gaps = result.analysis.study.frame[policy.folds_ == CALIBRATION], []
    people = policy.fitted_.evidence.people
    mass = people.ratio * (people.group >= 0)
    group = people.group[rows]  # each group's selected rows stand for that group's share of the population
    weights = weights * np.bincount(people.group + 1, mass)[group + 1] / np.bincount(group)[group]
    for feature in policy.fitted_.recipe.features:
        values = np.zeros((len(frame), feature.width))
        feature.encode(feature.read(frame[feature.name]), values)
        spread, centre = values.std(axis=0), np.average(values, axis=0, weights=mass)
        spread[spread < 1e-9] = np.inf
        before, after = (np.abs(np.average(values[rows], axis=0, weights=w) - centre) / spread for w in (None, weights))
        gaps.append({"feature": feature.name, "before": before.max(initial=0), "after": after.max(initial=0)})
    table = pd.DataFrame(gaps)
    worst, allowed = table.loc[table["after"].idxmax()], max(0.1, 3 * np.linalg.norm(weights) / weights.sum())
    ok = bool(worst["after"] <= allowed)
    verdict = f"After weighting, the selected rows differ from the population by at most {worst['after']:.2f} standard "
    verdict += f"deviations ('{worst['feature']}'): " + (
        "small, or within chance." if ok else "more than chance explains."
    )
    return Diagnostic(ok, verdict, table.loc[table[["before", "after"]].max(axis=1).nlargest(12).index])


def largest_weights(result: Result) -> Diagnostic:
    rows, weights = _calibration_weights(result)
    if not len(rows):
        return Diagnostic(False, "No calibration row was selected.", pd.DataFrame())
    top, in_file = (
        np.argsort(-weights, kind="stable")[:5],
        result.analysis.study.rows[result.policy.folds_ == CALIBRATION],
    )
    table = pd.DataFrame({"row": in_file[rows[top]] + 1, "weight": weights[top], "share": weights[top] / weights.sum()})
    ok = bool(weights.max() <= 10 or table["share"].iloc[0] <= result.question.alpha / 10)
    verdict = f"The heaviest row counts {weights.max():.1f} times the average"
    verdict += f" and holds {table['share'].iloc[0]:.2%} of all weight"
    return Diagnostic(ok, verdict + ("." if ok else ": a few rows can sway the result."), table)


def stability(result: Result, splits: int = 10, progress: Progress | None = None) -> Diagnostic:
    """Refit on other splits. `table` has each split's share treated; `detail`, how often each person's decision flips.

    A person is compared only across splits that did not train on them.
    """
    analysis, study = result.analysis, result.analysis.study
    sample = sample_rows(len(study.rows))
    shares, compared, flips = [], np.zeros(len(sample)), np.zeros(len(sample))
    shown = result.policy.rule()
    current = shown.decide(result.policy.assess(shown, result.policy.people(study.frame.iloc[sample])))
    for k in range(splits):
        if progress:
            progress(k / splits, f"Split {k + 1} of {splits}")
        options = replace(analysis.options, seed=(analysis.options.seed + k + 1) % 2**32, every_row=False)
        try:
            other = analyse(study, target=analysis.target, findings=analysis.findings, **vars(options)).result(
                **asdict(result.question)
            )
        except InputError:
            continue  # this split left a fold without one arm; the verdict gives the number that ran
        shares.append(other.estimate("treated_share").value)
        rule, unseen = other.policy.rule(), np.isin(other.policy.folds_[sample], (CALIBRATION, TEST))
        treat = rule.decide(other.policy.assess(rule, other.policy.people(study.frame.iloc[sample])))
        compared, flips = compared + unseen, flips + (unseen & (treat != current))
    if not shares:
        raise InputError("No other split could be fitted: the study is too small. Add rows.")
    rates = flips[compared > 0] / compared[compared > 0]
    verdict = (
        f"Over {len(shares)} other splits the share treated runs from {min(shares):.0%} to {max(shares):.0%}, and a "
        f"person's decision differs from this split's {rates.mean():.0%} of the time."
    )
    detail = pd.DataFrame({"row": study.rows[sample][compared > 0] + 1, "flips": rates})
    return Diagnostic(bool(rates.mean() <= 0.2), verdict, pd.DataFrame({"treated_share": shares}), detail)
