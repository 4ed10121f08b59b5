"""What one run may spend, and the clock that keeps it."""

import math
import time
from dataclasses import dataclass

from dtp_bench.model.errors import InputError


@dataclass(frozen=True)
class Budget:
    """Wall-clock seconds and cores. Without a time limit, a solver or router applies its own default."""

    time_limit: float | None = None
    threads: int = 1

    def __post_init__(self) -> None:
        if self.time_limit is not None and not 0 < self.time_limit < math.inf:
            raise InputError(f"time limit: should be a positive number of seconds, found {self.time_limit}")
        if self.threads < 1:
            raise InputError(f"threads: should be at least 1, found {self.threads}")

    def start(self, default_limit: float = math.inf) -> "Clock":
        return Clock(default_limit if self.time_limit is None else self.time_limit)


class Clock:
    def __init__(self, limit: float) -> None:
        self.limit = limit
        self._started = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        return max(0.0, self.limit - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.elapsed >= self.limit
