"""What the harness needs of any kind of solver."""

from abc import ABC, abstractmethod

from dtp_bench.model import Budget, Instance, Policy
from dtp_bench.solvers import Proposal
from dtp_bench.solvers.own import DEFAULT_TIME_LIMIT
from dtp_bench.study.define.instances import StudyInstance
from dtp_bench.study.define.solver_code import Code
from dtp_bench.study.execute.isolation.meters import Stopwatch


class Adapter(ABC):
    trusted = False  # whether its bounds and proofs count
    seeded = True
    default_time_limit: float | None = DEFAULT_TIME_LIMIT
    code: Code | None = None

    @property
    @abstractmethod
    def identity(self) -> dict[str, object]:
        """All that decides its answers. A stored run is reused only while this stays the same."""

    @property
    def notes(self) -> list[str]:
        """What the study's reader should know of it."""
        return []

    def seconds_afterwards(self, budget: Budget) -> float:
        """What it may need, off the clock, once the solver is done."""
        return 0.0

    def for_run(self, instance: StudyInstance, seed: int) -> "Adapter":
        return self

    def load(self, policy: Policy) -> None:  # noqa: B027
        """Import and compile, in the sandbox."""

    @abstractmethod
    def propose(self, instance: Instance, budget: Budget, seed: int, stopwatch: Stopwatch) -> Proposal:
        """Solve, in the sandbox, with only the solver's own work inside `with stopwatch`."""
