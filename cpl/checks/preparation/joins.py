"""Say what a join did, and check the second file's rows that it did not use."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cpl.checks.finding import Finding, unfit_because
from cpl.checks.preparation.lost_people import lost_people_finding
from cpl.core.inputs import Array
from cpl.core.messages import Message, Remedy
from cpl.files.table import Join
from cpl.study import screening
from cpl.study.preparing.conditions import read_filter
from cpl.study.preparing.joining import matches_in_words
from cpl.study.study import Study
from cpl.text.phrases import counted, listed

_SWAP = Message("To count them as having no outcome, swap the files, so that the one with everyone comes first.")


def check_joins(study: Study) -> Iterator[Finding]:
    join = study.table.join
    while join:
        yield _matches(study, join)
        yield from _namesakes(study, join)
        yield from _filter_on_the_outcome(study, join)
        yield from _unused_rows(study, join)
        join = join.left.join


def _matches(study: Study, join: Join) -> Finding:
    """Blanks for the outcome have a check of their own. Blanks for many people's features may mean a wrong id."""
    text, roles = matches_in_words(join), study.roles
    if roles.treatment in join.added and (join.rows < 0).any():
        text += (
            f" So they have no arm in '{roles.treatment}', and are set aside. If the first file has a column with "
            "everyone's arm, choose that, so that they count as having no outcome."
        )
        return Finding(Message(text, Remedy("treatment")))
    adds_features = roles.outcome not in join.added and any(
        name in join.added and name not in study.table.blanks for name in study.features
    )
    return Finding(Message(text), minor=not (adds_features and np.mean(join.rows[study.rows] < 0) > 0.1))


def _namesakes(study: Study, join: Join) -> Iterator[Finding]:
    renamed = {own: name for name, own in join.added.items() if name != own}
    if not renamed:
        return
    text = f"Both files have {listed(renamed)}, with other values. The second file's is {listed(renamed.values())}."
    roles = study.roles
    if roles.outcome in renamed or roles.benefit in renamed:
        used = roles.outcome if roles.outcome in renamed else roles.benefit
        yield Finding(Message(f"{text} The study uses the first file's '{used}'. Is that the later one?"))
    else:
        yield Finding(Message(text), minor=True)


def _filter_on_the_outcome(study: Study, join: Join) -> Iterator[Finding]:
    results = (study.roles.outcome, study.roles.benefit, study.roles.time)
    for condition in read_filter(join.right, join.where):
        if join.names[condition.column] in results:
            message = Message(
                f"The second file's rows were chosen by how people fared ({condition.words}). Choose them by the "
                "visit or the endpoint.",
                Remedy("where"),
            )
            yield Finding(message, "The filter uses something measured after treatment.")


def _unused_rows(study: Study, join: Join) -> Iterator[Finding]:
    """If the second file names the arms, its unused rows are people of the study."""
    arms = _arms_in_second_file(study, join) if len(join.unmatched) else None
    if arms is None:
        return
    matched = np.unique(join.rows[join.rows >= 0])
    lost, kept = (
        np.bincount(arms[rows] + 1, minlength=len(study.arm_labels) + 1)[1:] for rows in (join.unmatched, matched)
    )
    if lost.any():
        people = counted(lost.sum(), "person has", "people have")
        problem = f"{people} an arm in the second file, but no row in the first."
        yield lost_people_finding(study, problem, _SWAP, lost, lost + kept)


def _arms_in_second_file(study: Study, join: Join) -> Array | None:
    """The arm of each row of the second file, or −1, by the first of its columns that names the arms."""
    rows = np.append(study.rows, study.lost.rows)
    arm, positions = np.append(study.arm, study.lost.arm), join.rows[rows]
    naming_the_arm = [study.roles.treatment, *unfit_because(study, screening.GIVES_ARM)]
    for own in (own for wanted in naming_the_arm for own, name in join.names.items() if name == wanted):
        codes, values = pd.factorize(join.right.frame[own])
        pairs = np.unique(np.column_stack([codes[positions], arm])[positions >= 0], axis=0)
        pairs = pairs[pairs[:, 0] >= 0]
        if len(np.unique(pairs[:, 0])) == len(pairs) == len(study.arm_labels):
            arm_of_value = np.full(len(values) + 1, -1)  # a blank's −1 takes the last entry
            arm_of_value[pairs[:, 0]] = pairs[:, 1]
            return arm_of_value[codes]
    return None
