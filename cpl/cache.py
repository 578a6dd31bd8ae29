"""The project's caches: a plain dict that keeps its most recently used entries, and a cached property.

Threads may share both. A thread that needs a value which another is computing waits for it, and for no other value.
"""

import functools
import threading
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, TypeVar
from weakref import WeakValueDictionary

T = TypeVar("T")
Cache = dict[Hashable, Any]  # the entry that was used last comes last

_LOCKS: "WeakValueDictionary[Hashable, threading.RLock]" = WeakValueDictionary()  # each lasts while it is in use
_LOCKS_GUARD = threading.RLock()


def cached(cache: Cache, key: Hashable, compute: Callable[[], T], keep: int = 8) -> T:
    """The value stored under `key`, computed first if there is none. At most `keep` entries stay.

    Unlike with `functools.lru_cache`, the entries belong to the object that holds the dict, so they are pickled,
    measured and freed with it.
    """
    with _lock_for(cache, key):
        value = cache.pop(key, ...)
        if value is ...:
            value = compute()
        cache[key] = value
    for old_key in list(cache)[:-keep]:
        cache.pop(old_key, None)
    return value


def _lock_for(owner: object, key: Hashable) -> "threading.RLock":
    with _LOCKS_GUARD:
        return _LOCKS.setdefault((id(owner), key), threading.RLock())


if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class cached_property(functools.cached_property):
        """Python 3.11's own has one lock for all instances, so one visitor's result would hold up every other's."""

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            values = vars(instance)
            with _lock_for(instance, self.attrname):
                if self.attrname not in values:
                    values[self.attrname] = self.func(instance)
                return values[self.attrname]
