"""Decisions as CSV and Excel, in which a user's text stays text."""

import io
from collections.abc import Sequence
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from cpl.analysis.explain import reasons
from cpl.analysis.result import Result
from cpl.core import InputError
from cpl.core.inputs import Array
from cpl.data.columns import as_text
from cpl.decision.folds import FOLD_NAMES
from cpl.decision.people import People
from cpl.decision.rule import Assessment, Rule

_FORMULA = r"\s*[=+\-@]|[\t\r]"
_SIGNED_NUMBER = r"\s*[+-](?:[$€£]?[0-9.,' ]*(?:[eE][+-]?[0-9]+)?\s*[%$€£]?|inf)\s*"
EXCEL_ROWS, EXCEL_TEXT = 1_048_575, 32_767


def added_columns(people: People, rule: Rule, assessment: Assessment, treat: Array) -> pd.DataFrame:
    return people.table().assign(
        score=assessment.scores,
        p_value=assessment.p_values,
        treat=treat.astype(np.int8),
        reason=reasons(rule, assessment, treat),
    )


def renamed(own: Sequence[str], added: Sequence[str]) -> dict[str, str]:
    """New names for the user's columns that would clash with added ones."""
    changes = {}
    for name in (name for name in own if name in added):
        changes[name] = f"{name}_input"
        while changes[name] in own:
            changes[name] += "_input"
    return changes


def beside(own: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    own = own.rename(columns=renamed(list(own.columns), list(added.columns)))
    return pd.concat([own.reset_index(drop=True), added.reset_index(drop=True)], axis=1)


def decisions_table(result: Result, typed: bool = False) -> pd.DataFrame:
    """Every row of the file, in order. With `typed`, columns that were read without any change come as numbers."""
    analysis, policy, study = result.analysis, result.policy, result.analysis.study
    decided = zip(analysis.parts, result.decisions.rules, result.decisions.assessments, strict=True)
    pieces = [
        added_columns(part.people, rule, own, rule.decide(own)).assign(fold="test", in_guarantee=1).set_axis(part.rows)
        for part, rule, own in decided
    ]
    if len(seen := np.setdiff1d(np.arange(len(study.rows)), analysis.rows)):
        rule, people = result.decisions.rules[0], policy.people(study.frame.iloc[seen])
        own = policy.assess(rule, people, start=len(analysis.rows))
        folds = np.array(FOLD_NAMES)[policy.folds_[seen]]
        pieces.append(
            added_columns(people, rule, own, rule.decide(own)).assign(fold=folds, in_guarantee=0).set_axis(seen)
        )
    added = pd.concat(pieces).astype({"treat": "Int8", "reason": "str"})
    added = added.set_axis(study.rows[added.index]).reindex(range(len(study.table.raw)))
    added = added.fillna(
        {"fold": "set aside", "in_guarantee": 0, "reason": "not decided: another arm, or no arm or outcome"}
    )
    columns = study.table.columns.items() if typed else ()
    own_columns = study.table.raw.assign(
        **{name: c.values for name, c in columns if c.kind == "number" and not c.notes}
    )
    return beside(own_columns, added.astype({"in_guarantee": "int8"}))


def write_csv(frame: pd.DataFrame, file: IO[bytes], header: bool = True) -> None:
    """UTF-8. Text that a spreadsheet would run gets an apostrophe in front; negative numbers do not."""
    columns = []
    for _, values in frame.items():
        if values.dtype.kind not in "iufb":
            values = _defused(values if isinstance(values.dtype, pd.StringDtype) else as_text(values))
        columns.append(pa.array(values))
    names = list(_defused(pd.Series(frame.columns, dtype="str")))
    pyarrow.csv.write_csv(pa.table(columns, names=names), file, pyarrow.csv.WriteOptions(include_header=header))


def csv_bytes(frame: pd.DataFrame) -> bytes:
    write_csv(frame, buffer := io.BytesIO())
    return buffer.getvalue()


def excel_bytes(frame: pd.DataFrame) -> bytes:
    from xlsxwriter import Workbook

    if len(frame) > EXCEL_ROWS:
        raise InputError(f"Excel holds at most {EXCEL_ROWS:,} rows, and there are {len(frame):,}. Use CSV.")
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        sheet = book.add_worksheet("Decisions")
        sheet.freeze_panes(1, 0)
        for column, (name, values) in enumerate(frame.items()):
            sheet.write_string(0, column, name)
            is_number = values.dtype.kind == "f" or (values.dtype.kind in "iu" and not (values.abs() > 1e15).any())
            cells = values if is_number or isinstance(values.dtype, pd.StringDtype) else as_text(values)
            for row, cell in cells.dropna().items():
                if is_number:
                    sheet.write_number(row + 1, column, cell)
                elif cell:
                    sheet.write_string(row + 1, column, cell[:EXCEL_TEXT])
    return buffer.getvalue()


def _defused(text: pd.Series) -> pd.Series:
    risky = text.str.match(_FORMULA, na=False)
    if not risky.any():
        return text
    return text.mask(risky & ~text.str.fullmatch(_SIGNED_NUMBER, na=False), "'" + text)
