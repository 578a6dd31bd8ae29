"""Errors, warnings and notes. Each carries its remedies as data, which every front end spells in its own way."""

from collections.abc import Callable
from typing import Any, NamedTuple, Self


class Remedy(NamedTuple):
    """A setting to change, by its name in Python, and the value to give it. ``...`` leaves the value to the user."""

    setting: str
    value: Any = ...


Spelling = Callable[[Remedy], str]


def as_argument(remedy: Remedy) -> str:
    """A remedy as it is typed in Python."""
    value = "..." if remedy.value is ... else repr(remedy.value)
    return f"{remedy.setting}={value}"


class Message(str):
    """Sentences for the user, with the remedies that the last sentence asks for.

    As a string it spells them for Python. So never paste one into other text, which would lose the remedies: use
    `after`.

    Examples
    --------
    >>> message = Message("Set the decimal mark.", Remedy("decimal", "."), Remedy("decimal", ","))
    >>> print(message)
    Set the decimal mark (decimal='.' or decimal=',').
    >>> message.spelled(lambda remedy: f"choose {remedy.value!r}")
    "Set the decimal mark (choose '.' or choose ',')."
    """

    text: str  # without the remedies
    remedies: tuple[Remedy, ...]
    discreet: str  # the text without any example from a person's row, for a report that shows no rows

    def __new__(cls, text: str, *remedies: Remedy, discreet: str = "") -> Self:
        if isinstance(text, Message):
            discreet = discreet or text.discreet
            remedies = (*text.remedies, *remedies)
            text = text.text
        message = super().__new__(cls, _spelled(str(text), remedies, as_argument))
        message.text = text
        message.remedies = remedies
        message.discreet = discreet or text
        return message

    def __getnewargs__(self) -> tuple[Any, ...]:
        return (self.text, *self.remedies)

    def spelled(self, spelling: Spelling) -> str:
        """The sentences, with the remedies as one front end names them."""
        return _spelled(self.text, self.remedies, spelling)

    def after(self, opening: str) -> "Message":
        """Return `opening` followed by this message, with the remedies of both."""
        first = Message(opening)
        discreet = f"{first.discreet} {self.discreet}"
        return Message(f"{first.text} {self.text}", *first.remedies, *self.remedies, discreet=discreet)


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy; `remedies` holds the settings to change, if any."""

    def __init__(self, message: str = "", *remedies: Remedy) -> None:
        self.message = Message(message, *remedies)
        super().__init__(self.message)

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        return self.message.remedies


class StudyWarning(UserWarning):
    """The input can be used, but something in it weakens the result."""


def _spelled(text: str, remedies: tuple[Remedy, ...], spelling: Spelling) -> str:
    """Append the remedies in brackets. A spelling gives "" for a remedy that its front end does not have."""
    spellings = [words for words in dict.fromkeys(map(spelling, remedies)) if words]
    if not spellings:
        return text
    is_one_setting = len({remedy.setting for remedy in remedies}) == 1
    separator = " or " if is_one_setting else ", "
    return f"{text.removesuffix('.')} ({separator.join(spellings)})."
