"""The online baseline: a retailer whose stock is below s is filled up to S, on savings routes."""

from typing import Annotated, ClassVar, NamedTuple

import numpy as np
from pydantic import Field
from pydantic.dataclasses import dataclass

from dtp_bench.model import Budget, Instance, Plan, Policy
from dtp_bench.model.budget import Clock
from dtp_bench.model.fields import CONFIG, ROUNDING, Bools, Floats
from dtp_bench.model.forecast import compile_forecast, forecast, past_of
from dtp_bench.model.rules import CORE_RULES, LOST_SALES, Scope
from dtp_bench.routing import Deliveries, Routes
from dtp_bench.routing.links import rank_links
from dtp_bench.routing.savings import Savings, compile_savings, join_routes
from dtp_bench.solvers.base import Proposal
from dtp_bench.solvers.online.loads import (
    at_the_depot,
    order_quantities,
    room_in_stores,
    rounded_up,
    sells_whole_units,
    top_up,
    up_to_min_stock,
)
from dtp_bench.solvers.online.playing import play

_ROUGHLY = 1 / 16  # of all retailers: once the time is up, so many may be left out needlessly


class _Lots(NamedTuple):
    """What brings each retailer up to its forecast until the next chance of a delivery, to s, and to S."""

    expected: Floats
    reorder: Floats
    full: Floats


@dataclass(frozen=True, config=CONFIG)
class ReorderPoint:
    """s is the forecast until the next chance of a delivery, plus `safety` standard deviations of it.

    S is `cover` periods of mean demand above s. With None, it is the economic order quantity above s.
    """

    scope: ClassVar = Scope("reorder-point", CORE_RULES | {LOST_SALES})

    safety: Annotated[float, Field(ge=0, le=100)] = 1.0
    cover: Annotated[float, Field(ge=0, le=1e6)] | None = None

    def solve(self, instance: Instance, budget: Budget, seed: int) -> Proposal:
        if reason := self.scope.objection(instance.rules):
            return Proposal(declined="unsupported", reason=reason)
        return play(instance, self.decide, budget)

    def warm_up(self, policy: Policy) -> None:
        compile_forecast()
        compile_savings()

    def decide(self, state: Instance, budget: Budget) -> Proposal:
        """If the fleet or the depot cannot bring everyone up to S, the lots shrink until it can."""
        clock = budget.start()
        required = up_to_min_stock(state)
        lots = self._lots(state, required)
        is_due = (lots.reorder > 0) & _worth_a_visit(state)
        for lot in (lots.full, lots.reorder, lots.expected):
            loads = np.where(is_due, lot, required)
            routes = _routes(state, loads, hurry=clock.expired)
            if routes is not None:
                break
        else:
            loads, routes = _most_urgent(state, required, loads, clock)
        if routes is None:
            return Proposal(reason="found no routes that bring every retailer up to its min_stock")
        for lot in lots:
            top_up(routes, [state.capacity] * len(routes), loads, lot, at_the_depot(state))
        return Proposal(plan=Plan.from_routes(state, [routes], loads[:, None]))

    def _lots(self, state: Instance, required: Floats) -> _Lots:
        past = past_of(state)
        deviations = forecast(past).errors[:, None] * state.demand
        floors = np.array([retailer.min_stock for retailer in state.retailers])
        stocks = np.array([retailer.initial_stock for retailer in state.retailers])
        room = np.minimum(room_in_stores(state), min(state.capacity, at_the_depot(state)))
        in_whole_units = sells_whole_units(past)

        def enough_for(periods: Bools, safety: float) -> Floats:
            closing = np.where(periods[:, -1], state.wanted[:, -1], 0.0)
            spread = np.sqrt((deviations**2).sum(axis=1, where=periods))
            return floors + state.demand.sum(axis=1, where=periods) + safety * spread + closing

        def lot(level: Floats) -> Floats:
            missing = np.where(level * (1 - ROUNDING) > stocks, level - stocks, 0.0)
            if in_whole_units:
                missing = rounded_up(missing)
            return np.maximum(np.minimum(missing, room), required)

        every_period = np.ones(state.demand.shape, dtype=bool)
        until_next_open = every_period.copy()
        until_next_open[:, 1:] = ~np.logical_or.accumulate(state.is_open[:, 1:], axis=1)
        reorder = enough_for(until_next_open, self.safety)
        full = np.minimum(reorder + self._order_quantities(state), enough_for(every_period, self.safety))
        return _Lots(lot(enough_for(until_next_open, 0.0)), lot(reorder), lot(full))

    def _order_quantities(self, state: Instance) -> Floats:
        if self.cover is None:
            return order_quantities(state)
        return self.cover * state.demand.mean(axis=1)


def _worth_a_visit(state: Instance) -> Bools:
    in_reach = np.array([state.roads.in_time([node]) for node in range(1, state.num_retailers + 1)])
    return in_reach & state.is_open[:, 0] & (state.stockout_costs > 0)


def _routes(state: Instance, loads: Floats, *, hurry: bool = False) -> Routes | None:
    """In the state's nodes. None if the depot or the fleet cannot bring these loads."""
    if loads.sum() > at_the_depot(state) * (1 + ROUNDING) or loads[~state.is_open[:, 0]].any():
        return None
    deliveries = Deliveries.of_quantities(state, loads)
    routes = _without_repacking(deliveries) if hurry else Savings().route(deliveries, Budget(), 0).routes
    if routes is None:
        return None
    nodes = [0, *(np.flatnonzero(loads) + 1).tolist()]
    return [[nodes[stop] for stop in route] for route in routes]


def _without_repacking(deliveries: Deliveries) -> Routes | None:
    """Savings routes, if they fit the fleet as they are. To repack them takes twenty times as long."""
    if deliveries.min_routes > deliveries.max_routes:
        return None
    stops = list(range(1, deliveries.num_stops + 1))
    routes = join_routes(rank_links(deliveries.roads), deliveries.loads, stops, deliveries.max_load)
    return deliveries.shortest(routes)


def _most_urgent(
    state: Instance, required: Floats, wanted: Floats, clock: Clock
) -> tuple[Floats, Routes | None]:
    """The `required` loads and as many of those `wanted` as can be routed with them, by bisection."""
    rows = np.argsort(-state.stockout_costs * wanted, kind="stable")  # first those with most to lose
    found = None
    fewest_dropped = 0
    most_dropped = len(rows)
    while most_dropped - fewest_dropped > (_ROUGHLY * len(rows) if clock.expired else 0):
        dropped = (fewest_dropped + most_dropped) // 2
        kept = rows[: len(rows) - dropped]
        loads = required.copy()
        loads[kept] = wanted[kept]
        routes = _routes(state, loads, hurry=clock.expired)
        if routes is None:
            fewest_dropped = dropped + 1
        else:
            most_dropped = dropped
            found = loads, routes
    return found or (required.copy(), _routes(state, required))
