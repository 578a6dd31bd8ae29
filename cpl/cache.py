"""The project's one cache: a plain dict that keeps its most recently used entries."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")
Cache = dict[Hashable, Any]  # the entry that was used last comes last


def cached(cache: Cache, key: Hashable, compute: Callable[[], T], keep: int = 8) -> T:
    """The value stored under `key`, computed first if there is none. At most `keep` entries stay.

    Threads may share a cache; at worst, two of them compute the same value. Unlike with `functools.lru_cache`, the
    entries belong to the object that holds the dict, so they are pickled, measured and freed with it.
    """
    value = cache.pop(key, ...)
    if value is ...:
        value = compute()
    cache[key] = value
    for old_key in list(cache)[:-keep]:
        cache.pop(old_key, None)
    return value
