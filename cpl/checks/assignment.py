"""Check that the arms look as the declared design says they should."""

from collections.abc import Iterator

import numpy as np

from cpl.checks.arm_differences import Cause, Difference, arm_differences
from cpl.checks.balance import FALSE_ALARMS, Pair, pairs_of_arms
from cpl.checks.finding import FEW, Finding, late_finding, unfit_because
from cpl.core.arms import CONTROL
from cpl.core.messages import Message, Remedy
from cpl.models.learners import fit_classifier
from cpl.models.recipe import learn_recipe
from cpl.policy.design.contradiction import LOST_ROWS, is_unlikely
from cpl.policy.design.declaration import Declaration, DesignSettings, declare_design
from cpl.policy.design.design import Design
from cpl.policy.design.factors import combination_of
from cpl.settings.kinds import one_or_several
from cpl.study import screening
from cpl.study.study import Study
from cpl.text.phrases import listed

DIFFERS = "differs between the arms"
_OR_LATER = "If the column was recorded after treatment began, say so."
_OR_SORTED_LATER = (
    "Such numbers often follow the order of enrolment. Only if these follow something that was recorded after "
    "treatment began, say so."
)
_MOST_NAMED = 30
_SEED = 58_213  # not 0: a simulated file may be made from the same draws, which would tie a column to the halves


def check_assignment(study: Study) -> Iterator[Finding]:
    declaration = declare(study)
    design = declaration.design
    for warning in declaration.warnings:
        yield Finding(warning, next(iter(declaration.doubts), None))
    differences = arm_differences(study, design)
    if design.kind == "estimated":
        yield from _left_out_confounders(differences)
    else:
        yield from _design_faults(study, differences)
        yield from _later_or_unknown(study, differences)
        yield from _predictable_arms(study, design, differences)
    has_one_share = design.kind == "observed" or (design.kind == "strata" and _strata_are_alike(study, design))
    if has_one_share and not any(difference.cause is Cause.SHARES for difference in differences):
        yield from _nearly_equal_arms(study)
    if after := list(study.roles.after):
        text = f"On the analyst's word, these were recorded after treatment began: {listed(after, 200)}."
        yield Finding(Message(f"{text} They are no features, and are not checked for differing by arm."), minor=True)


def declare(study: Study) -> Declaration:
    return declare_design(DesignSettings.of(study), study.frame, study.arm, study.arm_labels)


def _design_faults(study: Study, differences: list[Difference]) -> Iterator[Finding]:
    """One finding for each kind of fault, about the column that shows it most plainly."""
    for cause, describe in _FAULTS.items():
        found = [difference for difference in differences if difference.cause is cause]
        if not found:
            continue
        found.sort(key=lambda difference: (not difference.matters, not difference.has_levels))
        first = found[0]
        problem, cure, doubt = describe(study, first)
        is_id = study.unfit.get(first.column) == screening.AN_ID
        if first.matters:
            or_later = Message(_OR_SORTED_LATER if is_id else _OR_LATER, Remedy("after", [first.column]))
            yield Finding(or_later.after(cure.after(problem)), doubt)
        else:
            message = cure.after(f"{problem} It hardly goes with the outcome, so the answer should move little.")
            yield Finding(message, minor=is_id)


def _unequal_shares(study: Study, difference: Difference) -> tuple[str, Message, str]:
    name, roles = difference.column, study.roles
    problem = (
        f"The share treated differs by '{name}', so the arms are not alike. If that was not planned, one arm may have "
        "lost rows: restore them."
    )
    if name == roles.cluster:
        problem += " If smaller groups were assigned together, name those as the cluster."
    remedies = [] if roles.propensity == "observed" else [Remedy("propensity", "observed")]
    if not difference.has_levels or (name in roles.strata_columns and not remedies):
        text = "If it was planned, add a column that names each period, and use it as strata."
        cure = Message(text, Remedy("strata"))
    elif name in roles.strata_columns:
        cure = Message("If it was planned, use each stratum's own share in place of the declared chance.", *remedies)
    else:
        cure = Message("If it was planned, compare within its values.", _add_to_strata(study, name), *remedies)
    return problem, cure, f"The share treated differs by '{name}'."


def _add_to_strata(study: Study, name: str) -> Remedy:
    return Remedy("strata", one_or_several([*study.roles.strata_columns, name]))


def _no_overlap(study: Study, difference: Difference) -> tuple[str, Message, str]:
    name = difference.column
    problem = f"'{name}' decides the arm, so the treatment's effect cannot be told from that of '{name}'."
    return problem, Message("Use data in which its values hold both arms."), f"'{name}' decides the arm."


def _arm_received(study: Study, difference: Difference) -> tuple[str, Message, str]:
    name, treatment = difference.column, study.roles.treatment
    problem = f"'{treatment}' may be the arm received, and '{name}' the arm assigned."
    cure = Message("People who take a treatment differ from those who do not. Compare as assigned.")
    return problem, Message(cure, Remedy("treatment", name)), "The arms may be as received, not as assigned."


def _other_arm(study: Study, difference: Difference) -> tuple[str, Message, str]:
    name = difference.column
    problem = f"The control may hold another treatment's people: a value of '{name}' occurs only among the controls."
    cure = Message(
        "Choose a treatment column that names every arm, or leave those rows out with a filter. If instead "
        f"'{name}' is the arm assigned, choose that.",
        Remedy("treatment"),
        Remedy("where"),
    )
    return problem, cure, "The control may hold another treatment's people."


