"""Diagnostics of a fitted analysis. Each gives a table and a one-line verdict.

Those of the models use the held-out rows, and those of the calibration use the deployed policy.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpl.analysis.result import Result
from cpl.core.arms import in_arm
from cpl.core.inputs import Array
from cpl.core.intervals import effective_size
from cpl.models.weights import Weights, among


@dataclass(frozen=True)
class Diagnostic:
    ok: bool
    verdict: str
    table: pd.DataFrame
    detail: pd.DataFrame | None = None


def run_all(result: Result) -> dict[str, Diagnostic]:
    """Run the diagnostics that need no refit, and leave out those that the design or the decider settles."""
    analysis = result.analysis
    chances_differ = bool(np.nanmax(analysis.people.propensity) > np.nanmin(analysis.people.propensity))
    applies = {
        model_fit: True,
        calibration_rows: True,
        p_value_spread: result.question.decider != "lottery",
        overlap: chances_differ,
        feature_balance: analysis.policy.fitted_.calibration_set.balanced,
        largest_weights: chances_differ or analysis.design.shifted,
    }
    return {test.__name__: test(result) for test in applies if applies[test]}


def model_fit(result: Result) -> Diagnostic:
    """AUC and Brier score on held-out rows, against each arm's constant rate; `detail` is the calibration plot."""
    from sklearn.metrics import roc_auc_score

    analysis, study = result.analysis, result.analysis.study
    all_predicted = in_arm(analysis.people.mu, analysis.arm)
    survey = _survey_weights(result)
    scores, bins, sizes = [], [], []
    for code, name in enumerate(result.analysis.aim.titles):
        counts = (study.arm == code) & study.has_outcome & (study.weights > 0)
        rows = counts[analysis.rows]
        weights = among(survey, rows) if rows.any() else None
        observed = study.outcome[analysis.rows[rows]].astype(float)
        predicted = all_predicted[rows]
        constant = np.average(study.outcome[counts], weights=study.weights[counts]) if counts.any() else np.nan
        scores.append(
            {
                "arm": name,
                "n": len(observed),
                "auc": roc_auc_score(observed, predicted, sample_weight=weights) if 0 < observed.mean() < 1 else np.nan,
                "brier": np.average((observed - predicted) ** 2, weights=weights),
                "brier_constant": np.average((observed - constant) ** 2, weights=weights),
            }
        )
        sizes.append(study.weights[analysis.rows[rows]].sum())
        bins.append(_binned(predicted, observed, study.weights[analysis.rows[rows]]).assign(arm=name))
    table = pd.DataFrame(scores)
    error = float(table["brier"] @ sizes)
    baseline = float(table["brier_constant"] @ sizes)
    if error < baseline:
        verdict = f"On held-out rows the models' squared error is {1 - error / baseline:.1%} below a constant's."
    else:
        verdict = (
            "The models predict no better than a constant. That costs welfare; it does not by itself void the promise."
        )
    return Diagnostic(error < baseline, verdict, table, pd.concat(bins))


def calibration_rows(result: Result) -> Diagnostic:
    calibration_set = result.policy.fitted_.calibration_set
    rows, weights = _selected_rows(result)
    counts = []
    for code, name in enumerate(result.analysis.aim.titles):
        is_in_arm = calibration_set.arm == code
        selected = is_in_arm[rows]
        harmed = selected & calibration_set.possibly_harmed[rows]
        counts.append({"arm": name, "rows": is_in_arm.sum(), "selected": selected.sum(), "harmed": harmed.sum()})
    effective = effective_size(weights)
    ok = effective * result.question.alpha >= 5
    judgement = "enough for this α" if ok else "few for this α, so decisions are noisy"
    verdict = (
        f"{len(rows):,} calibration rows count, worth {effective:,.0f} of equal weight (the effective sample size): "
        f"{judgement}."
    )
    return Diagnostic(ok, verdict, pd.DataFrame(counts))


def p_value_spread(result: Result) -> Diagnostic:
    p_values, alpha = result.decisions.p_values, result.question.alpha
    counts, edges = np.histogram(p_values, 40, range=(0, max(p_values.max(), 1.1 * alpha)))
    weights = _survey_weights(result)
    within = np.average(p_values <= alpha, weights=weights)
    near = np.average(np.abs(p_values - alpha) <= 0.1 * alpha, weights=weights)
    ok = bool(near < 0.3)
    verdict = f"{within:.0%} of p-values are within α; {near:.0%} lie within a tenth of α from it"
    verdict += "." if ok else ", so a small change of α moves many decisions."
    return Diagnostic(ok, verdict, pd.DataFrame({"middle": (edges[1:] + edges[:-1]) / 2, "people": counts}))


def overlap(result: Result) -> Diagnostic:
    is_known = ~np.isnan(result.analysis.people.propensity)
    chance = result.analysis.people.propensity[is_known]
    arm = result.analysis.arm[is_known]
    table = pd.DataFrame(index=np.linspace(0.0125, 0.9875, 40))
    for code, name in enumerate(result.analysis.aim.titles):
        table[name], _ = np.histogram(chance[arm == code], 40, range=(0, 1))
    extreme = np.average((chance < 0.05) | (chance > 0.95), weights=among(_survey_weights(result), is_known))
    verdict = (
        f"Chances of treatment run from {chance.min():.0%} to {chance.max():.0%}; "
        f"{extreme:.0%} of people are below 5% or above 95%."
    )
    return Diagnostic(bool(extreme <= 0.1), verdict, table)


