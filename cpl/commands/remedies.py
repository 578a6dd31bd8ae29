"""Remedies, spelled as flags that can be pasted into a shell."""

import argparse
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from cpl.export.flags import flag_name, flag_words

if TYPE_CHECKING:
    from cpl.core.messages import Remedy

LONGEST = 80  # characters. A longer remedy is shortened to its flag


@dataclass(frozen=True)
class FlagSpelling:
    """Spells remedies as the flags that one command accepts."""

    command: str
    parsers: Mapping[str, argparse.ArgumentParser]  # of every command, by its name

    def spell(self, message: str) -> str:
        """Write a `Message`'s remedies as flags. Plain text comes back as it is."""
        from cpl.core.messages import Message

        return Message(message).spelled(self._remedy)

    def _remedy(self, remedy: "Remedy") -> str:
        flag = flag_name(remedy.setting)
        is_left_out = remedy.value is not ... and not flag_words(remedy.setting, remedy.value)
        words = f"without {flag}" if is_left_out else _pasteable(remedy)
        if self._takes(self.command, flag):
            return words
        if self.command == "score" and self._takes("run", flag):
            return f"cpl run {words}"  # the setting was fixed when the policy was fitted
        return ""

    def _takes(self, command: str, flag: str) -> bool:
        return flag in self.parsers[command]._option_string_actions  # argparse has no public list of flags


def _pasteable(remedy: "Remedy") -> str:
    """The flag and its value, or the flag alone if the value is left to the user or is too long."""
    flag = flag_name(remedy.setting)
    if remedy.value is ...:
        return flag
    if remedy.setting == "missing":
        # Codes are often negative. Joined to its flag, a code still works once the column's name is cut from it.
        words = [f"{flag}={code}" for code in remedy.value]
    else:
        words = flag_words(remedy.setting, remedy.value)
    text = shlex.join(words)
    return text if len(text) <= LONGEST and text.isprintable() else flag
