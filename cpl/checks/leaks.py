"""Check for features that give away the arm or the outcome, as if recorded after treatment."""

from collections.abc import Iterator

from cpl.checks.finding import FEW, Finding, late_finding, unfit_because
from cpl.core.arms import in_arm
from cpl.core.inputs import Array
from cpl.core.messages import Message, Remedy
from cpl.study import screening
from cpl.study.study import Study
from cpl.text.phrases import listed

SUSPICIOUS_AUC = 0.93


def check_leaks(study: Study) -> Iterator[Finding]:
    yield from _giveaways(study, screening.GIVES_ARM)
    yield from _giveaways(study, screening.GIVES_OUTCOME)
    rows = screening.sample_rows(len(study.rows))
    outcome = study.outcome[rows]
    unsuspected = [name for name in study.features if name not in study.unfit]
    if late := [name for name in unsuspected if screening.settles_outcome(study.frame[name].iloc[rows], outcome)]:
        problem = (
            f"One value of {listed(late, 30)} fixes the outcome of many people without exception, as if recorded "
            "afterwards."
        )
        yield late_finding(problem, late, "A feature fixes the outcome of many people.", "one value fixes the outcome")


def check_predictions(mu: Array, arm: Array, outcome: Array) -> Iterator[Finding]:
    """Warn if the features together predict the outcome too well, as two dates can where neither does alone.

    `mu` is (n, K), from models that never saw these rows; `arm` and the boolean `outcome` are (n,).
    """
    from sklearn.metrics import roc_auc_score

    predicted = in_arm(mu, arm)
    aucs = []
    for rows in (arm == code for code in range(mu.shape[1])):
        if min(outcome[rows].sum(), (~outcome[rows]).sum()) >= 2 * FEW:
            aucs.append(roc_auc_score(outcome[rows], predicted[rows]))
    if aucs and min(aucs) >= SUSPICIOUS_AUC:
        message = Message(
            f"The features predict the outcome suspiciously well (held-out AUC {min(aucs):.2f}). Check for any "
            "that were recorded after treatment, such as dates of discharge or last contact, and remove them.",
            Remedy("exclude"),
        )
        yield Finding(message, "The features predict the outcome suspiciously well.")


def _giveaways(study: Study, reason: str) -> Iterator[Finding]:
    names = unfit_because(study, reason)
    used = [name for name in names if name in study.features]
    unused = [name for name in names if name not in (*study.features, *study.roles.after)]
    if used:
        message = Message(
            f"Among the features, {listed(used)} {reason}, so it was hardly known before treatment. Remove it.",
            Remedy("exclude", used),
        )
        yield Finding(message, f"A feature {reason}.")
    if unused and reason == screening.GIVES_ARM and study.roles.propensity == "estimate":
        message = Message(
            f"{listed(unused)} {reason} and is left out. If it decided who was treated, there is no overlap between "
            "the arms, and no result here can be trusted. If it only records the treatment afterwards, say so.",
            Remedy("after", unused),
        )
        yield Finding(message, "A column that was left out may have decided who was treated.")
    elif unused and study.roles.features is None:
        yield Finding(Message(f"Left out of the features, as it {reason}: {listed(unused)}."), minor=True)
