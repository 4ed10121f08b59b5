"""An instance as solvers see it: stock rules as limits on cumulative deliveries, and no outsize numbers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dtp_bench.model.checker import stock_levels
from dtp_bench.model.fields import ROUNDING, Bools, Floats, Ints, difference
from dtp_bench.model.fleet import Fleet
from dtp_bench.model.instance import Instance, demand_and_reserve
from dtp_bench.model.plan import Plan
from dtp_bench.model.planning.conditioning import capped_costs, cost_scale, least_deliveries, useful_capacity
from dtp_bench.model.planning.losses import Losses
from dtp_bench.model.planning.lots import Lots
from dtp_bench.model.roads import Roads, route_distance

_LEAST_GROWTH = 30.0


@dataclass(frozen=True)
class Planning:
    """With planned deliveries q (K×T) and their running totals Q over time, a plan keeps the stock
    rules exactly when `least <= Q <= most` and `Q.sum(axis=0) <= supply`, and it costs
    `fixed_cost + (unit_cost * q).sum()` plus what the `fleet` charges for the `travel` along its routes.

    Where sales may be lost, the `losses` count toward Q in `least` and `most`, at a cost of their own.

    Where the policy `fixes_lots`, each stop also brings exactly one of the `lots`.

    Costs far above `scale` are cut short, and `capped` says whether any was. No plan then costs more here
    than it really does, so bounds hold, and a plan that pays no capped cost is costed exactly.
    """

    fleet: Fleet
    roads: Roads
    fixes_lots: bool
    lots: Lots  # under `free` those of `zio`, for the solvers that know no others
    travel: Floats  # the cost of each leg at a rate of 1; depot first
    need: Floats
    least: Floats  # running total of need
    most: Floats  # never falls over time; inf without max_stock
    supply: Floats  # inf where the depot keeps no stock
    unit_cost: Floats  # negative where stock is dearer at the depot
    losses: Losses
    fixed_cost: float
    scale: float  # positive, and not far above the optimum unless that is 0
    capped: bool

    @staticmethod
    def of(instance: Instance, scale: float | None = None) -> "Planning":
        """An infinite `scale` caps no cost."""
        need = instance.net_demand.copy()
        room = _room(instance)
        most = _least_from_then_on(room)
        supply = _supply(instance)
        scale = scale or cost_scale(instance, most, supply)
        costs = capped_costs(instance, scale)
        periods_held = np.arange(instance.num_periods, 0, -1.0)
        useful = useful_capacity(instance, costs.rates < costs.depot_rate, most, supply)
        return Planning(
            fleet=costs.fleet.changed(capacity=np.minimum(costs.fleet.trucks["capacity"], useful)),
            roads=instance.roads,
            fixes_lots=instance.fixes_lots,
            lots=Lots.of(instance, room, most, supply),
            travel=costs.travel,
            need=need,
            least=np.cumsum(need, axis=1),
            most=most,
            supply=supply,
            unit_cost=np.outer(costs.rates - costs.depot_rate, periods_held),
            losses=Losses.of(instance, costs.prices, costs.rates),
            fixed_cost=_fixed_cost(instance, costs.depot_rate, costs.rates, supply),
            scale=scale,
            capped=costs.any_capped,
        )

    @cached_property
    def capacity(self) -> float:
        """Of the largest truck. What holds for a fleet of such trucks alone holds for the real one."""
        return self.fleet.largest

    @cached_property
    def vehicles(self) -> int | None:
        return self.fleet.most_routes

    @property
    def is_open(self) -> Bools:
        return self.lots.is_open

    @cached_property
    def firm_need(self) -> Floats:
        """The part of the need that cannot be lost."""
        firm = self.need - self.losses.by_period
        return np.where(firm > ROUNDING * self.need, firm, 0.0)

    @cached_property
    def firm_least(self) -> Floats:
        """The running total of `firm_need`."""
        return np.cumsum(self.firm_need, axis=1)

    def lost(self, quantities: Floats) -> Floats:
        """What these deliveries lose, laid out like `losses`."""
        return self.losses.given(self.least - np.cumsum(quantities, axis=1))

    @property
    def next_scale(self) -> float:
        """The least that higher caps are made for."""
        return _LEAST_GROWTH * self.scale

    def with_higher_caps(self, instance: Instance, lower_bound: float) -> "Planning":
        """For when the optimum under these caps pays a capped cost, and so is not the true one."""
        return Planning.of(instance, max(self.next_scale, lower_bound))

    def trucks_for(self, routes: list[list[int]], quantities: Floats) -> Ints:
        """The cheapest types for one period of a valid plan. `quantities` are by retailer."""
        if not self.fleet.mixed:
            return np.zeros(len(routes), np.int64)
        loads = np.array([sum(quantities[node - 1] for node in route) for route in routes])
        # The capacity may have been cut to what is useful, and a valid plan may bring more.
        trucks = self.fleet.assign(
            self.fleet.route_costs(self.travel, routes, np.minimum(loads, self.capacity))
        )
        assert trucks is not None
        return trucks

    def capped_cost(self, instance: Instance, plan: Plan) -> float:
        """Of a valid plan, on the trucks that are cheapest under these caps."""
        quantities = plan.quantities(instance)
        driving = 0.0
        for period, routes in enumerate(plan.node_routes(instance)):
            trucks = self.fleet.trucks[self.trucks_for(routes, quantities[:, period])]
            for route, truck in zip(routes, trucks, strict=True):
                driving += float(truck["rate"] * route_distance(self.travel, route) + truck["charge"])
        holding = float(np.vdot(self.unit_cost, quantities))
        stockouts = float(np.vdot(self.losses.unit_cost, self.lost(quantities)))
        return self.fixed_cost + holding + stockouts + driving


def _unserved_stock(instance: Instance) -> Floats:
    """If nothing were delivered and nothing lost, so that it goes below zero."""
    stock = stock_levels(instance, np.zeros(instance.net_demand.shape))
    for row in np.flatnonzero(instance.may_lose):
        stock[row] = instance.retailers[row].initial_stock - np.cumsum(instance.wanted[row, :-1])
    return stock


def _room(instance: Instance) -> Floats:
    """The running total of planned deliveries that leaves each store full in each period."""
    at_the_start = [
        np.inf if retailer.max_stock is None else difference(retailer.max_stock, retailer.initial_stock)
        for retailer in instance.retailers
    ]
    direct_loads = np.cumsum(instance.capacity * instance.direct_trips, axis=1)
    used_before = np.pad(np.cumsum(instance.wanted[:, :-2], axis=1), ((0, 0), (1, 0)))
    return np.array(at_the_start)[:, None] + used_before - direct_loads


def _least_from_then_on(room: Floats) -> Floats:
    return np.minimum.accumulate(room[:, ::-1], axis=1)[:, ::-1].copy()


def _supply(instance: Instance) -> Floats:
    """What the depot has had by each period, less the loads of direct trips."""
    if not instance.depot.keeps_stock:
        return np.full(instance.num_periods, np.inf)
    direct_loads = instance.capacity * instance.direct_trips.sum(axis=0)
    return (instance.depot.initial_stock or 0.0) + np.cumsum(instance.production - direct_loads)


def _fixed_cost(instance: Instance, depot_rate: float, rates: Floats, supply: Floats) -> float:
    """Direct trips, what no store has room for, and holding as if no route were driven, at capped rates."""
    cost = instance.cost_per_distance * instance.direct_distance
    cost += rates @ _unserved_stock(instance).sum(axis=1)
    cost += instance.cost_per_route * instance.direct_trips.sum()
    # The stock that every plan holds is charged in full.
    above_cap = np.array([retailer.holding_cost for retailer in instance.retailers]) - rates
    cost += above_cap @ np.maximum(stock_levels(instance, least_deliveries(instance)), 0).sum(axis=1)
    cost += instance.stockout_costs @ _without_room(instance)
    if instance.depot.keeps_stock:
        cost += depot_rate * supply.sum()
    return float(cost)


def _without_room(instance: Instance) -> Floats:
    """For each retailer, the demand and closing stock that every plan loses."""
    return (demand_and_reserve(instance) - instance.wanted).sum(axis=1)
