"""A user's Python function, or a class with a `solve` method. It is only ever imported in a sandbox."""

import inspect
import pickle
import pkgutil
import random
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from dtp_bench.model import Budget, InputError, Instance
from dtp_bench.model.errors import suggest
from dtp_bench.solvers import Proposal, warm_up
from dtp_bench.study.define.solver_code import Code
from dtp_bench.study.execute.isolation.contract import Needs, RunFailure
from dtp_bench.study.execute.isolation.meters import Stopwatch
from dtp_bench.study.execute.isolation.sandbox import Sandboxes
from dtp_bench.study.execute.solvers.adapter import Adapter
from dtp_bench.study.execute.solvers.answers import as_proposal
from dtp_bench.study.records import digest

_SUPPLIED = ("instance", "seed", "time_limit", "budget", "threads")
_IMPORT_LIMIT = 300.0


class Function(Adapter):
    """`target` is 'module:name', or a pickled function that no module holds."""

    code: Code

    def __init__(self, target: str | bytes, code: Code, params: Mapping[str, object]) -> None:
        self.target, self.code, self.params = target, code, dict(params)
        sandboxes = Sandboxes()
        try:
            outcome = sandboxes.run(_Inspection(self))
        finally:
            sandboxes.close()
        if outcome.failure:
            raise InputError(f"cannot be loaded: {outcome.reason}")
        self.seeded = outcome.value

    @property
    def identity(self) -> dict[str, object]:
        name = self.target if isinstance(self.target, str) else None
        return {"function": name, "code": self.code.hash, "params": self.params}

    def load(self) -> None:
        _warm_up(self.target)

    def propose(self, instance: Instance, budget: Budget, seed: int, stopwatch: Stopwatch) -> Proposal:
        random.seed(seed)
        np.random.seed(seed)
        call, positional, named = self.bind(instance, budget, seed)
        with stopwatch:
            answer = call(*positional, **named)
        return as_proposal(answer)

    def bind(
        self, instance: object, budget: Budget, seed: int
    ) -> tuple[Callable[..., object], list[Any], Any]:
        """The function and its arguments: the instance first, and the others by name."""
        call, params = _resolve(self.target), self.params
        if isinstance(call, type):
            call, params = call(**params).solve, {}
        if not callable(call):
            raise RunFailure(f"{call!r:.60} is not a function")
        supplied = dict(
            zip(_SUPPLIED, (instance, seed, budget.time_limit, budget, budget.threads), strict=True)
        )
        wanted = dict(inspect.signature(call).parameters)
        positional = []
        first = next(iter(wanted.values()), None)
        if first and first.name not in _SUPPLIED[1:] and first.kind < first.KEYWORD_ONLY:
            positional.append(supplied.pop("instance"))
            del wanted[first.name]
        elif "instance" not in wanted and not _takes_any(wanted):
            raise RunFailure("its first argument should be the instance")
        return call, positional, _by_name(wanted, supplied, params)


def _takes_any(wanted: Mapping[str, inspect.Parameter]) -> bool:
    return any(parameter.kind is parameter.VAR_KEYWORD for parameter in wanted.values())


def _by_name(
    wanted: Mapping[str, inspect.Parameter], supplied: Mapping[str, object], params: Mapping[str, object]
) -> dict[str, object]:
    for name in params:
        if name in _SUPPLIED:
            raise RunFailure(f"'{name}' is set by the study, not by params")
        if name not in wanted and not _takes_any(wanted):
            raise RunFailure(f"it has no parameter '{name}'{suggest(name, wanted)}")
    named = {name: value for name, value in supplied.items() if name in wanted or _takes_any(wanted)}
    named |= params
    for name, parameter in wanted.items():
        variadic = parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
        if name not in named and parameter.default is parameter.empty and not variadic:
            raise RunFailure(f"nothing supplies its argument '{name}'; a study passes {', '.join(_SUPPLIED)}")
    return named


@cache
def _resolve(target: str | bytes) -> Any:
    return pkgutil.resolve_name(target) if isinstance(target, str) else pickle.loads(target)


@cache
def _warm_up(target: str | bytes) -> None:
    """Call `warm_up` of the solver's module, and of the solver itself, if they have one."""
    solver = _resolve(target)
    warm_up(sys.modules.get(getattr(solver, "__module__", "")))
    if not isinstance(solver, type):
        warm_up(solver)


@dataclass(frozen=True)
class _Inspection:
    """Finds out, before the study starts, that the function can be called, and whether it takes a seed."""

    function: Function

    @property
    def needs(self) -> Needs:
        return Needs(setup=digest(self.function.identity), code=self.function.code, kill_after=_IMPORT_LIMIT)

    def load(self) -> None:
        pass

    def perform(self, stopwatch: Stopwatch) -> bool:
        return "seed" in self.function.bind(None, Budget(), 0)[2]
