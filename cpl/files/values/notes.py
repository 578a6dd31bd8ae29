"""Notes on what was changed or assumed to read a column. Each counts its cells, so that chunks' notes add up."""

import re
from dataclasses import dataclass

from cpl.core.messages import Message, Remedy
from cpl.text.phrases import counted

MERGING = ("spellings", "one number", "units", "blank words")  # the kinds of note on cells that became one value
_WORDINGS = {  # kind: what is counted, and the sentences. What is in [brackets] quotes a cell
    "bounded": (
        "value",
        "Column '{column}': {count} [like {example} ]read as the bare number, or just beyond it after < or >.",
    ),
    "at bounds": ("value", "Column '{column}': {count} [like {example} ]read as the bare number."),
    "one number": (
        "spelling",
        "Column '{column}': {count} [like {example} ]read as the same number as another. If they differ, correct them "
        "or set its type to category.",
    ),
    "units": (
        "value",
        "Column '{column}': {count} without the unit that others have[, as in {example},] read as if in one unit. If "
        "they differ, correct them or set its type to category.",
    ),
    "blank words": (
        "word",
        "Column '{column}': {count} for a missing value[ ({example})] read as one blank. If they differ, set its type "
        "to text.",
    ),
    "months": ("date", "Column '{column}': {count} with no day read as the first of the month. If not, write the day."),
    "dashes": (
        "cell",
        "Column '{column}': {count} with a dash read as blank. If a dash stands for zero, as in Excel's accounting "
        "format, say that a blank means 0.",
    ),
    "infinite": ("infinite value", "Column '{column}': {count} read as blank."),
    "missing": ("missing code", "Column '{column}': {count} read as blank."),
    "filled": ("blank", "Column '{column}': {count} read as {example}."),
    "unreadable": (
        "value",
        "Column '{column}': {count} could not be read as a {read_as} and count as blank[, first {example}].",
    ),
    "suspect code": (
        "row",
        "Column '{column}' holds {example} in {count}, read as a number. If it means missing, name it as a missing "
        "code.",
    ),
    "thousands": (
        "value",
        "Column '{column}': {count} [like '{example}' ]read as having a thousands separator. If it is a decimal, set "
        "the decimal mark.",
    ),
    "currencies": (
        "value",
        "Column '{column}' has amounts in several currencies[ ({example})], which were not converted. Write them all "
        "in one currency.",
    ),
    "lone comma": (
        "value",
        "Column '{column}': {count} [like '{example}' ]read as having a decimal comma, though other columns have "
        "points. If it is a list of answers, set its type to category.",
    ),
    "comma or list": (
        "value",
        "Column '{column}': {count} [like '{example}' ]read as having a decimal comma. If it is a list of answers, set "
        "its type to category.",
    ),
    "both orders": (
        "date",
        "Column '{column}' has dates with the day first and others with the month first; of {count}, those that fit "
        "either were read {example}. Write them all in one order.",
    ),
    "lists": (
        "value",
        "Column '{column}': {count} [like '{example}' ]read as a list of answers. If it is a decimal, set its type to "
        "number.",
    ),
    "durations": ("duration", "Column '{column}': {count} read as a number of days."),
    "day counts": ("number", "Column '{column}': {count} read as Excel's day counts."),
    "short years": (
        "date",
        "Column '{column}': {count} with a two-digit year read by guessing the century[, as lying in {example}]. If "
        "that is wrong, write the years in full.",
    ),
    "study's order": (
        "date",
        "Column '{column}': dates that fit either order were read {example}, as in the study. If not, set the date "
        "order.",
    ),
    "spellings": (
        "spelling",
        "Column '{column}': {count} joined to a commoner one[, such as {example}]. To keep them apart, set its type to "
        "text.",
    ),
    "apart": (
        "label",
        "Column '{column}': {count} [like {example} ]kept apart, though only case or zeros differ. If they mean the "
        "same, spell them alike in the file.",
    ),
}


@dataclass(frozen=True)
class Note:
    kind: str
    column: str
    count: int
    example: str = ""
    remedies: tuple[Remedy, ...] = ()
    read_as: str = "number"  # the column's kind

    @property
    def message(self) -> Message:
        noun, wording = _WORDINGS[self.kind]
        parts = vars(self) | {"count": counted(self.count, noun)}
        text, discreet = (re.sub(r"\[(.*?)\]", kept, wording).format(**parts) for kept in (r"\1", ""))
        return Message(text, *self.remedies, discreet=discreet)
