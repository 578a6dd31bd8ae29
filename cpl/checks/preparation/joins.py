"""Say what a join did, and check the second file's rows that it did not use."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from cpl.checks.finding import LATE_FEATURES_DOUBT, LATE_FILTER_DOUBT, Finding, late_finding, unfit_because
from cpl.checks.late_features import from_the_later_file
from cpl.checks.preparation.late_names import names_what_happened
from cpl.checks.preparation.lost_people import lost_people_finding
from cpl.core.inputs import Array
from cpl.core.messages import Message, Remedy
from cpl.files.table import Join
from cpl.study import screening
from cpl.study.guessing.waves import is_the_later_twin
from cpl.study.preparing.conditions import read_filter, setting_as_words
from cpl.study.preparing.ids import shared_ids
from cpl.study.preparing.joining import matches_in_words
from cpl.study.preparing.one_per_person import chooses_a_row
from cpl.study.study import Study
from cpl.text.phrases import counted, listed

WITH_THE_OUTCOME = "is in the file with the outcome"
_SWAP = Message("To count them as having no outcome, swap the files, so that the one with everyone comes first.")


def check_joins(study: Study) -> Iterator[Finding]:
    yield from _features_from_the_later_file(study)
    join = study.table.join
    while join:
        yield _matches(study, join)
        yield from _twins(study, join)
        yield from _second_files_filter(study, join)
        yield from _unused_rows(study, join)
        join = join.left.join


def _features_from_the_later_file(study: Study) -> Iterator[Finding]:
    names = [name for name in from_the_later_file(study) if name in study.features]
    if names and study.table.join:
        problem = f"The features {listed(names, 30)} come from the file with the outcome."
        finding = late_finding(problem, names, LATE_FEATURES_DOUBT, WITH_THE_OUTCOME)
        are_measured_again = any(name in study.table.join.twins for name in names)
        yield finding if are_measured_again else replace(finding, doubt=None, minor=study.roles.features is not None)


def _matches(study: Study, join: Join) -> Finding:
    """Blanks for the outcome have a check of their own. Blanks for many people's features may mean a wrong id."""
    text, roles = matches_in_words(join), study.roles
    if roles.treatment in join.added and (join.rows < 0).any():
        text += (
            f" So they have no arm in '{roles.treatment}', and are set aside. If the first file has a column with "
            "everyone's arm, choose that, so that they count as having no outcome."
        )
        return Finding(Message(text, Remedy("treatment")))
    if (join.rows < 0).any() and len(join.unmatched) > 0.1 * np.sum(join.rows >= 0):
        return Finding(Message(f"{text} Both files have rows left over: check that they write the ids alike."))
    adds_features = roles.outcome not in join.added and any(
        name in join.added and name not in study.table.blanks for name in study.features
    )
    return Finding(Message(text), minor=not (adds_features and np.mean(join.rows[study.rows] < 0) > 0.1))


def _twins(study: Study, join: Join) -> Iterator[Finding]:
    renamed = join.renamed
    if not renamed:
        return
    text = f"Both files have {listed(renamed)}, with other values. The second file's is {listed(renamed.values())}."
    results = [name for name in (study.roles.outcome, study.roles.benefit) if name in join.twins]
    if earlier := [name for name in results if not is_the_later_twin(join, name)]:
        which = "second" if earlier[0] in join.added else "first"
        yield Finding(Message(f"{text} The study uses the {which} file's, '{earlier[0]}'. Is that the later one?"))
    else:
        yield Finding(Message(text), minor=True)


def _second_files_filter(study: Study, join: Join) -> Iterator[Finding]:
    """That filter should only choose among an id's rows. People whom it leaves with none have blanks."""
    if not join.where:
        return
    results = (study.roles.outcome, study.roles.benefit, study.roles.time)
    ids = shared_ids(join.left, join.right, join.on)
    for condition in read_filter(join.right, join.where):
        chooses_people = names_what_happened(condition.column) and not chooses_a_row(ids.right, condition.holds)
        if chooses_people or join.names[condition.column] in results:
            text = (
                f"The second file's rows were chosen by how people fared ({condition.words}). Choose them only by the "
                "visit or the endpoint."
            )
            yield Finding(Message(text), LATE_FILTER_DOUBT)
    lost_their_rows = (join.rows < 0) & (ids.left >= 0) & np.isin(ids.left, ids.right)
    filled = [name for name in study.table.blanks if name in join.added]
    if filled and (people := int(lost_their_rows[study.rows].sum())):
        text = (
            f"{counted(people, 'person has', 'people have')} rows in the second file, but none where "
            f"{setting_as_words(join.where)}. So their {listed(filled)} counts as blank, and is filled in."
        )
        yield Finding(Message(text))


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
