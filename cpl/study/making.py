"""`make_study` and its steps: outline the study, screen its columns, and add the features."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cpl.core.arms import CONTROL
from cpl.core.inputs import Array
from cpl.core.messages import InputError, Remedy
from cpl.files.table import read_table
from cpl.settings import Roles
from cpl.study import quantities
from cpl.study.arms import FILTERED, NO_ARM, OTHER_ARM, Arms, find_arms, with_labels_for_codes
from cpl.study.features import candidate_features, select_features
from cpl.study.outcome import check_both_outcomes, find_outcome
from cpl.study.preparing.conditions import meets_all, read_filter
from cpl.study.preparing.long_format import refuse_name_among_values, refuse_separate_rows
from cpl.study.roles import resolve_names
from cpl.study.screening import A_CODE, AN_ID, GIVES_ARM, GIVES_OUTCOME, is_a_copy_of, why_unfit
from cpl.study.study import Dropouts, Study
from cpl.study.words import Words
from cpl.text.names import find_column, match_column


def make_study(table: Any, treatment: str, outcome: str, **roles: Any) -> Study:
    """Say what the columns mean. Rows in other arms, or with no arm or outcome, are set aside and counted.

    Parameters
    ----------
    table : from `read_table`, or anything that it takes
    treatment, outcome : column names
    treated, control : values of the treatment column, optional where they are plain (1 and 0, placebo and one other)
        `treated` may be a list of up to ten.
    good : list of outcome values that are good; by default 1 or yes
    good_above, good_below : float
        Instead of `good`: a numeric outcome is good strictly above, or strictly below, this.
    baseline : column name, optional
        The cut applies to the outcome less this column: with `good_below=5`, a rise of 5 or more is bad.
    benefit : column name, optional
        What to gain, if not the outcome: a number, or yes and no. With `benefit_lower`, less of it is better.
    benefit_cap : a number, or a percentile such as "99%"
        A larger benefit counts as this.
    where : list of (column, operator, value), or of text such as "age<65"
        Use only the rows that meet all these conditions. A blank meets none.
    blank : mapping of column to value
        What an empty cell stands for, in this table and for new people. It is filled in before `where` applies.
    missing_outcome : {"set_aside", "worst_case"}
        Leave out people with no outcome, or keep the promise for them too by counting them as possibly harmed.
    time, horizon : column name and number, optional
        The outcome marks an event at `time`, and `good` names its value for none. Then good is reaching `horizon`
        without the event; someone who left earlier without it has no outcome.
    count : column name, optional
        How many people each row stands for.
    features, exclude : lists of column names or patterns such as "q_*"
        By default all columns but ids, free text, constants, and those that give away the arm or the outcome.
    after : list of column names or patterns
        Your word that these were recorded after treatment began. They are no features, and may differ by arm.
    embedding : list of column names or patterns, to be reduced by PCA
    id : column name, checked for repeats
    people, good_name, arm_names : text, text and a mapping of label to text; optional
        The words that results use, such as "patients", "stay well" and {1: "aspirin"}. They change no number.
    propensity, strata, group, cluster, density_ratio, weight : the design, as in `ConformalPolicy`
        An array of chances has one for each row of the table.
    """
    outline = outline_study(table, treatment, outcome, **roles)
    return with_features(outline, screen_columns(outline))


def screen_columns(outline: Study, among: Sequence[str] | None = None) -> dict[str, str]:
    """Find the columns that are unfit to be default features, with reasons. In a wide file this is the slow step."""
    known = outline[outline.has_outcome]
    known = known[np.unique(known.rows, return_index=True)[1]]
    outcomes = [known.outcome]
    benefit = quantities.read_benefit(known.table, known.roles)  # before any cap, which would hide a copy
    benefit = None if benefit is None else benefit[known.rows]
    if benefit is not None and not np.isnan(benefit).all():
        outcomes.append(benefit > np.nanmin(benefit))
    unfit = {}
    typed_by_the_user = {match_column(name, known.table.names) for name in known.table.options.types}
    for name in among or candidate_features(known.table, known.roles):
        column = known.table.columns[name]
        values = column.values.iloc[known.rows]
        if name == known.roles.id:
            unfit[name] = AN_ID
        elif name == known.roles.baseline and values.nunique() > 1:
            continue
        elif reason := why_unfit(values, column.kind, known.arm, outcomes):
            is_said_to_be_a_number = reason == A_CODE and name in typed_by_the_user
            unfit |= {} if is_said_to_be_a_number else {name: reason}
        elif benefit is not None and is_a_copy_of(values, benefit):
            unfit[name] = GIVES_OUTCOME
    return unfit


def with_features(outline: Study, unfit: Mapping[str, str]) -> Study:
    """Add an outline's features. `unfit` may be from one with the same arms and outcomes but fewer design columns."""
    table, roles = outline.table, outline.roles
    reasons = {**unfit, **({roles.id: AN_ID} if roles.id else {})}
    reasons = {name: reasons[name] for name in candidate_features(table, roles) if name in reasons}
    features = select_features(table, roles, reasons)
    quantities.check_counted_size(roles, len(outline.rows), len(features))
    table.require_settled(features + roles.design_columns)
    return replace(outline, features=features, unfit=reasons)


