"""How much of a run's budget is spent."""

import math
from dataclasses import dataclass

from dtp_bench.model import Clock


@dataclass
class Pace:
    """With a limit on steps the clock can end a run but never steers it, so that runs repeat."""

    clock: Clock
    step_limit: float = math.inf
    steps: int = 0

    @property
    def spent(self) -> float:
        if self.clock.expired:
            return 1.0
        if self.step_limit < math.inf:
            return min(1.0, self.steps / self.step_limit)
        return min(1.0, self.clock.elapsed / max(self.clock.limit, 1e-9))
