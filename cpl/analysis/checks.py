"""Checks for the mistakes that void the guarantee. They run before any result is shown."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtr

from cpl.core import HeldOut
from cpl.core.inputs import Array
from cpl.data import guess, screening
from cpl.data.features import learn_recipe
from cpl.data.labels import TRUTH, counted, key, listed
from cpl.data.study import Study
from cpl.decision.learning import cluster_codes, declare_design
from cpl.models.learners import fit_classifier

FALSE_ALARMS = 0.01  # the chance that a clean trial has any column flagged
FEW = 10


@dataclass(frozen=True)
class Finding:
    message: str
    doubt: str | None = None  # the finding in a few words, if it contradicts an assumption of the promise
    columns: tuple[str, ...] = ()  # features that it suggests removing
    minor: bool = False  # about how the file was read, or what was left out


def check_study(study: Study) -> list[Finding]:
    """Every finding, the gravest first."""
    found = [*_good_outcome(study), *_design(study), *_leaks(study), *_attrition(study), *_dependence(study)]
    found += [*_scarcity(study), *(Finding(note) for note in study.notes), *_reading(study)]
    return sorted(found, key=lambda finding: (finding.doubt is None, finding.minor))


def check_predictions(rows: HeldOut) -> list[Finding]:
    """Several late columns can give the outcome away together, as two dates do, where none does alone."""
    from sklearn.metrics import roc_auc_score

    arms = [(rows.outcome[arm], mu[arm]) for arm, mu in ((rows.treatment, rows.mu1), (~rows.treatment, rows.mu0))]
    aucs = [roc_auc_score(y, mu) for y, mu in arms if min(y.sum(), (1 - y).sum()) >= 2 * FEW]
    if not aucs or min(aucs) < 0.93:
        return []
    return [
        Finding(
            f"The features predict the outcome suspiciously well (held-out AUC {min(aucs):.2f}). Check for any that "
            "were recorded after treatment, such as dates of discharge or last contact, and remove them."
        )
    ]


def _good_outcome(study: Study) -> Iterator[Finding]:
    roles = study.roles
    says_yes = any(TRUTH.get(key(value)) == 1 for value in roles.good) or roles.good_above is not None
    if says_yes and guess.sounds_bad(roles.outcome):
        yield Finding(
            f"Is the good outcome the right way round? The name sounds like bad news, yet {study.good_meaning}. "
            "If that is wrong, harm and benefit are swapped: change the good value (--good)."
        )


def _design(study: Study) -> Iterator[Finding]:
    design, warnings, doubts = declare_design(study.roles, study.frame, study.treatment, has_target=False)
    yield from (Finding(warning, doubts[0] if doubts else None) for warning in warnings)
    if design.kind == "estimated":
        return
    rows = screening.sample_rows(len(study.rows))
    frame, arms = study.frame.iloc[rows], study.treatment[rows]
    constant = design.kind in ("known", "observed")
    chance = np.full(len(arms), arms.mean()) if constant else design.propensity(frame, np.empty(0))
    cluster = cluster_codes(frame, study.roles.cluster)
    if cluster is None and (marks := _with_reason(study, screening.MARKS_CLUSTERS)):
        cluster = pd.factorize(study.column(marks[0]).iloc[rows], use_na_sentinel=False)[0]
    p_values = {name: _association(_contrasts(frame[name], arms), arms, chance, cluster) for name in study.features}
    flagged = sorted(
        (name for name, p in p_values.items() if p < FALSE_ALARMS / len(p_values)), key=p_values.__getitem__
    )
    if flagged:
        yield Finding(
            f"The arms differ in {listed(flagged, 30)} by more than chance allows. In a randomised study that suggests "
            "a feature measured after treatment. Features must be known before treatment: remove any that is not.",
            "Some features differ between the arms.",
            tuple(flagged),
        )
    if (auc := _predictability(frame[study.features], arms, chance, cluster)) is not None:
        yield Finding(
            f"The study is declared randomised, but the features predict the arm (held-out AUC {auc:.2f}). Either some "
            "were measured after treatment, or treatment was not randomised: then declare the study observational "
            "(--propensity estimate), or name its strata.",
            "The arm can be predicted from the features.",
        )


def _contrasts(values: pd.Series, arms: Array) -> list[Array]:
    """A column as a few numeric views: its ranks, its blanks, and its common values."""
    enough = FEW / max(min(arms.mean(), 1 - arms.mean()), 1e-9)
    views = [values.isna().to_numpy()]
    if screening.as_numbers(values) is None:
        views += [(values == level).to_numpy() for level in values.value_counts().index[:20]]
    elif values.notna().any() and values.count() - values.value_counts().iloc[0] >= enough:
        ranks = values.rank(pct=True).fillna(0.5).to_numpy()
        return [ranks, *(view for view in views if enough <= view.sum() <= len(view) - enough)]
    return [view for view in views if enough <= view.sum() <= len(view) - enough]


def _association(views: list[Array], arms: Array, chance: Array, cluster: Array | None) -> float:
    """A p-value for "the arm is unrelated to these views, given the design", corrected for their number."""
    smallest = 1.0
    for view in views:
        centred = view - view.mean()
        terms = (arms - chance) * centred
        if cluster is None:
            variance, freedom = (chance * (1 - chance) * centred**2).sum(), len(arms)
        else:
            variance, freedom = np.square(np.bincount(cluster, weights=terms)).sum(), int(cluster.max())
        if variance > 1e-12:
            smallest = min(smallest, 2 * len(views) * stdtr(freedom, -abs(terms.sum()) / np.sqrt(variance)))
    return smallest


def _predictability(frame: pd.DataFrame, arms: Array, chance: Array, cluster: Array | None) -> float | None:
    """The held-out AUC of a model of the arm, if it beats the design beyond doubt."""
    from sklearn.metrics import roc_auc_score

    unit = np.arange(len(arms)) if cluster is None else cluster
    held = (np.random.default_rng(0).random(unit.max() + 1) < 0.5)[unit]
    if min(np.bincount(2 * held + arms, minlength=4)) < FEW:
        return None
    recipe = learn_recipe(frame[~held])
    model = fit_classifier("logistic", recipe.transform(frame[~held]), arms[~held], 0)
    predicted = model.predict(recipe.transform(frame[held]))
    p_value = _association([predicted], arms[held], chance[held], None if cluster is None else cluster[held])
    auc = float(roc_auc_score(arms[held], predicted))
    return auc if p_value < 0.002 and auc > 0.55 else None


def _with_reason(study: Study, reason: str) -> list[str]:
    return [name for name, why in study.unfit.items() if why == reason]


def _leaks(study: Study) -> Iterator[Finding]:
    for reason in (screening.GIVES_ARM, screening.GIVES_OUTCOME):
        names = _with_reason(study, reason)
        if used := [name for name in names if name in study.features]:
            message = (
                f"Among the features, {listed(used)} {reason}, so it was hardly known before treatment. Remove it."
            )
            yield Finding(message, f"A feature {reason}.", tuple(used))
        unused = [name for name in names if name not in study.features]
        if unused and reason == screening.GIVES_ARM and study.roles.propensity == "estimate":
            yield Finding(
                f"{listed(unused)} {reason} and is left out. If it merely records the treatment, that is right. If it "
                "decided who was treated, there is no overlap between the arms, and no result here can be trusted.",
                "A column that was left out may have decided who was treated.",
            )
        elif unused and study.roles.features is None:
            yield Finding(f"Left out of the features, as it {reason}: {listed(unused)}.", minor=True)
    rows = screening.sample_rows(len(study.rows))
    fit = [name for name in study.features if name not in study.unfit]
    if late := [name for name in fit if screening.settles_outcome(study.frame[name].iloc[rows], study.outcome[rows])]:
        yield Finding(
            f"One value of {listed(late, 30)} fixes the outcome of many people without exception, as if recorded "
            "afterwards. Features must be known before treatment: remove any that is not.",
            columns=tuple(late),
        )


def _attrition(study: Study) -> Iterator[Finding]:
    arms = study.arms().values()
    lost = np.array([arm["no_outcome"] for arm in arms])
    sizes = lost + [arm["n"] for arm in arms]
    rates, overall = lost / sizes, lost.sum() / sizes.sum()
    found = f"The outcome is missing for {rates[0]:.1%} of the treated and {rates[1]:.1%} of the controls."
    if (
        lost.any()
        and 2 * ndtr(-abs(rates[0] - rates[1]) / np.sqrt(overall * (1 - overall) * (1 / sizes).sum())) < 0.005
    ):
        yield Finding(
            f"{found} The arms that remain may no longer be alike. Recover the outcomes, or try counting the missing "
            "as bad and then as good.",
            "Outcomes are missing at different rates by arm.",
        )
    elif overall > 0.1:
        yield Finding(f"{found} The promise speaks only of people like those whose outcome was recorded.")


def _dependence(study: Study) -> Iterator[Finding]:
    if study.roles.cluster:
        return
    if marks := _with_reason(study, screening.MARKS_CLUSTERS):
        yield Finding(
            f"The arm is constant within each group of {listed(marks)}. If whole groups were assigned together, name "
            "that column as the cluster (--cluster); otherwise the errors are too small.",
            "Treatment seems to have been assigned by cluster.",
        )
    for name in [study.roles.id] if study.roles.id else _with_reason(study, "an id")[:1]:
        if repeats := int(study.column(name).dropna().duplicated().sum()):
            yield Finding(
                f"The id '{name}' is repeated in {counted(repeats, 'row')}. Keep one row per person, or name it as the "
                "cluster (--cluster), so that nobody is in two folds.",
                "Some people appear more than once.",
            )


def _scarcity(study: Study) -> Iterator[Finding]:
    for name, arm in study.arms().items():
        good = round(arm["n"] * arm["good_rate"])
        if arm["n"] < 3 * FEW:
            yield Finding(
                f"The {name} arm has only {counted(arm['n'], 'row')}: too few to learn much, or to estimate well."
            )
        elif good in (0, arm["n"]):
            yield Finding(
                f"The outcome is constant in the {name} arm ({'all' if good else 'none'} good). Is that real?"
            )
        elif min(good, arm["n"] - good) < FEW:
            rare = counted(min(good, arm["n"] - good), f"{'good' if good < FEW else 'bad'} outcome")
            yield Finding(f"The {name} arm has only {rare}: too few to learn who benefits.")
    if all(study.unfit.get(name) in ("constant", "empty") for name in study.features):
        yield Finding(
            "There is no usable feature, so everyone gets the same score. Add columns known before treatment."
        )


def _reading(study: Study) -> Iterator[Finding]:
    roles, table = study.roles, study.table
    used = dict.fromkeys([roles.outcome, *study.features, *roles.design_columns])
    notes = [*table.file.notes, *(note for name in used for note in table.columns[name].notes)]
    if len(study.rows) < len(table.raw):
        notes.insert(0, study.describe_rows())
    if skipped := table.file.how.get("Empty rows skipped"):
        notes.append(f"Empty rows skipped: {skipped}.")
    yield from (Finding(note, minor="--missing=" not in note and "too few cells" not in note) for note in notes)
