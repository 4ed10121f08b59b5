"""One's own solver as a `Solver`, run in this process."""

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from dtp_bench.model import Budget, InputError, Instance
from dtp_bench.routing.registry import make_router, split_params, warm_up
from dtp_bench.solvers.base import Proposal
from dtp_bench.solvers.own.answers import as_proposal
from dtp_bench.solvers.own.calling import bind, from_text, seed_globally, warm_up_own
from dtp_bench.solvers.own.loading import full_target, load
from dtp_bench.solvers.own.routing import propose_with, split_router
from dtp_bench.solvers.registry import SOLVERS


class OwnSolver:
    def __init__(self, target: str | Callable[..., object], params: Mapping[str, object]) -> None:
        name, router = split_router(target) if isinstance(target, str) else (None, None)
        params, routers = split_params(params, "router") if router else (params, {})
        self.router = make_router(router, routers) if router else None
        named = None if name is None else full_target(name, SOLVERS)
        try:
            with _beside_us():
                self.solver: Any = target if named is None else load(named)
                self.params = from_text(self.solver, params)
                bind(self.solver, self.params, None, Budget(), 0)
        except (Exception, SystemExit) as error:
            cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            raise InputError(f"solver {name or name_of(target)}: cannot be loaded: {cause}") from error

    def warm_up(self) -> None:
        with _beside_us():
            warm_up_own(self.solver)
        warm_up(self.router)

    def solve(self, instance: Instance, budget: Budget, seed: int) -> Proposal:
        return propose_with(self.router, self._propose, instance, budget, seed)

    def _propose(self, instance: Instance, budget: Budget, seed: int) -> Proposal:
        seed_globally(seed)
        with _beside_us():
            return as_proposal(bind(self.solver, self.params, instance, budget, seed)())


def name_of(target: str | Callable[..., object]) -> str:
    return target if isinstance(target, str) else getattr(target, "__name__", type(target).__name__)


@contextmanager
def _beside_us() -> Iterator[None]:
    """Let modules in the current folder be imported, which an installed command does not by itself."""
    sys.path.insert(0, folder := os.getcwd())
    try:
        yield
    finally:
        with suppress(ValueError):
            sys.path.remove(folder)
