"""The whole model: retailers' stock, each period's network, the depot's supply and the objective."""

import math
from itertools import chain, compress

import numpy as np
from pulp import LpAffineExpression, LpProblem, LpVariable, lpSum

from dtp_bench.model import Clock, Instance, Plan, Planning
from dtp_bench.model.fields import Floats, Ints
from dtp_bench.solvers.common.quantities import cheapest_quantities
from dtp_bench.solvers.mip.network import LEAST_SHARE, Network
from dtp_bench.solvers.mip.stock import FreeStock, LotStock

# PuLP and CBC together take some 8 kB for each arc.
MAX_ARCS = 250_000
MAX_LOT_PERIODS = 2_000_000


class OutOfTimeError(Exception):
    """The clock ran out while the model was being built."""


def too_large(instance: Instance, planning: Planning) -> str | None:
    """Why the model would not fit in memory, if it would not."""
    arcs = (
        planning.fleet.num_types
        * instance.num_periods
        * instance.num_retailers
        * (instance.num_retailers + 1)
    )
    if arcs > MAX_ARCS:
        return f"the model would have {arcs:,} arcs, and mip is limited to {MAX_ARCS:,}"
    if instance.fixes_lots:
        size = 0
        for row in range(instance.num_retailers):
            size += sum(abs(farthest - stop) + 1 for stop, farthest in planning.lots.spans(row))
            if size > MAX_LOT_PERIODS:
                return f"the model's lots would span more than mip's limit of {MAX_LOT_PERIODS:,} periods"
    return None


def badly_scaled(planning: Planning) -> str | None:
    """Why a linear solver's bounds and verdicts on the model could not be trusted, if they could not."""
    amounts = np.hstack([planning.need, planning.lots.portions, planning.firm_need, planning.losses.most])
    smallest = amounts[amounts > 0].min(initial=planning.capacity)
    smallest_truck = planning.fleet.trucks["capacity"].min()
    if smallest_truck < LEAST_SHARE * planning.capacity:
        return f"a truck of {smallest_truck:.10g} is too small beside one of {planning.capacity:.10g}"
    if smallest >= LEAST_SHARE * planning.capacity:
        return None
    return f"a need of {smallest:.10g} is too small a part of a truckload of {planning.capacity:.10g}"


class Formulation:
    """A plan costs `fixed_cost + unit * objective`. The instance must have no evident infeasibility."""

    def __init__(self, instance: Instance, planning: Planning, clock: Clock) -> None:
        self.instance = instance
        self.planning = planning
        self._clock = clock
        self.problem = LpProblem("delivery_plan")
        self.stocks = [self._stock(row) for row in range(instance.num_retailers)]
        self.networks = [self._networks(period) for period in range(instance.num_periods)]  # and by type
        self._limit_supply()
        self.fixed_cost = planning.fixed_cost + float(np.vdot(planning.unit_cost, planning.need))
        self.cost = self._variable_cost()
        # A power of two that puts ordinary costs in the thousands, far above a solver's absolute tolerances.
        self.unit = 2.0 ** round(math.log2(planning.scale / 4096))
        self.problem.setObjective(self.cost * (1 / self.unit))

    def start_from(self, plan: Plan) -> None:
        """Set the integer variables; a solver completes the others."""
        routes = plan.node_routes(self.instance)
        quantities = plan.quantities(self.instance)
        for period, period_routes in enumerate(routes):
            trucks = self.planning.trucks_for(period_routes, quantities[:, period])
            for truck, network in enumerate(self.networks[period]):
                network.start_from(list(compress(period_routes, trucks == truck)))
        served = [set().union(*period_routes) for period_routes in routes]
        for stock in self.stocks:
            stock.start_from([period for period, nodes in enumerate(served) if stock.node in nodes])

    def plan(self) -> Plan | None:
        """The routes in the variables' values, with quantities worked out afresh, free of solver noise."""
        routes: list[list[list[int]]] = [[] for _ in self.networks]
        trucks = np.zeros((len(routes), len(self.planning.travel)), np.int64)
        for period, networks in enumerate(self.networks):
            for truck, network in enumerate(networks):
                driven = network.routes()
                if driven is None:
                    return None
                routes[period] += driven
                trucks[period, [node for route in driven for node in route]] = truck
        quantities = self._quantities(routes, trucks)
        return None if quantities is None else Plan.from_routes(self.instance, routes, quantities)

    def _quantities(self, routes: list[list[list[int]]], trucks: Ints) -> Floats | None:
        if not self.instance.fixes_lots:
            return cheapest_quantities(self.planning, routes, trucks)
        delivers = np.zeros(self.planning.need.shape, dtype=bool)
        for period, period_routes in enumerate(routes):
            for route in period_routes:
                for node in route:
                    delivers[node - 1, period] = True
        return self.planning.lots.sizes(delivers)

    def _stock(self, row: int) -> LotStock | FreeStock:
        self._mind_clock()
        if self.instance.fixes_lots:
            return LotStock(self.problem, self.planning, row)
        return FreeStock(self.problem, self.planning, row)

    def _networks(self, period: int) -> list[Network]:
        networks = [self._network(period, truck) for truck in range(self.planning.fleet.num_types)]
        if self.planning.fleet.mixed:
            for node, stock in enumerate(self.stocks, start=1):
                self.problem += lpSum(network.visits[node] for network in networks) == stock.visit[period]
                self.problem += (
                    lpSum(network.unloaded(node) for network in networks) == stock.quantity[period]
                )
        return networks

    def _network(self, period: int, truck: int) -> Network:
        network = Network(self.problem, self.planning, period, truck)
        smallest = [0.0, *(float(stock.smallest[period]) for stock in self.stocks)]
        for node in network.nodes:
            self._mind_clock()
            network.add_arcs_from(node, smallest)
        network.connect(self.stocks)
        if self.planning.roads.timed:
            network.limit_durations(self.planning.roads)
        return network

    def _mind_clock(self) -> None:
        if self._clock.expired:
            raise OutOfTimeError

    def _limit_supply(self) -> None:
        planning = self.planning
        firm = planning.firm_least.sum(axis=0)
        spare = (np.maximum(planning.supply, firm) - planning.least.sum(axis=0)) / planning.capacity
        for period, limit in enumerate(spare.tolist()):
            if limit < math.inf:
                carried = lpSum(stock.carried[period] for stock in self.stocks)
                lost = lpSum(stock.lost_in(range(period + 1)) for stock in self.stocks)
                self.problem += carried - lost <= limit

    def _variable_cost(self) -> LpAffineExpression:
        travel = self.planning.travel.tolist()
        driving: dict[LpVariable, float] = {}
        for network in chain.from_iterable(self.networks):
            rate = float(network.truck["rate"])
            driving |= {link: rate * travel[i][j] for (i, j), link in network.links.items()}
            if network.truck["charge"]:
                driving[network.num_routes] = float(network.truck["charge"])
        holding = lpSum(stock.rate * lpSum(stock.carried) for stock in self.stocks)
        stockouts = lpSum(LpAffineExpression(lost) for stock in self.stocks for lost in stock.lost)
        return LpAffineExpression(driving) + holding + stockouts
