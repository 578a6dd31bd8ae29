"""The words that a printed card takes from its study. They change no decision."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from cpl.files.values.column_types import ColumnType
from cpl.files.values.currencies import CURRENCY
from cpl.settings import Question
from cpl.text.names import name_key

_UNIT = re.compile(rf"(?i){CURRENCY}|%")


@dataclass(frozen=True)
class Captions:
    study: str  # its file, size, arms and outcome
    features: Mapping[str, str]  # the title of each feature whose file has more to say than its name
    measured: str | None = None  # how the card did on held-out rows, beside the model and a lottery
    measured_with: str = ""  # the settings that it was measured with

    def with_measurement(self, sentence: str, question: Question) -> "Captions":
        return replace(self, measured=sentence, measured_with=_settings_but_alpha(question))

    def for_question(self, question: Question) -> "Captions":
        """Drop a measurement of another rule. One at another α stays, as its sentence names that α."""
        return self if self.measured_with == _settings_but_alpha(question) else replace(self, measured=None)


def _settings_but_alpha(question: Question) -> str:
    changed = {name: value for name, value in question.changed().items() if name not in ("alpha", "compare")}
    return json.dumps(changed, sort_keys=True)


def feature_titles(
    raw: pd.DataFrame, types: Mapping[str, ColumnType], descriptions: Mapping[str, str]
) -> dict[str, str]:
    """Title the columns in `types` by the file's variable labels, and by any sign that stands beside their numbers.

    Examples
    --------
    >>> raw = pd.DataFrame({"inc": ["$5"], "age": ["61"]})
    >>> feature_titles(raw, dict.fromkeys(raw, ColumnType("number")), {"inc": "Income", "age": "Age"})
    {'inc': 'Income (inc), in $'}
    """
    titles = {
        name: f"{description} ({name})"
        for name, description in descriptions.items()
        if name in types and description and name_key(description) != name_key(name)
    }
    for name in (name for name, column in types.items() if column.kind == "number"):
        cells = [cell for cell in raw[name].array[:50].tolist() if isinstance(cell, str)]
        units = {"days"} if types[name].durations else set(_UNIT.findall(" ".join(cells)))
        if len(units) == 1:
            titles[name] = f"{titles.get(name, name)}, in {units.pop()}"
    return titles
