"""Add decision columns to the user's rows, for a study or for new people."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from cpl.analysis.result import Result
from cpl.core.arms import CONTROL
from cpl.core.inputs import Array
from cpl.files.values.type_detection import as_text
from cpl.policy.aim import Aim
from cpl.policy.calibration.rule import REASONS, Assessment, Rule
from cpl.policy.fitting.folds import FOLD_NAMES
from cpl.policy.ranking.order import CandidateRanking
from cpl.policy.ranking.scorecard import total_points
from cpl.study.preparing.conditions import meets_all

_SET_ASIDE = {"fold": "set aside", "in_guarantee": 0, "reason": "not decided: another arm, or no arm or outcome"}


def decision_columns(rule: Rule, assessment: Assessment, treat: Array) -> pd.DataFrame:
    reasons = rule.reasons(assessment, treat)
    columns = _columns(rule.calibration_set.aim, assessment.ranking, assessment.p_values, treat, reasons)
    return columns.assign(points=total_points(assessment.scores)) if rule.question.decider == "card" else columns


def renamed(given: Sequence[str], added: Sequence[str]) -> dict[str, str]:
    """New names for the user's columns that would clash with added ones."""
    new_names = {}
    for name in given:
        if name in added:
            new_names[name] = f"{name}_input"
            while new_names[name] in given:
                new_names[name] += "_input"
    return new_names


def beside(given: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    given = given.rename(columns=renamed(list(given.columns), list(added.columns)))
    return pd.concat([given.reset_index(drop=True), added.reset_index(drop=True)], axis=1)


def beside_in_arrow(given: pa.RecordBatch | pd.DataFrame, added: pd.DataFrame) -> pa.Table:
    """Like `beside`. Columns that come from Arrow keep their types exactly."""
    table = _in_arrow(given) if isinstance(given, pd.DataFrame) else pa.Table.from_batches([given])
    table = table.rename_columns(renamed(table.column_names, list(added.columns))).replace_schema_metadata()
    new_columns = _in_arrow(added)
    for field, values in zip(new_columns.schema, new_columns.columns, strict=True):
        table = table.append_column(field, values)
    return table


def _in_arrow(frame: pd.DataFrame) -> pa.Table:
    """Convert to Arrow, with categories and mixed types as text."""
    as_labels = [name for name, values in frame.items() if values.dtype.name in ("category", "object")]
    plain = _with_columns(frame, {name: as_text(frame[name]) for name in as_labels})
    return pa.Table.from_pandas(plain, preserve_index=False)


def _with_columns(frame: pd.DataFrame, columns: dict[str, pd.Series]) -> pd.DataFrame:
    """Like `DataFrame.assign`, which cannot take a column named self."""
    frame = frame.copy(deep=False)
    for name, values in columns.items():
        frame[name] = values
    return frame


def decisions_table(result: Result, typed: bool = False) -> pd.DataFrame:
    """Every row of the file, in order. With `typed`, columns that were read without any change come as numbers."""
    study = result.analysis.study
    pieces = [_held_out_rows(result)]
    if len(result.treat) < len(study.rows):
        pieces.append(_fitting_rows(result))
    added = pd.concat(pieces)
    whole_numbers = [name for name in ("treat", "points", "treat_as_printed") if name in added]
    added = added.astype(dict.fromkeys(whole_numbers, "Int8") | {"reason": "str"})
    added.index = study.rows[added.index]
    added = added[~added.index.duplicated()]  # a row with a count shows its first held-out person
    added = added.reindex(range(len(study.table.raw))).fillna(_SET_ASIDE).astype({"in_guarantee": "int8"})
    if study.roles.count:
        added.loc[study.table.frame[study.roles.count].to_numpy() == 0, "reason"] = "not decided: a count of 0"
    added.loc[~meets_all(study.table, study.conditions), "reason"] = "not decided: left out by the filter"
    given = study.table.raw
    if typed:
        columns = study.table.columns.items()
        numbers = {name: column.values for name, column in columns if column.kind == "number" and not column.notes}
        given = _with_columns(given, numbers)
    return beside(given, added)


def _columns(aim: Aim, ranking: CandidateRanking, p_values: Array, treat: Array, reasons: Array) -> pd.DataFrame:
    columns = ranking.table().assign(
        score=ranking.score,
        p_value=p_values,
        treat=treat.astype(np.int8),
        reason=pd.Categorical.from_codes(reasons, REASONS),
    )
    if aim.has_several_treatments:
        columns["assigned_arm"] = pd.Categorical.from_codes(np.where(treat, ranking.candidate, CONTROL), aim.names)
        columns["candidate_arm"] = pd.Categorical.from_codes(ranking.candidate, aim.names)
    return columns


def _held_out_rows(result: Result) -> pd.DataFrame:
    """The held-out rows' decisions, indexed by position in the study."""
    decisions = result.decisions
    columns = _columns(result.analysis.aim, decisions.ranking, decisions.p_values, decisions.treat, decisions.reasons)
    columns = columns.assign(fold="test", in_guarantee=1)
    if result.question.decider == "card":
        columns["points"] = total_points(decisions.deployed_scores)
    if result.card and len(result.analysis.parts) > 1:  # `treat` is by a card or a cut-off made without the row
        columns.insert(columns.columns.get_loc("treat"), "treat_as_printed", decisions.deployed_treat.astype(np.int8))
    return columns.set_axis(result.analysis.rows)


def _fitting_rows(result: Result) -> pd.DataFrame:
    """The deployed policy's decisions for the training and calibration rows, indexed by position in the study."""
    analysis, policy = result.analysis, result.policy
    rows = np.setdiff1d(np.arange(len(analysis.study.rows)), analysis.rows)
    people = policy.fitted_.people(analysis.study.frame, rows)
    rule = policy.rule()
    assessment = policy.assess(rule, people, start=len(analysis.rows))
    columns = decision_columns(rule, assessment, rule.decide(assessment))
    return columns.assign(fold=np.array(FOLD_NAMES)[policy.folds_[rows]], in_guarantee=0).set_axis(rows)
