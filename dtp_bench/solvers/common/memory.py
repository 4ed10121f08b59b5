"""The memory that a search gives to what it could do without."""

import threading
import weakref

# Bytes in use, up to which one more may be kept. What is missed least gives way first.
FOR_PROGRAMS = 500e6  # a node's program, for its children to start from
FOR_INNER_TREES = 1000e6  # a list's tree, while it waits for nodes with lower bounds
FOR_LISTS = 1500e6  # a shorter list of routes, for a node of its own


class Memory:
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
