"""Estimate how much memory a workspace takes."""

from collections.abc import Iterable
from typing import Any


def footprint(work: object) -> int:
    """The bytes in the files, tables and arrays reachable from `work`, each counted once."""
    total = 0
    seen: set[int] = set()
    waiting = [work]
    while waiting:
        item = waiting.pop()
        if id(item) not in seen:
            seen.add(id(item))
            total += _own_bytes(item)
            waiting.extend(_parts(item))
    return total


def _own_bytes(item: Any) -> int:
    if isinstance(item, bytes):
        return len(item)
    library = type(item).__module__.partition(".")[0]
    if library == "pandas" and hasattr(item, "columns"):
        return int(item.memory_usage(index=False).sum())
    return int(getattr(item, "nbytes", 0)) if library in ("numpy", "pandas") else 0


def _parts(item: Any) -> Iterable[Any]:
    if isinstance(item, dict):
        return [*item.keys(), *item.values()]
    if isinstance(item, list | tuple):
        return item
    return list(getattr(item, "__dict__", {}).values()) if type(item).__module__.startswith("cpl.") else ()