_FAULTS = {
    Cause.NO_OVERLAP: _no_overlap,
    Cause.RECEIVED: _arm_received,
    Cause.OTHER_ARM: _other_arm,
    Cause.SHARES: _unequal_shares,
}


def _later_or_unknown(study: Study, differences: list[Difference]) -> Iterator[Finding]:
    """Late columns are a doubt only as features. Unexplained ones that matter are a doubt until the user answers."""
    late = [difference.column for difference in differences if difference.cause is Cause.LATE]
    unknown = [difference for difference in differences if difference.cause is Cause.UNKNOWN]
    if features := [name for name in late if name in study.features]:
        problem = f"The arms differ in {listed(features, _MOST_NAMED)}, which seems to be measured after treatment."
        yield late_finding(problem, features, "Some features differ between the arms.", DIFFERS)

    asked = [difference for difference in unknown if difference.matters or difference.column in study.features]
    if names := [difference.column for difference in asked]:
        remedies = [Remedy("after", names), Remedy("propensity", "estimate")]
        if len(asked) == 1 and asked[0].has_levels and study.roles.propensity == "observed":
            remedies.insert(1, _add_to_strata(study, names[0]))
        message = Message(
            f"The arms differ in {listed(names, _MOST_NAMED)} by more than chance allows. Was that recorded after "
            "treatment began? If so, say so. If not, leaving it out cures nothing: check that the treatment column is "
            "the arm assigned, name the strata, or declare the study observational with it as a feature.",
            *remedies,
        )
        yield Finding(message, "The arms differ in columns that may have been known beforehand.", sign=DIFFERS)

    others = [*late, *(difference.column for difference in unknown)]
    if others := [name for name in others if name not in study.features and name not in names]:
        message = Message(
            f"These differ by arm, and are no features: {listed(others)}. That is expected of columns recorded after "
            "treatment. If one was known beforehand, check how the arms were assigned."
        )
        yield Finding(message, minor=True)


def _left_out_confounders(differences: list[Difference]) -> Iterator[Finding]:
    early = (Cause.SHARES, Cause.UNKNOWN)
    if names := [difference.column for difference in differences if difference.cause in early and difference.matters]:
        message = Message(
            f"A confounder may be left out: {listed(names, _MOST_NAMED)} goes with both the arm and the outcome, "
            f"beyond what the features explain. Make it a feature. {_OR_LATER}",
            Remedy("features"),
            Remedy("after", names),
        )
        yield Finding(message, "A column that was left out may be a confounder.")


def _strata_are_alike(study: Study, design: Design) -> bool:
    """Whether the strata's shares treated differ no more than by chance, so that they explain no overall share."""
    people = np.arange(len(study.rows))
    everyone = Pair(people, study.treatment, np.full(len(people), design.share), None, study.weights)
    return everyone.p_value_of_levels(combination_of(design.stratified_by, study.frame) + 1) > FALSE_ALARMS


def _nearly_equal_arms(study: Study) -> Iterator[Finding]:
    """With no declared chance, two arms close to 1:1 but surely not 1:1 suggest that one of them lost rows."""
    roles = study.roles
    if study.has_several_treatments or roles.cluster or roles.weight or unfit_because(study, screening.MARKS_CLUSTERS):
        return
    treated = np.append(study.arm[study.has_outcome], study.lost.arm) != CONTROL
    share = treated.mean()
    if 0.4 < share < 0.6 and all(is_unlikely(chance, treated) for chance in (0.4, 0.5, 0.6)):
        message = Message(
            f"The arms are close to 1:1, but further from it than chance allows: {share:.1%} of {len(treated):,} rows "
            f"were treated. If 1:1 was planned, {LOST_ROWS} If another chance was planned, declare it.",
            Remedy("propensity"),
        )
        yield Finding(message, "One arm may have lost rows.")


def _predictable_arms(study: Study, design: Design, differences: list[Difference]) -> Iterator[Finding]:
    """Look for features that predict the arm together, apart from those that differ for a known cause."""
    named = {difference.column for difference in differences if difference.cause is not Cause.UNKNOWN}
    features = [name for name in study.features if name not in named]
    if auc := max(_predictability(study, pair, features) for pair in pairs_of_arms(study, design)):
        message = Message(
            f"The study is declared randomised, but the features predict the arm (held-out AUC {auc:.2f}). Either some "
            "were measured after treatment, or treatment was not randomised: then declare the study observational, "
            "or name its strata.",
            Remedy("propensity", "estimate"),
            Remedy("strata"),
        )
        yield Finding(message, "The arm can be predicted from the features.")


def _predictability(study: Study, pair: Pair, names: list[str]) -> float:
    """The held-out AUC of a model of the arm, if it beats the design beyond doubt; else 0."""
    from sklearn.metrics import roc_auc_score

    features = study.frame[names].iloc[pair.people]
    unit = np.arange(len(features)) if pair.cluster is None else pair.cluster
    held = (np.random.default_rng(_SEED).random(unit.max() + 1) < 0.5)[unit]
    rows_per_half_and_arm = np.bincount(2 * held + pair.treated, minlength=4)
    if rows_per_half_and_arm.min() < FEW:
        return 0.0
    matrix = learn_recipe(features[~held]).transform(features)
    model = fit_classifier("logistic", matrix[~held], pair.treated[~held], seed=0)
    predicted = model.predict(matrix[held])
    auc = float(roc_auc_score(pair.treated[held], predicted))
    false_alarms = FALSE_ALARMS / 5 / (len(study.arm_labels) - 1)
    return auc if pair[held].p_value([predicted]) < false_alarms and auc > 0.55 else 0.0
