"""Solver `rolling`: plan a few periods on the forecast with `memetic`, and drive the first.

The search prices each lot's expected shortage (see `memetic/shortage.py`), so safety stock is held only where
it pays, and a small likely loss may save a visit.
"""

import math
from dataclasses import replace
from functools import partial
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field
from pydantic.dataclasses import dataclass

from dtp_bench.model import Budget, Instance, Plan, Planning, Policy
from dtp_bench.model.fields import CONFIG, Floats
from dtp_bench.model.forecast import compile_forecast, forecast, past_of
from dtp_bench.model.roads import route_distance
from dtp_bench.model.rules import CORE_RULES, LOST_SALES, TRUCK_TYPES, Scope
from dtp_bench.routing import Routes
from dtp_bench.solvers.base import Proposal
from dtp_bench.solvers.common.horizon import first_periods
from dtp_bench.solvers.common.infeasibility.evident import evident_infeasibility
from dtp_bench.solvers.common.workers import Workers
from dtp_bench.solvers.memetic import Memetic, too_large
from dtp_bench.solvers.memetic.search import Search, SearchParams
from dtp_bench.solvers.online.loads import (
    at_the_depot,
    extra_holding_costs,
    order_quantities,
    room_in_stores,
    rounded_up,
    sells_whole_units,
    top_up,
    up_to_min_stock,
)
from dtp_bench.solvers.online.playing import play

_SECONDS_A_PERIOD = 1.0
# On the first layout of `set:dynamic`, where a store holds 2 to 4 periods' demand, 4 periods cost 2% more.
_SHORTEST_HORIZON = 8
_LONGEST_HORIZON = 30
_CYCLES_AHEAD = 2


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Rolling:
    """Without a `horizon`, it plans two typical lots ahead. `iterations` are for each period."""

    scope: ClassVar = Scope("rolling", CORE_RULES | TRUCK_TYPES | {LOST_SALES})

    horizon: Annotated[int, Field(ge=1)] | None = None
    iterations: Annotated[int, Field(ge=1)] | None = None

    def solve(self, instance: Instance, budget: Budget, seed: int) -> Proposal:
        if reason := self.scope.objection(instance.rules):
            return Proposal(declined="unsupported", reason=reason)
        return play(instance, partial(self.decide, seed=seed), budget)

    def warm_up(self, policy: Policy) -> None:
        Memetic().warm_up("free")
        compile_forecast()

    def decide(self, state: Instance, budget: Budget, seed: int) -> Proposal:
        clock = budget.start(math.inf if self.iterations else _SECONDS_A_PERIOD)
        ahead = first_periods(state, self._periods_ahead(state))
        if reason := too_large(ahead):
            return Proposal(declined="unsupported", reason=reason)
        # `Planning` cuts the capacity to what the forecast could use, which would leave out safety stock.
        planning = Planning.of(ahead)
        capacities = ahead.fleet.on(ahead.roads).trucks["capacity"]
        planning = replace(planning, fleet=planning.fleet.changed(capacity=capacities))
        if reason := evident_infeasibility(ahead, planning):
            return Proposal(reason=reason)
        past = past_of(state)
        deviations = forecast(past).errors[:, None] * ahead.demand
        search = Search(ahead, planning, SearchParams(), seed, deviations)
        # A run of so many iterations must repeat, which threads would not.
        search.run(clock, self.iterations, Workers(1 if self.iterations else budget.threads, clock))
        plan = search.plan(clock.remaining)
        if plan is None:
            return Proposal(reason="found no routes that bring every retailer up to its min_stock")

        routes = plan.node_routes(ahead)[0]
        quantities = plan.quantities(ahead)
        unclaimed = (planning.supply - np.cumsum(quantities.sum(axis=0))).min()
        trucks = planning.fleet.trucks[planning.trucks_for(routes, quantities[:, 0])]
        loads = _filled(state, routes, trucks, quantities[:, 0], float(unclaimed))
        if sells_whole_units(past):
            loads = _in_whole_units(state, routes, trucks, loads)
        return Proposal(plan=Plan.from_routes(state, [routes], loads[:, None]))

    def _periods_ahead(self, state: Instance) -> int:
        """Whatever the horizon, a lot must be seen to last until a truck may come again."""
        reopens = np.column_stack([state.is_open[:, 1:], np.ones(state.num_retailers, dtype=bool)])
        longest_wait = 1 + int(reopens.argmax(axis=1).max(initial=0, where=state.is_open[:, 0]))
        return min(max(self.horizon or _usual_horizon(state), longest_wait), state.num_periods)


def _usual_horizon(state: Instance) -> int:
    """With too short a one, the sales in sight would not pay for a visit."""
    means = state.demand.mean(axis=1)
    selling = means > 0
    if not selling.any():
        return _SHORTEST_HORIZON
    shelves = np.array(
        [np.inf if r.max_stock is None else r.max_stock - r.min_stock for r in state.retailers]
    )
    lots = np.minimum(order_quantities(state), np.minimum(shelves, state.fleet.largest_at))
    cycle = np.median(lots[selling] / means[selling])
    return round(np.clip(_CYCLES_AHEAD * cycle, _SHORTEST_HORIZON, _LONGEST_HORIZON))


def _filled(state: Instance, routes: Routes, trucks: np.ndarray, planned: Floats, unclaimed: float) -> Floats:
    """With more from each truck's spare room, and from the depot's stock that the plan leaves `unclaimed`.

    The plan counts on its next stops, but a fuller store may let a later plan put one off. That is worth an
    economic order quantity at most, and only for sales that the remaining periods will bring.
    """
    visit_costs = np.zeros(state.num_retailers)
    for route, truck in zip(routes, trucks, strict=True):
        legs = state.roads.cost_per_length * route_distance(state.roads.lengths, route)
        cost = truck["rate"] * legs + truck["charge"]
        visit_costs[np.array(route) - 1] = cost / len(route)
    holding = extra_holding_costs(state)
    # Held for longer, a unit would cost more than its sale saves.
    periods = np.divide(state.stockout_costs, holding, out=np.full(len(holding), np.inf), where=holding > 0)
    worth_selling = state.demand.sum(axis=1, where=np.arange(1, state.num_periods + 1) <= periods[:, None])
    for_sale = np.array([retailer.initial_stock - retailer.min_stock for retailer in state.retailers])
    wanted = np.minimum(order_quantities(state, visit_costs), worth_selling) - for_sale

    loads = planned.copy()
    cheapest_first = [sorted(route, key=lambda node: holding[node - 1]) for route in routes]
    wanted = np.minimum(wanted, room_in_stores(state))
    top_up(cheapest_first, trucks["capacity"].tolist(), loads, wanted, loads.sum() + unclaimed)
    return loads


def _in_whole_units(state: Instance, routes: Routes, trucks: np.ndarray, loads: Floats) -> Floats:
    """Rounded up where there is room, and otherwise down."""
    whole = np.maximum(np.floor(loads), up_to_min_stock(state))
    wanted = np.minimum(rounded_up(loads), room_in_stores(state))
    top_up(routes, trucks["capacity"].tolist(), whole, wanted, at_the_depot(state))
    return whole