def feature_balance(result: Result) -> Diagnostic:
    """How far the selected calibration rows are from all of them, in standard deviations, per feature."""
    fitted = result.policy.fitted_
    rows, weights = _selected_rows(result)
    if len(rows) < 2 or not fitted.recipe.features:
        return Diagnostic(False, "There are too few selected rows or features to compare.", pd.DataFrame())
    frame = result.analysis.study.frame.iloc[_study_positions(result)]
    people = fitted.calibration_set.people
    mass = people.ratio * (people.group >= 0)
    group = people.group[rows]
    # Each group's selected rows stand for that group's share of the population.
    group_mass = np.bincount(people.group + 1, mass)[group + 1]
    weights = weights * group_mass / np.bincount(group)[group]
    gaps = []
    for feature in fitted.recipe.features:
        encoded = np.zeros((len(frame), feature.width))
        feature.encode(frame[feature.name], encoded)
        before = _largest_gap(encoded, mass, rows, None)
        after = _largest_gap(encoded, mass, rows, weights)
        gaps.append({"feature": feature.name, "before": before, "after": after})
    table = pd.DataFrame(gaps)
    worst = table.loc[table["after"].idxmax()]
    ok = bool(worst["after"] <= max(0.1, 3 * np.linalg.norm(weights) / weights.sum()))
    verdict = (
        f"After weighting, the selected rows differ from the population by at most {worst['after']:.2f} standard "
        f"deviations ('{worst['feature']}'): {'small, or within chance' if ok else 'more than chance explains'}."
    )
    widest = table[["before", "after"]].max(axis=1).nlargest(12).index
    return Diagnostic(ok, verdict, table.loc[widest])


def largest_weights(result: Result) -> Diagnostic:
    rows, weights = _selected_rows(result)
    if not len(rows):
        return Diagnostic(False, "No calibration row was selected.", pd.DataFrame())
    heaviest = np.argsort(-weights, kind="stable")[:5]
    row_numbers = result.analysis.study.rows[_study_positions(result)] + 1
    shares = weights[heaviest] / weights.sum()
    table = pd.DataFrame({"row": row_numbers[rows[heaviest]], "weight": weights[heaviest], "share": shares})
    ok = bool(weights.max() <= 10 or shares[0] <= result.question.alpha / 10)
    verdict = f"The heaviest row counts {weights.max():.1f} times the average and holds {shares[0]:.2%} of all weight"
    verdict += "." if ok else ": a few rows can sway the result."
    return Diagnostic(ok, verdict, table)


def _survey_weights(result: Result) -> Weights:
    """Those of the held-out rows."""
    return result.analysis.people.ratio if result.analysis.design.is_survey else None


def _binned(predicted: Array, observed: Array, weights: Array) -> pd.DataFrame:
    """Weighted mean prediction and outcome in up to ten bins of about equally many rows."""
    bin_count = np.clip(len(observed) // 30, 2, 10)
    bin_of_row = (pd.Series(predicted).rank(method="min") - 1) * bin_count // len(observed)
    bins = pd.DataFrame({"predicted": predicted * weights, "observed": observed * weights}).groupby(bin_of_row)
    return bins.sum().div(pd.Series(weights).groupby(bin_of_row).sum(), axis=0).assign(n=bins.size())


def _study_positions(result: Result) -> Array:
    """Each calibration row's position in the study."""
    positions = result.policy.fitted_.calibration_set.positions
    assert positions is not None  # only a loaded policy lacks them
    return positions


def _selected_rows(result: Result) -> tuple[Array, Array]:
    """The selected rows' positions in the calibration set, and their weights, with mean 1 in each group."""
    groups = [group for group in result.policy.rule().groups.values() if group.weights.any()]
    if not groups:
        return np.empty(0, dtype=int), np.empty(0)
    rows = np.concatenate([group.rows for group in groups])
    return rows, np.concatenate([group.weights / group.weights.mean() for group in groups])


def _largest_gap(encoded: Array, mass: Array, rows: Array, weights: Array | None) -> float:
    """The largest standardised gap in any column's mean between `rows` and all of (n, width) `encoded`."""
    spread = encoded.std(axis=0)
    spread[spread < 1e-9] = np.inf
    gap = np.average(encoded[rows], axis=0, weights=weights) - np.average(encoded, axis=0, weights=mass)
    return float((np.abs(gap) / spread).max(initial=0))


def heading(diagnostics: Collection[Diagnostic]) -> str:
    doubtful = sum(not diagnostic.ok for diagnostic in diagnostics)
    if not doubtful:
        return f"All {len(diagnostics)} diagnostics look sound"
    return f"{doubtful} of {len(diagnostics)} diagnostics {'needs' if doubtful == 1 else 'need'} a look"
