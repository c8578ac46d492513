"""Keeping a decoded photo or an open mosaic while its tiles are being read."""

import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

Value = TypeVar("Value")

_IDLE_SECONDS = 20.0


@dataclass
class _Entry(Generic[Value]):
    cost: int
    value: Value | None = None
    lock: threading.Lock = field(default_factory=threading.Lock)


class Recent(Generic[Value]):
    """The values used last, up to a total cost. Threads that want the same one wait for a single making.

    It empties itself when idle, since Windows cannot move a file or eject a drive while the file is open.
    """

    def __init__(self, budget: int) -> None:
        self._budget = budget
        self._entries: dict[Hashable, _Entry[Value]] = {}
        self._lock = threading.Lock()
        self._last_use = 0.0
        self._watched = False

    def get(self, key: Hashable, cost: int, make: Callable[[], Value]) -> Value:
        with self._lock:
            entry = self._entries.pop(key, _Entry[Value](cost))
            self._entries[key] = entry
            while len(self._entries) > 1 and sum(kept.cost for kept in self._entries.values()) > self._budget:
                del self._entries[next(iter(self._entries))]
            self._last_use = time.monotonic()
            if not self._watched:
                self._watched = True
                threading.Thread(target=self._empty_when_idle, daemon=True).start()
        with entry.lock:
            if entry.value is None:
                entry.value = make()
            return entry.value

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()

    def _empty_when_idle(self) -> None:
        while True:
            time.sleep(_IDLE_SECONDS / 4)
            with self._lock:
                if time.monotonic() - self._last_use > _IDLE_SECONDS:
                    self._entries.clear()
                    self._watched = False
                    return