def with_feature(study: Study, name: str, setting: str) -> Study:
    """The study with the column that `setting` names among its features, even if it was left out."""
    name = find_column(name, study.table.names, setting, Remedy(setting))
    if name in study.features:
        return study
    if name in study.roles.after:
        raise InputError(f"Column '{name}' was recorded after treatment began. Choose another.", Remedy(setting))
    has_a_role = name not in candidate_features(study.table, study.roles)
    if has_a_role or study.unfit.get(name) in (GIVES_ARM, GIVES_OUTCOME):
        problem = "has another role in the study" if has_a_role else study.unfit[name]
        raise InputError(f"Column '{name}' {problem}. Choose one that was known before treatment.", Remedy(setting))
    exclude = [other for other in study.roles.exclude if other != name]
    roles = replace(study.roles, features=[*study.features, name], exclude=exclude)
    return with_features(replace(study, roles=roles), study.unfit)


def outline_study(table: Any, treatment: str, outcome: str, **roles: Any) -> Study:
    """Like `make_study`, but with no features yet."""
    table = read_table(table)
    if np.ndim(roles.get("propensity", 0)):
        table, roles["propensity"] = table.with_column(roles["propensity"], "propensity")
    for name in (treatment, outcome):
        refuse_name_among_values(table, name)
    named = resolve_names(Roles(treatment, outcome, **roles), table.names)
    table = table.with_blanks(named.blank)
    named = replace(named, blank={str(match_column(name, table.names)): value for name, value in named.blank.items()})
    conditions = read_filter(table, named.where)
    is_kept = meets_all(table, conditions)
    refuse_separate_rows(table, named)
    quantities.check_event_roles(named)
    arms = find_arms(table, named, is_kept)
    outcomes = quantities.at_horizon(table, named, find_outcome(table, named, arms.in_study), arms.in_study)
    control, *treatments = arms.labels
    treated = treatments if len(treatments) > 1 else treatments[0]
    settled = replace(named, treated=treated, control=control, good=outcomes.good_levels, propensity=arms.propensity)
    settled = replace(settled, arm_names=with_labels_for_codes(table, named.treatment, named.arm_names))

    people = np.repeat(np.arange(len(table.raw)), quantities.read_counts(table, settled, is_kept))
    in_study = people[arms.in_study[people]]
    is_known = outcomes.is_known[in_study]
    keeps_dropouts = settled.missing_outcome == "worst_case"
    rows = in_study if keeps_dropouts else in_study[is_known]
    benefit = quantities.read_benefit(table, settled)

    known_rows = np.unique(in_study[is_known])
    _check_every_arm_remains(arms, known_rows, settled.outcome, "outcome")
    has_blanks = settled.time is None and not is_known.all()
    check_both_outcomes(settled, outcomes.is_good[known_rows], outcomes.meaning, has_blanks)
    cap = None
    if benefit is not None:
        _check_benefit(benefit, rows, arms, str(settled.benefit))
        if cap := quantities.find_cap(settled, benefit, rows):
            benefit = np.minimum(benefit, cap.value)
    if settled.weight:
        has_weight = quantities.read_weights(table, settled.weight, rows) > 0
        _check_every_arm_remains(arms, known_rows[has_weight[known_rows]], settled.weight, "weight")

    Words.of(settled, arms.labels)  # refuse bad names now, and not on some later page
    lost = Dropouts(in_study[~is_known], arms.codes[in_study[~is_known]])
    return Study(
        table=table,
        roles=settled,
        rows=rows,
        arm=arms.codes[rows],
        arm_labels=arms.labels,
        outcome=outcomes.is_good[rows],
        features=[],
        unfit={},
        set_aside=_count_set_aside(arms.codes[people], lost.arm[:0] if keeps_dropouts else lost.arm),
        good_meaning=outcomes.meaning,
        notes=arms.notes,
        has_outcome=outcomes.is_known[rows],
        lost=lost,
        benefit=None if benefit is None else benefit[rows],
        cap=cap,
        conditions=conditions,
    )


def _check_every_arm_remains(arms: Arms, rows_with_value: Array, column: str, role: str) -> None:
    sizes = np.bincount(arms.codes[rows_with_value], minlength=len(arms.labels))
    if not sizes.all():
        empty_arm = arms.labels[np.flatnonzero(sizes == 0)[-1]]
        raise InputError(
            f"Nobody in the arm '{empty_arm}' has a value for '{column}'. Choose another {role}.", Remedy(role)
        )


def _check_benefit(benefit: Array, rows: Array, arms: Arms, column: str) -> None:
    """Refuse an (N,) benefit that, at the positions `rows`, is constant or absent from an arm."""
    with_value = rows[~np.isnan(benefit[rows])]
    _check_every_arm_remains(arms, with_value, column, "benefit")
    if not np.ptp(benefit[with_value]):
        raise InputError(
            f"The benefit '{column}' is the same for everyone, so there is nothing to gain. Choose another.",
            Remedy("benefit"),
        )


def _count_set_aside(codes: Array, dropout_arms: Array) -> dict[str, int]:
    """Count the people set aside, by reason. `codes` has the arm code of everyone in the table."""
    filtered = int((codes == FILTERED).sum())
    return {
        **({"filtered": filtered} if filtered else {}),
        "other_arms": int((codes == OTHER_ARM).sum()),
        "no_arm": int((codes == NO_ARM).sum()),
        "no_outcome_treated": int((dropout_arms != CONTROL).sum()),
        "no_outcome_control": int((dropout_arms == CONTROL).sum()),
    }
