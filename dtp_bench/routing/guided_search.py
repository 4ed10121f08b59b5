"""OR-Tools' routing library with guided local search. It proves nothing and ignores the seed."""

from datetime import timedelta
from typing import Any, ClassVar, Literal

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2
from pydantic.dataclasses import dataclass

from dtp_bench.model import Budget, Clock
from dtp_bench.model.fields import CONFIG, Ints
from dtp_bench.model.progress import stop_requested
from dtp_bench.model.rules import CORE_RULES, LOST_SALES, TRUCK_TYPES, Scope
from dtp_bench.routing.base import Routing, best_of, without_search
from dtp_bench.routing.deliveries import Deliveries, Routes
from dtp_bench.routing.savings import compile_savings, savings_start
from dtp_bench.routing.scaling import Scaled

DEFAULT_TIME_LIMIT = 1.0
_LONGEST_LIMIT = 1e9  # the library's clock overflows not far beyond
_DIGITS = 7


@dataclass(frozen=True, config=CONFIG)
class OrTools:
    """A `cold` start builds the first routes by the library's cheapest-arc rule."""

    scope: ClassVar = Scope("ortools", CORE_RULES | TRUCK_TYPES | {LOST_SALES})

    start: Literal["savings", "cold"] = "savings"

    def route(self, deliveries: Deliveries, budget: Budget, seed: int) -> Routing:
        if answer := without_search(deliveries, self.scope):
            return answer
        clock = budget.start(DEFAULT_TIME_LIMIT)
        savings = savings_start(deliveries)
        start = savings if self.start == "savings" else None
        if clock.expired:
            return best_of(deliveries, start)
        search = _Search(Scaled.of(deliveries, savings, _DIGITS), deliveries.ample_fleet(savings))
        first = search.by_vehicle(start, deliveries.trucks_for(start)) if start else None
        return best_of(deliveries, start, search.run(first, clock))

    def warm_up(self) -> None:
        compile_savings()


class _Search:
    def __init__(self, problem: Scaled, counts: list[int]) -> None:
        self._types = np.repeat(np.arange(len(counts)), counts).tolist()  # of each vehicle
        self.manager = pywrapcp.RoutingIndexManager(len(problem.loads), len(self._types), 0)
        self.model = model = pywrapcp.RoutingModel(self.manager)
        # Matrices, because a Python callback would be run for every link the search looks at.
        costs = [model.RegisterTransitMatrix(truck.distances.tolist()) for truck in problem.trucks]
        for vehicle, index in enumerate(self._types):
            model.SetArcCostEvaluatorOfVehicle(costs[index], vehicle)
            model.SetFixedCostOfVehicle(problem.trucks[index].charge, vehicle)
            for node in problem.trucks[index].barred:
                model.VehicleVar(self.manager.NodeToIndex(node)).RemoveValue(vehicle)
        loads = model.RegisterUnaryTransitVector(problem.loads.tolist())
        capacities = [problem.trucks[index].capacity for index in self._types]
        model.AddDimensionWithVehicleCapacity(loads, 0, capacities, True, "load")
        if problem.durations is not None:
            durations = model.RegisterTransitMatrix(problem.durations.tolist())
            model.AddDimension(durations, 0, problem.max_duration, True, "time")
        # This also lets another thread run now and then, which the library would not.
        model.AddAtSolutionCallback(lambda: stop_requested() and model.CancelSearch())

    def by_vehicle(self, routes: Routes, types: Ints | None) -> Routes | None:
        if types is None:
            return None
        placed: Routes = [[] for _ in self._types]
        idle = {index: self._types.index(index) for index in types.tolist()}
        for route, index in zip(routes, types.tolist(), strict=True):
            placed[idle[index]] = route
            idle[index] += 1
        return placed

    def run(self, start: Routes | None, clock: Clock) -> Routes | None:
        if start is None:
            solution = self.model.SolveWithParameters(_parameters(clock))
        else:
            self.model.CloseModelWithParameters(_parameters(clock))
            indices = [[self.manager.NodeToIndex(node) for node in route] for route in start]
            first = self.model.ReadAssignmentFromRoutes(indices, True)
            solution = first and self.model.SolveFromAssignmentWithParameters(first, _parameters(clock))
        if not solution:
            return None
        routes = (self._route(solution, vehicle) for vehicle in range(self.model.vehicles()))
        return [route for route in routes if route]

    def _route(self, solution: Any, vehicle: int) -> list[int]:
        route = []
        index = solution.Value(self.model.NextVar(self.model.Start(vehicle)))
        while not self.model.IsEnd(index):
            route.append(self.manager.IndexToNode(index))
            index = solution.Value(self.model.NextVar(index))
        return route


def _parameters(clock: Clock) -> Any:
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromTimedelta(timedelta(seconds=min(max(clock.remaining, 1e-3), _LONGEST_LIMIT)))
    return parameters
