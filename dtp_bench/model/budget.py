"""What one run may spend, and the clock that keeps it."""

import math
import time
from dataclasses import dataclass

from dtp_bench.model.errors import InputError
from dtp_bench.model.progress import stop_requested


@dataclass(frozen=True)
class Budget:
    """What one run may spend.

    Attributes:
        time_limit: Wall-clock seconds. With None, a solver or router applies its own default.
        threads: The cores that it may use.

    Raises:
        InputError: The limit is not a positive number, or there is no thread.
    """

    time_limit: float | None = None
    threads: int = 1

    def __post_init__(self) -> None:
        if self.time_limit is not None and not 0 < self.time_limit < math.inf:
            raise InputError(f"time limit: should be a positive number of seconds, found {self.time_limit}")
        if self.threads < 1:
            raise InputError(f"threads: should be at least 1, found {self.threads}")

    def start(self, default_limit: float = math.inf) -> "Clock":
        """Start counting.

        Args:
            default_limit: The seconds to allow if there is no `time_limit`.

        Returns:
            A clock that tells the seconds `elapsed` and `remaining`, and whether it has `expired`.
        """
        return Clock(default_limit if self.time_limit is None else self.time_limit)


class Clock:
    """It also runs out when the user asks to stop, so that a search ends as it would at its limit."""

    def __init__(self, limit: float) -> None:
        self.limit = limit
        self._started = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        return 0.0 if stop_requested() else max(0.0, self.limit - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.elapsed >= self.limit or stop_requested()
