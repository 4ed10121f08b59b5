"""The one place where a plan is judged and costed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dtp_bench.model.fields import Floats, exceeds
from dtp_bench.model.instance import Instance
from dtp_bench.model.plan import Period, Plan


@dataclass(frozen=True)
class Violation:
    """A broken rule. Periods count from 1."""

    rule: str
    message: str
    period: int | None = None
    retailer: str | None = None

    def __str__(self) -> str:
        place = [f"period {self.period}"] * (self.period is not None)
        place += [f"retailer {self.retailer}"] * (self.retailer is not None)
        return f"{', '.join(place)}: {self.message}" if place else self.message


@dataclass(frozen=True)
class Verdict:
    """Costs include direct trips, and are None for an invalid plan. `holding_cost` includes the depot's."""

    violations: tuple[Violation, ...] = ()
    distance: float | None = None
    transport_cost: float | None = None
    holding_cost: float | None = None
    depot_holding_cost: float | None = None

    @property
    def valid(self) -> bool:
        return not self.violations

    @property
    def cost(self) -> float | None:
        if self.transport_cost is None or self.holding_cost is None:
            return None
        return self.transport_cost + self.holding_cost


def route_distance(distances: Floats, route: Sequence[int]) -> float:
    """From the depot through the nodes of `route` and back."""
    return float(sum(distances[origin, target] for origin, target in pairwise((0, *route, 0))))


def stock_levels(instance: Instance, quantities: Floats) -> Floats:
    """End-of-period stock, retailers by periods, for these planned deliveries."""
    initial = np.array([retailer.initial_stock for retailer in instance.retailers])
    change = quantities + instance.direct_trips * instance.capacity - instance.demand
    return initial[:, None] + np.cumsum(change, axis=1)


def check(instance: Instance, plan: Plan) -> Verdict:
    """Cost `plan` under the instance's policy, or list every rule it breaks."""
    violations, plan = _fit(instance, plan)
    quantities = plan.quantities(instance)
    stock = stock_levels(instance, quantities)
    depot_stock = _depot_stock(instance, quantities)
    violations += _route_violations(instance, plan)
    violations += _stock_violations(instance, stock, depot_stock)
    if instance.policy == "zio":
        violations += _zio_violations(instance, plan, quantities)
    if violations:
        return Verdict(tuple(sorted(violations, key=lambda violation: violation.period or 0)))

    routes = (route for period in plan.node_routes(instance) for route in period)
    distance = instance.direct_distance + sum(route_distance(instance.distance_matrix, r) for r in routes)
    rates = np.array([retailer.holding_cost for retailer in instance.retailers])
    at_depot = instance.depot.holding_cost * float(np.maximum(depot_stock, 0).sum())
    at_retailers = float(rates @ np.maximum(stock, 0).sum(axis=1))
    return Verdict((), distance, instance.cost_per_distance * distance, at_retailers + at_depot, at_depot)


def _fit(instance: Instance, plan: Plan) -> tuple[list[Violation], Plan]:
    """Cut the plan to the instance's periods and retailers, so that the other rules can still be checked."""
    horizon, known = instance.num_periods, instance.node_of
    violations = [
        Violation("unknown_retailer", "the instance has no such retailer", number, stop.retailer)
        for number, period in enumerate(plan.periods, start=1)
        for route in period.routes
        for stop in route
        if stop.retailer not in known
    ]
    if len(plan.periods) != horizon:
        message = f"the plan has {len(plan.periods)} periods and the instance {horizon}"
        violations.append(Violation("periods", message))
    if not violations:
        return violations, plan
    periods = [
        Period(tuple(tuple(stop for stop in route if stop.retailer in known) for route in period.routes))
        for period in plan.periods[:horizon]
    ]
    return violations, Plan((*periods, *[Period(())] * (horizon - len(periods))))


def _depot_stock(instance: Instance, quantities: Floats) -> Floats:
    if not instance.depot.keeps_stock:
        return np.zeros(instance.num_periods)
    shipped = (quantities + instance.direct_trips * instance.capacity).sum(axis=0)
    return (instance.depot.initial_stock or 0.0) + np.cumsum(instance.production - shipped)


def _route_violations(instance: Instance, plan: Plan) -> Iterator[Violation]:
    for number, period in enumerate(plan.periods, start=1):
        used = sum(1 for route in period.routes if route)
        if instance.vehicles is not None and used > instance.vehicles:
            yield Violation("vehicles", f"{used} routes, but only {instance.vehicles} vehicles", number)
        for position, route in enumerate(period.routes, start=1):
            load = sum(stop.quantity for stop in route)
            if exceeds(load, instance.capacity):
                stops = ", ".join(stop.retailer for stop in route)
                message = (
                    f"route {position} ({stops}) carries {load:.10g}, above capacity {instance.capacity:.10g}"
                )
                yield Violation("capacity", message, number)
        for retailer, count in Counter(stop.retailer for route in period.routes for stop in route).items():
            if count > 1:
                yield Violation("one_stop", f"{count} stops in one period", number, retailer)


def _stock_violations(instance: Instance, stock: Floats, depot_stock: Floats) -> Iterator[Violation]:
    for retailer, levels in zip(instance.retailers, stock.tolist(), strict=True):
        for number, (level, demand) in enumerate(zip(levels, retailer.demand, strict=True), start=1):
            if retailer.max_stock is not None and exceeds(level + demand, retailer.max_stock):
                message = (
                    f"stock {level + demand:.10g} after delivery, above max_stock {retailer.max_stock:.10g}"
                )
                yield Violation("max_stock", message, number, retailer.id)
            if exceeds(demand, level + demand):
                yield Violation("shortage", f"shortage of {-level:.10g}", number, retailer.id)
            elif exceeds(retailer.min_stock + demand, level + demand):
                message = f"stock {level:.10g}, below min_stock {retailer.min_stock:.10g}"
                yield Violation("min_stock", message, number, retailer.id)
    # Rounding error grows with all that has passed through the depot, not with what is left.
    supplied = (instance.depot.initial_stock or 0.0) + np.cumsum(instance.production)
    for number, (level, supply) in enumerate(zip(depot_stock.tolist(), supplied, strict=True), start=1):
        if exceeds(supply - level, supply):
            yield Violation("depot_stock", f"the depot is short of {-level:.10g}", number)


def _zio_violations(instance: Instance, plan: Plan, quantities: Floats) -> Iterator[Violation]:
    """With shortages checked apart, a lot is exact if nothing is left at the next stop or at the end."""
    delivered, needed = np.cumsum(quantities, axis=1), np.cumsum(instance.net_demand, axis=1)
    for period, routes in enumerate(plan.node_routes(instance)):
        for row in sorted({node - 1 for route in routes for node in route}):
            name = instance.retailers[row].id
            if quantities[row, period] <= 0:
                yield Violation("zio", "under zio a stop must bring a positive amount", period + 1, name)
            if period and exceeds(delivered[row, period - 1], needed[row, period - 1]):
                left = delivered[row, period - 1] - needed[row, period - 1]
                message = f"under zio a stop needs zero stock, but {left:.10g} is left"
                yield Violation("zio", message, period + 1, name)
    for retailer, total, need in zip(instance.retailers, delivered[:, -1], needed[:, -1], strict=True):
        if exceeds(total, need):
            message = f"under zio the last lot must match demand, but {total - need:.10g} is left at the end"
            yield Violation("zio", message, instance.num_periods, retailer.id)
