"""CP-SAT's multiple-circuit model: proves a period's routes optimal, or bounds their length."""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from itertools import accumulate, pairwise, permutations
from typing import Any, ClassVar

from ortools.sat.python import cp_model
from pydantic.dataclasses import dataclass

from dtp_bench.model import Budget, Clock
from dtp_bench.model.fields import CONFIG
from dtp_bench.model.progress import stop_requested
from dtp_bench.model.rules import CORE_RULES, LOST_SALES, Scope
from dtp_bench.routing.base import Routing, best_of, limits_of, quick_bound, without_search
from dtp_bench.routing.deliveries import Deliveries, Routes
from dtp_bench.routing.savings import compile_savings, savings_start
from dtp_bench.routing.scaling import Scaled

DEFAULT_TIME_LIMIT = 30.0
MAX_STOPS = 300  # the model has a variable for every link; beyond this it does not get past presolve
_DIGITS = 9  # rounding then costs the bound about 1e-8 of its value, well inside what counts as a proof
_CLOSED = 1e-7
_SET_UP = 6e-5  # seconds a link to build and load the model, which cannot be cut short


@dataclass(frozen=True, config=CONFIG)
class CpSat:
    scope: ClassVar = Scope("cpsat", CORE_RULES | {LOST_SALES})

    def route(self, deliveries: Deliveries, budget: Budget, seed: int) -> Routing:
        if answer := without_search(deliveries, self.scope):
            return answer if answer.routes is None else _bounded(deliveries, answer, quick_bound(deliveries))
        clock = budget.start(DEFAULT_TIME_LIMIT)
        best = savings_start(deliveries)
        bound = quick_bound(deliveries)
        while deliveries.num_stops <= MAX_STOPS and clock.remaining > _SET_UP * deliveries.num_stops**2:
            found = _search(
                deliveries, Scaled.of(deliveries, best, _DIGITS, bound), best, clock, budget.threads
            )
            if found.reason and best is None:
                return found
            start = best
            best = deliveries.shortest(best, found.routes)
            before = bound
            bound = max(bound, found.lower_bound or 0.0)
            # The start and the bound set the scale. Where they were far off, a rerun closes the gap.
            unchanged = best is start and bound <= 2 * before
            if best is None or unchanged or bound >= deliveries.length(best) * (1 - _CLOSED):
                break
        return _bounded(deliveries, best_of(deliveries, best), bound)

    def warm_up(self) -> None:
        compile_savings()


def _search(
    deliveries: Deliveries, problem: Scaled, start: Routes | None, clock: Clock, threads: int
) -> Routing:
    """Routes not yet checked against the true loads, and a bound; a reason only if none exist."""
    circuits = _Circuits(problem, deliveries.min_routes, deliveries.max_routes)
    if start is not None:
        circuits.hint(start)
    solver = _solver(clock.remaining, threads)
    status = _solve(solver, circuits.model)
    if status == cp_model.INFEASIBLE:
        if deliveries.roads.timed:
            return Routing(reason=f"there are provably no routes {limits_of(deliveries)}")
        return Routing(reason=f"the loads provably do not fit in {deliveries.vehicles} vehicles")
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Routing()
    return Routing(circuits.routes(solver), solver.best_objective_bound / problem.units_per_distance)


def _bounded(deliveries: Deliveries, routing: Routing, bound: float) -> Routing:
    """A bound that differs from the distance by floating-point noise alone is that distance."""
    distance = math.inf if routing.routes is None else deliveries.length(routing.routes)
    return replace(routing, lower_bound=distance if math.isclose(bound, distance, rel_tol=1e-12) else bound)


class _Circuits:
    """A literal for each link, and each stop's load so far. The circuit constraint rules out subtours,
    also among stops without a load; CP-SAT derives rounded capacity cuts from the load relations."""

    def __init__(self, problem: Scaled, min_routes: int, max_routes: int) -> None:
        (truck,) = problem.trucks
        self.model = model = cp_model.CpModel()
        self.loads = loads = problem.loads.tolist()
        self.links = {
            (origin, target): model.new_bool_var("")
            for origin, target in permutations(range(len(loads)), 2)
            if loads[origin] + loads[target] <= truck.capacity
        }
        self.carried = {
            node: model.new_int_var(loads[node], truck.capacity, "") for node in range(1, len(loads))
        }
        model.add_multiple_circuit([(*link, used) for link, used in self.links.items()])
        for (origin, target), used in self.links.items():
            if origin and target:
                model.add(self.carried[target] >= self.carried[origin] + loads[target]).only_enforce_if(used)
        if problem.durations is not None:
            self._limit_durations(problem.durations.tolist(), problem.max_duration)
        departures = sum(self.links[0, node] for node in self.carried)
        model.add_linear_constraint(departures, min_routes, max_routes)
        lengths = [int(truck.distances[link]) for link in self.links]
        model.minimize(cp_model.LinearExpr.weighted_sum(list(self.links.values()), lengths))

    def _limit_durations(self, durations: list[list[int]], limit: int) -> None:
        arrival = [0, *(self.model.new_int_var(0, limit, "") for _ in self.carried)]
        for (origin, target), used in self.links.items():
            then = arrival[target] if target else limit
            self.model.add(arrival[origin] + durations[origin][target] <= then).only_enforce_if(used)
        # Implied, but it tells the LP how many routes the work takes.
        driven = sum(durations[origin][target] * used for (origin, target), used in self.links.items())
        self.model.add(driven <= limit * sum(self.links[0, node] for node in self.carried))

    def hint(self, routes: Routes) -> None:
        driven = {link for route in routes for link in pairwise([0, *route, 0])}
        for link, used in self.links.items():
            self.model.add_hint(used, link in driven)
        for route in routes:
            for node, load in zip(route, accumulate(self.loads[node] for node in route), strict=True):
                self.model.add_hint(self.carried[node], load)

    def routes(self, solver: Any) -> Routes:
        driven = [link for link, used in self.links.items() if solver.boolean_value(used)]
        following = dict(driven)
        routes = [[target] for origin, target in driven if origin == 0]
        for route in routes:
            while following[route[-1]]:
                route.append(following[route[-1]])
        return routes


def _solver(seconds: float, threads: int) -> Any:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.max_time_in_seconds = seconds
    parameters.num_workers = threads
    parameters.catch_sigint_signal = False  # or Ctrl-C would end this period only
    # Capacity cuts do the proving. They need the full LP, which a small portfolio leaves out.
    parameters.linearization_level = 2
    parameters.extra_subsolvers.append("max_lp")
    # General cuts, and route cuts meant for time windows, take more time here than they save.
    parameters.add_cg_cuts = parameters.add_mir_cuts = parameters.add_zero_half_cuts = False
    parameters.routing_cut_dp_effort = 1e5
    parameters.routing_cut_subset_size_for_exact_binary_relation_bound = 0
    parameters.routing_cut_subset_size_for_shortest_paths_bound = 0
    return solver


def _solve(solver: Any, model: Any) -> Any:
    """On a thread of its own, so that Ctrl-C is felt at once."""
    with ThreadPoolExecutor(1) as pool:
        try:
            search = pool.submit(solver.solve, model)
            while not wait([search], 0.1).done:
                if stop_requested():
                    solver.stop_search()
            return search.result()
        finally:
            solver.stop_search()
