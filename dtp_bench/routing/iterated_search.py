"""PyVRP's iterated local search, the strongest open heuristic for one period. An optional extra."""

import warnings
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field
from pydantic.dataclasses import dataclass

from dtp_bench.model import Budget, Clock, InputError
from dtp_bench.model.fields import CONFIG
from dtp_bench.model.rules import CORE_RULES, LOST_SALES, TRUCK_TYPES, Scope
from dtp_bench.routing.base import Routing, best_of, without_search
from dtp_bench.routing.deliveries import Deliveries, Routes
from dtp_bench.routing.savings import compile_savings, savings_start
from dtp_bench.routing.scaling import Scaled

DEFAULT_TIME_LIMIT = 1.0
_DIGITS = 5  # more would put distances out of reach of PyVRP's overload penalties
_BARRED = 2**40  # a distance far above any penalty, and below PyVRP's limit


@dataclass(frozen=True, config=CONFIG)
class PyVrp:
    """Starts from savings. A run that ends on `iterations` repeats exactly for a seed."""

    scope: ClassVar = Scope("pyvrp", CORE_RULES | TRUCK_TYPES | {LOST_SALES})

    iterations: Annotated[int, Field(ge=1)] | None = None

    def __post_init__(self) -> None:
        if find_spec("pyvrp") is None:
            raise InputError("PyVRP is not installed; add it with: pip install 'dtp-bench[pyvrp]'")

    def route(self, deliveries: Deliveries, budget: Budget, seed: int) -> Routing:
        if answer := without_search(deliveries, self.scope):
            return answer
        clock = budget.start(np.inf if self.iterations else DEFAULT_TIME_LIMIT)
        start = savings_start(deliveries)
        if clock.expired:
            return best_of(deliveries, start)
        data = _problem_data(Scaled.of(deliveries, start, _DIGITS), deliveries.ample_fleet(start))
        return best_of(
            deliveries, start, self._search(data, _first_solution(data, deliveries, start), clock, seed)
        )

    def warm_up(self) -> None:
        import_module("pyvrp")
        compile_savings()

    def _search(self, data: Any, first: Any, clock: Clock, seed: int) -> Routes:
        from pyvrp import solve
        from pyvrp.exceptions import PenaltyBoundWarning
        from pyvrp.stop import MaxIterations, MultipleCriteria

        criteria: list[Any] = [lambda best_cost: clock.expired]
        if self.iterations:
            criteria.append(MaxIterations(self.iterations))
        with warnings.catch_warnings():
            # It warns when it cannot fit the fleet, which the answer says anyway.
            warnings.simplefilter("ignore", PenaltyBoundWarning)
            result = solve(data, MultipleCriteria(criteria), seed % 2**32, False, initial_solution=first)
        return [[visit.idx + 1 for visit in route if visit.is_client()] for route in result.best.routes()]


def _first_solution(data: Any, deliveries: Deliveries, start: Routes | None) -> Any:
    from pyvrp import Route, Solution

    types = deliveries.trucks_for(start) if start else None
    if start is None or types is None:
        return None
    clients = [[node - 1 for node in route] for route in start]
    return Solution(data, [Route(data, *each) for each in zip(clients, types.tolist(), strict=True)])


def _problem_data(problem: Scaled, counts: list[int]) -> Any:
    """Each type has a profile of its own, in which the way to a barred site is prohibitive."""
    from pyvrp import Client, Depot, Location, ProblemData, VehicleType

    loads = problem.loads.tolist()
    distances: Any = [truck.distances.copy() for truck in problem.trucks]  # PyVRP's stubs misstate the type
    for matrix, truck in zip(distances, problem.trucks, strict=True):
        matrix[:, truck.barred] = _BARRED
        np.fill_diagonal(matrix, 0)
    durations: Any = np.zeros_like(distances[0]) if problem.durations is None else problem.durations
    return ProblemData(
        locations=[Location(0, 0) for _ in loads],
        clients=[Client(node, delivery=[loads[node]]) for node in range(1, len(loads))],
        depots=[Depot(0)],
        vehicle_types=[
            VehicleType(
                counts[index],
                capacity=[truck.capacity],
                fixed_cost=truck.charge,
                shift_duration=problem.max_duration,
                profile=index,
            )
            for index, truck in enumerate(problem.trucks)
        ],
        distance_matrices=distances,
        duration_matrices=[durations] * len(distances),
    )
