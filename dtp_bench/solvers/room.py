"""The memory that a search gives to what it could do without."""

import threading
import weakref


class Room:
    """An object's claim ends with its life."""

    def __init__(self) -> None:
        self.used = 0  # bytes
        self._lock = threading.RLock()  # the garbage collector may end a claim at any point

    def claim(self, holder: object, size: int) -> None:
        self._add(size)
        weakref.finalize(holder, self._add, -size)

    def _add(self, size: int) -> None:
        with self._lock:
            self.used += size
