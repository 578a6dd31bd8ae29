"""Notes on what was changed or assumed to read a column. Each counts its cells, so that chunks' notes add up."""

from dataclasses import dataclass

from cpl.core.messages import Message, Remedy
from cpl.text.phrases import counted

_WORDINGS = {  # kind: what is counted, and the sentences
    "bounded": ("value", "Column '{column}': {count} like {example} read as the bare number."),
    "dashes": (
        "cell",
        "Column '{column}': {count} with a dash read as blank. If a dash stands for zero, as in Excel's accounting "
        "format, write 0.",
    ),
    "infinite": ("infinite value", "Column '{column}': {count} read as blank."),
    "missing": ("missing code", "Column '{column}': {count} read as blank."),
    "unreadable": ("value", "Column '{column}': {count} could not be read as {example}."),
    "suspect code": (
        "row",
        "Column '{column}' holds {example} in {count}, read as a number. If it means missing, name it as a missing "
        "code.",
    ),
    "thousands": (
        "value",
        "Column '{column}': '{example}' was read as having a thousands separator. If it is a decimal, set the "
        "decimal mark.",
    ),
    "currencies": (
        "value",
        "Column '{column}' has amounts in {example}, which were not converted. Write them all in one currency.",
    ),
    "lone comma": (
        "value",
        "Column '{column}': '{example}' was read as having a decimal comma, though other columns have points. If it is "
        "a list of answers, set its type to category.",
    ),
    "comma or list": (
        "value",
        "Column '{column}': '{example}' was read as having a decimal comma. If it is a list of answers, set its type "
        "to category.",
    ),
    "both orders": (
        "date",
        "Column '{column}' has dates with the day first and others with the month first; of {count}, those that fit "
        "either were read {example}. Write them all in one order.",
    ),
    "lists": (
        "value",
        "Column '{column}': {count} like '{example}' read as a list of answers. If it is a decimal, set its type to "
        "number.",
    ),
    "durations": ("duration", "Column '{column}': {count} read as a number of days."),
    "day counts": ("number", "Column '{column}': {count} read as Excel's day counts."),
    "short years": (
        "date",
        "Column '{column}': {count} with a two-digit year read as lying in {example}. If not, write the years in full.",
    ),
    "study's order": (
        "date",
        "Column '{column}': dates that fit either order were read {example}, as in the study. If not, set the date "
        "order.",
    ),
    "spellings": (
        "spelling",
        "Column '{column}': {count} joined to a commoner one, such as {example}. To keep them apart, set its type to "
        "text.",
    ),
}


@dataclass(frozen=True)
class Note:
    kind: str
    column: str
    count: int
    example: str = ""
    remedies: tuple[Remedy, ...] = ()

    @property
    def message(self) -> Message:
        noun, wording = _WORDINGS[self.kind]
        text = wording.format(column=self.column, count=counted(self.count, noun), example=self.example)
        return Message(text, *self.remedies)
