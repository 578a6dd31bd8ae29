"""What happens when a flag is given twice. Left alone, argparse keeps the last value and drops the first."""

import argparse
from collections.abc import Iterable
from typing import Any

from cpl.text.phrases import setting_in_words


class OneValue(argparse.Action):
    """Stores a flag's value, and refuses a second that differs. Values by arm are merged."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, value: Any, flag: str | None = None) -> None:
        earlier = vars(namespace).setdefault("given_values", {}).setdefault(self.dest, value)
        if isinstance(earlier, dict) and isinstance(value, dict):
            try:
                earlier |= without_clashes([*earlier.items(), *value.items()])
            except argparse.ArgumentTypeError as error:
                raise argparse.ArgumentError(self, str(error)) from None
        elif earlier is not value and earlier != value:
            raise argparse.ArgumentError(self, f"it takes one value, but {_both(earlier, value)}")
        setattr(namespace, self.dest, earlier)


class OnOrOff(argparse.BooleanOptionalAction):
    """A switch and its --no- form, of which only one may be given."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, value: Any, flag: str | None = None) -> None:
        earlier = getattr(namespace, self.dest)
        super().__call__(parser, namespace, value, flag)
        if earlier not in (None, getattr(namespace, self.dest)):
            raise argparse.ArgumentError(self, f"it {_both(*self.option_strings)}")


def without_clashes(entries: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """These pairs of name and value as a dict. A name with two values is an `ArgumentTypeError`."""
    merged: dict[str, Any] = {}
    for name, value in entries:
        earlier = merged.setdefault(name, value)
        if earlier is not value and earlier != value:
            raise argparse.ArgumentTypeError(f"'{name}' {_both(earlier, value)}")
    return merged


def _both(first: Any, second: Any) -> str:
    return f"was given both '{setting_in_words(first)}' and '{setting_in_words(second)}'. Keep one"
