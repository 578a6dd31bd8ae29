"""The store of all visitors' workspaces: in memory, by secret token, with a time limit and a size cap."""

import os
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

T = TypeVar("T")
KEEP_MINUTES, KEEP_MB = 120, 6000
SAFE_SECONDS = 15 * 60  # work that was used this recently is never dropped to make room for someone else's
_SECONDS_BETWEEN_SWEEPS = 30


@dataclass
class _Entry(Generic[T]):
    work: T
    last_used: float
    size: int = 0


class Visitors(Generic[T]):
    def __init__(self, minutes: float, most_bytes: float, clock: Callable[[], float] = time.monotonic) -> None:
        self.minutes, self.most_bytes, self.clock = minutes, most_bytes, clock
        self._entries: dict[str, _Entry[T]] = {}
        self._lock = threading.RLock()

    @classmethod
    def from_environment(cls) -> "Visitors[T]":
        """Create the store, with a thread that removes expired work even when nobody visits."""
        minutes = float(os.environ.get("CPL_KEEP_MINUTES", KEEP_MINUTES))
        visitors = cls(minutes, 1e6 * float(os.environ.get("CPL_KEEP_MB", KEEP_MB)))
        threading.Thread(target=visitors._sweep_for_ever, daemon=True).start()
        return visitors

    def admit(self, work: T) -> str:
        """Keep a newcomer's work, and return its token."""
        token = secrets.token_urlsafe(32)
        with self._lock:
            self._entries[token] = _Entry(work, self.clock())
        return token

    def find(self, token: str | None) -> T | None:
        """Return the token's work, unless it has expired, and mark it as just used."""
        with self._lock:
            entry = self._entries.get(token or "")
            if entry is None or self._has_expired(entry):
                return None
            entry.last_used = self.clock()
            return entry.work

    def forget(self, token: str | None) -> None:
        with self._lock:
            self._entries.pop(token or "", None)

    def make_room(self, token: str, size: int) -> bool:
        """Record that this work takes `size` bytes, dropping the longest idle to fit it. False if it cannot fit."""
        with self._lock:
            others = sorted((entry.last_used, other) for other, entry in self._entries.items() if other != token)
            idle = [other for last_used, other in others if self.clock() - last_used > SAFE_SECONDS]
            excess = size + sum(self._entries[other].size for _, other in others) - self.most_bytes
            if excess > sum(self._entries[other].size for other in idle):
                return False
            for other in idle:
                if excess > 0:
                    excess -= self._entries.pop(other).size
            if token in self._entries:
                self._entries[token].size = size
            return True

    def sweep(self) -> None:
        with self._lock:
            self._entries = {token: entry for token, entry in self._entries.items() if not self._has_expired(entry)}

    def _has_expired(self, entry: _Entry[T]) -> bool:
        return self.clock() - entry.last_used > 60 * self.minutes

    def _sweep_for_ever(self) -> None:
        while True:
            time.sleep(_SECONDS_BETWEEN_SWEEPS)
            self.sweep()
