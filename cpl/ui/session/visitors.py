"""The store of all visitors' workspaces: in memory, by secret token, with a time limit and a size cap."""

import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

T = TypeVar("T")
KEEP_MINUTES, KEEP_MB = 120, 6000
SAFE_MINUTES = 15  # work that was used this recently is never dropped to make room for someone else's
_MOST_LOSSES = 10_000
_SECONDS_BETWEEN_SWEEPS = 30


@dataclass
class _Entry(Generic[T]):
    work: T
    last_used: float
    size: int = 0  # 0 until the work holds a file


class Visitors(Generic[T]):
    def __init__(self, minutes: float, most_bytes: float, clock: Callable[[], float] = time.monotonic) -> None:
        self.minutes, self.most_bytes, self.clock = minutes, most_bytes, clock
        self._entries: dict[str, _Entry[T]] = {}
        self._losses: dict[str, str] = {}  # by token, why its work was dropped; the oldest first
        self._lock = threading.RLock()

    @classmethod
    def from_environment(cls) -> "Visitors[T]":
        """Create the store, with a thread that removes expired work even when nobody visits."""
        minutes = float(os.environ.get("CPL_KEEP_MINUTES", KEEP_MINUTES))
        visitors = cls(minutes, 1e6 * float(os.environ.get("CPL_KEEP_MB", KEEP_MB)))
        threading.Thread(target=visitors._sweep_for_ever, daemon=True).start()
        return visitors

    @property
    def time_limit(self) -> str:
        limit = f"{self.minutes:g} minutes without use"
        return f"{limit}, or after {SAFE_MINUTES} if memory runs short" if self.minutes > SAFE_MINUTES else limit

    def open(self, token: str, start: Callable[[str | None], T]) -> T:
        """Return the token's work, and mark it as just used.

        If there is none, `start` makes it. Its argument says why the token's earlier work was dropped, if it was.
        """
        with self._lock:
            self._drop_if_expired(token)
            if token not in self._entries:
                self._entries[token] = _Entry(start(self._losses.pop(token, None)), self.clock())
            entry = self._entries[token]
            entry.last_used = self.clock()
            return entry.work

    def forget(self, token: str) -> None:
        with self._lock:
            self._entries.pop(token, None)

    def make_room(self, token: str, size: int) -> bool:
        """Record that this work takes `size` bytes, dropping the longest idle to fit it. False if it cannot fit."""
        with self._lock:
            others = sorted((entry.last_used, other) for other, entry in self._entries.items() if other != token)
            idle = [other for last_used, other in others if self.clock() - last_used > 60 * SAFE_MINUTES]
            excess = size + sum(self._entries[other].size for _, other in others) - self.most_bytes
            if excess > sum(self._entries[other].size for other in idle):
                return False
            for other in idle:
                if excess > 0 and self._entries[other].size:
                    excess -= self._entries[other].size
                    self._drop(other, f"it had been idle for over {SAFE_MINUTES} minutes, and memory ran short")
            if token in self._entries:
                self._entries[token].size = size
            return True

    def sweep(self) -> None:
        with self._lock:
            for token in list(self._entries):
                self._drop_if_expired(token)

    def _drop_if_expired(self, token: str) -> None:
        entry = self._entries.get(token)
        if entry and self.clock() - entry.last_used > 60 * self.minutes:
            self._drop(token, f"it had been idle for over {self.minutes:g} minutes")

    def _drop(self, token: str, why: str) -> None:
        if self._entries.pop(token).size:
            self._losses[token] = why
        if len(self._losses) > _MOST_LOSSES:
            del self._losses[next(iter(self._losses))]

    def _sweep_for_ever(self) -> None:
        while True:
            time.sleep(_SECONDS_BETWEEN_SWEEPS)
            self.sweep()
