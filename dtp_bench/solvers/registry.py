"""The built-in solvers by name. A solver's module is imported when it is first asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from importlib import import_module

from pydantic import ValidationError

from dtp_bench.model import InputError
from dtp_bench.model.errors import describe, suggest
from dtp_bench.solvers.base import Solver


@dataclass(frozen=True)
class Entry:
    """`target` names a frozen pydantic dataclass whose fields are the solver's parameters."""

    target: str
    seeded: bool
    default_time_limit: float | None = None


SOLVERS = {
    "every-period": Entry("every_period:EveryPeriod", seeded=False),
    "wagner-whitin": Entry("wagner_whitin:WagnerWhitin", seeded=False),
    "ga": Entry("ga:GeneticAlgorithm", seeded=True),
    "mip": Entry("mip:Mip", seeded=False, default_time_limit=60.0),
    "exact": Entry("exact:Exact", seeded=False, default_time_limit=60.0),
    "memetic": Entry("memetic:Memetic", seeded=True, default_time_limit=10.0),
}


def entry(name: str) -> Entry:
    if name not in SOLVERS:
        raise InputError(f"unknown solver '{name}'{suggest(name, SOLVERS)}; choose from {', '.join(SOLVERS)}")
    return SOLVERS[name]


def make_solver(name: str, params: Mapping[str, object] | None = None) -> Solver:
    """Build a solver. Parameter values may be text, as on the command line."""
    module, _, attribute = entry(name).target.partition(":")
    solver_class = getattr(import_module(f"dtp_bench.solvers.{module}"), attribute)
    try:
        solver: Solver = solver_class(**(params or {}))
    except ValidationError as error:
        known = [parameter.name for parameter in fields(solver_class)]
        listing = ", ".join(known) or "none"
        raise InputError(f"solver {name}: {describe(error, known)}; its parameters: {listing}") from None
    return solver


def warm_up(solver: object) -> None:
    """Import and compile before the clock starts, for a solver or router that has a `warm_up` method."""
    getattr(solver, "warm_up", lambda: None)()
