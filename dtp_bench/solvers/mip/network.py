"""One period's routes by one type of truck: arcs without a vehicle index, and the load along them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from pulp import LpAffineExpression, LpBinary, LpContinuous, LpInteger, LpProblem, LpVariable, lpSum

from dtp_bench.model import Planning
from dtp_bench.model.roads import Roads
from dtp_bench.solvers.mip.stock import Stock

Arc = tuple[int, int]
LEAST_SHARE = 1e-5  # a hundred times the solvers' tolerance


class Network:
    """`links` are the integer variables: the arcs, or on a symmetric matrix the edges, so that the search
    never tells a route from its reverse."""

    def __init__(self, problem: LpProblem, planning: Planning, period: int, truck: int) -> None:
        self.problem = problem
        self.period = period
        self.nodes = range(len(planning.travel))
        self.directed = planning.roads.directed
        self.arcs: dict[Arc, LpVariable] = {}
        self.links: dict[Arc, LpVariable] = self.arcs if self.directed else {}
        self._loads: dict[Arc, LpVariable] = {}
        self.truck = planning.fleet.trucks[truck]
        self._may_stop = planning.fleet.may_stop[truck].tolist()
        self._capacity = float(self.truck["capacity"]) / planning.capacity  # in loads of the largest truck
        self._mixed = planning.fleet.mixed
        self._label = f"{period + 1}_t{truck + 1}" if self._mixed else str(period + 1)
        self.visits: dict[int, LpVariable] = {}
        fleet = int(min(self.truck["count"], len(self.nodes) - 1))
        self.num_routes = problem.add_variable(f"v_{self._label}", 0, fleet, LpInteger)

    def add_arcs_from(self, origin: int, smallest: Sequence[float]) -> None:
        """`smallest` is the least that a stop brings, by node."""
        add = self.problem.add_variable
        kind = LpBinary if self.directed else LpContinuous
        for target in self._others(origin):
            name = f"{self._label}_{origin}_{target}"
            arc = add(f"x_{name}", 0, 1, kind)
            self.arcs[origin, target] = arc
            if target:
                # The load is at most a truck less `origin`'s lot, and at least `target`'s lot.
                load = add(f"f_{name}", 0)
                self._loads[origin, target] = load
                self.problem += LpAffineExpression({load: 1, arc: smallest[origin] - self._capacity}) <= 0
                if smallest[target]:
                    self.problem += LpAffineExpression({load: 1, arc: -smallest[target]}) >= 0
            if target < origin and not self.directed:
                most_uses = 1 if target else 2  # a route with one stop drives its edge twice
                edge = add(f"e_{name}", 0, most_uses, LpInteger)
                self.links[target, origin] = edge
                self.problem += LpAffineExpression({arc: 1, self.arcs[target, origin]: 1, edge: -1}) == 0

    def connect(self, stocks: Sequence[Stock]) -> None:
        """In a mixed fleet each type has visits of its own, which the caller ties to the retailers'."""
        self.problem += lpSum(self.arcs[0, node] for node in self.nodes[1:]) == self.num_routes
        for node, stock in enumerate(stocks, start=1):
            others = self._others(node)
            visit = stock.visit[self.period]
            if self._mixed:
                name = f"z_{self._label}_{node}"
                visit = self.problem.add_variable(name, 0, int(self._may_stop[node]), LpInteger)
            self.visits[node] = visit
            self.problem += lpSum(self.arcs[other, node] for other in others) == visit
            self.problem += lpSum(self.arcs[node, other] for other in others) == visit
            if self._mixed:
                self.problem += self.unloaded(node) >= float(stock.smallest[self.period]) * visit
            else:
                self.problem += self.unloaded(node) == stock.quantity[self.period]

    def unloaded(self, node: int) -> LpAffineExpression:
        others = self._others(node)
        arriving = lpSum(self._loads[other, node] for other in others)
        leaving = lpSum(self._loads[node, other] for other in others[1:])
        return arriving - leaving

    def limit_durations(self, roads: Roads) -> None:
        """Time flows along the arcs as load does, but grows. It is counted in shares of the limit."""
        shares = roads.durations / roads.max_duration
        # Shares near the backends' tolerances make them cut off valid routes. Leaving time out only relaxes.
        brief = replace(roads, durations=np.where(shares < LEAST_SHARE, 0.0, shares))
        legs = brief.durations.tolist()
        there, back = brief.quickest.tolist()
        arrival: dict[Arc, LpAffineExpression] = {}
        for (origin, target), arc in self.arcs.items():
            if not roads.usable[origin, target]:
                arc.upBound = 0
                arrival[origin, target] = LpAffineExpression()
                continue
            # The time beyond the quickest way there, which is none on leaving the depot.
            earliest = there[origin] + legs[origin][target]
            name = f"g_{self._label}_{origin}_{target}"
            arrival[origin, target] = earliest * arc
            if origin:
                arrival[origin, target] += self.problem.add_variable(name, 0)
            self.problem += arrival[origin, target] <= max(earliest, 1 - back[target]) * arc
        for node in self.nodes[1:]:
            others = self._others(node)
            onward = lpSum(
                arrival[node, other] - legs[node][other] * self.arcs[node, other] for other in others
            )
            self.problem += onward == lpSum(arrival[other, node] for other in others)

    def start_from(self, routes: list[list[int]]) -> None:
        legs = (leg for route in routes for leg in pairwise((0, *route, 0)))
        if not self.directed:
            legs = ((min(leg), max(leg)) for leg in legs)
        uses = Counter(legs)
        self.num_routes.setInitialValue(len(routes))
        for link, variable in self.links.items():
            variable.setInitialValue(uses[link])
        served = set().union(*routes)
        for node, visit in self.visits.items():
            visit.setInitialValue(int(node in served))

    def routes(self) -> list[list[int]] | None:
        """The routes that the variables' values describe; None if they describe none.

        A loop that misses the depot can receive no load, so it serves nobody and is left out.
        """
        onward: dict[int, list[int]] = {node: [] for node in self.nodes}
        for (origin, target), variable in self.links.items():
            uses = round(variable.varValue or 0)
            for _ in range(uses):
                onward[origin].append(target)
                if not self.directed:
                    onward[target].append(origin)
        routes = []
        while onward[0]:
            route = self._follow(onward)
            if route is None:
                return None
            routes.append(route)
        return routes

    def _follow(self, onward: dict[int, list[int]]) -> list[int] | None:
        """Use up links from the depot back to it. None at a dead end or a second visit."""
        route: list[int] = []
        here = 0
        while onward[here]:
            following = onward[here].pop()
            if following == here or following in route:
                return None
            if not self.directed:
                onward[following].remove(here)
            if following == 0:
                return route
            route.append(following)
            here = following
        return None

    def _others(self, node: int) -> list[int]:
        return [other for other in self.nodes if other != node]
