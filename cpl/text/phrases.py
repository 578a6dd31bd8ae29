"""Names, counts and shares, as messages show them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any


def listed(names: Iterable[Any], most: int = 8) -> str:
    """Names for a message: quoted, and cut short when there are many."""
    quoted = [f"'{str(name)[:60]}'" for name in names]
    more = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more


def any_of(names: Sequence[str], conjunction: str = "or") -> str:
    """Names in a sentence: "a, b or c"."""
    *first, last = names
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun: "1 row", "1,200 rows"."""
    if number != 1:
        noun = plural or f"{noun}s"
    return f"{number:,} {noun}"


def percent(share: float) -> str:
    """A setting as a percentage, with the digits it was given."""
    return f"{100 * share:.6g}%"


def budget_in_words(alpha: float) -> str:
    """A harm budget as a count: "2.5 in 100"."""
    return f"{100 * alpha:.6g} in 100"


def share_in_words(share: float) -> str:
    """A share of people, never rounded to nobody or everyone."""
    is_near_an_end = 0 < round(share, 9) < 0.01 or 0.99 < round(share, 9) < 1
    return f"{min(max(share, 0.0001), 0.9999):.2%}" if is_near_an_end else f"{share:.0%}"


def capitalised(text: str) -> str:
    """Capitalise the first letter. Unlike `str.capitalize`, leave the rest as it is."""
    return text[:1].upper() + text[1:]


def setting_in_words(value: Any) -> str:
    """A setting's value for readers, with no brackets or escapes."""
    if isinstance(value, Mapping):
        return "; ".join(f"{name}: {setting_in_words(part)}" for name, part in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(setting_in_words, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)
