"""Find the level of a column that the user means, for an arm or a good outcome."""

from typing import Any

import pandas as pd

from cpl.core.messages import InputError, Message, Remedy
from cpl.files.table import Table
from cpl.files.values.type_detection import type_column
from cpl.files.values.value_labels import code_of, label_of
from cpl.text.labels import label, positions
from cpl.text.phrases import listed

SETTING_WORDS = {
    "treated": "the treated arm",
    "control": "the control arm",
    "good": "the good outcome",
    "propensity": "an arm's chance",
    "compare": "the rule",
    "where": "the filter",
}


def find_level(table: Table, column: str, labels: pd.Series, value: Any, setting: str) -> str:
    """The level that `value`, given for `setting`, means: in any spelling, or by its code in a labelled file.

    `labels` is the column as a Categorical.
    """
    levels = [str(level) for level in labels.cat.categories]
    as_typed = label(value)
    value_labels = table.file.codes.get(column, {})
    spellings = [as_typed, label_of(as_typed, value_labels), code_of(as_typed, value_labels)]
    if table.columns[column].kind == "number":  # the user may type it as the file does: 3+, $5 or 1,5
        typed = type_column(pd.Series([as_typed], dtype="str"), table.columns[column].style, "number")
        spellings += map(label, typed.values.dropna())
    for position in positions(spellings, levels):
        if position >= 0:
            return levels[position]
    problem = (
        f"Column '{column}' has no value '{as_typed}' for {SETTING_WORDS[setting]}. "
        f"Its values are {listed(levels, 12)}."
    )
    request = Message("Choose one of the column's values.", Remedy(setting))
    raise level_error(table, problem, request)


def level_error(table: Table, problem: str, request: Message) -> InputError:
    """An error about a column's values, with the file's notes between the problem and the request.

    The cause may lie in those notes: a guessed encoding, or a row of totals.
    """
    message = Message(problem)
    for sentences in (*table.file.notes, request):
        message = sentences.after(message)
    return InputError(message)
