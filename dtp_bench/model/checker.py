"""The one place where a plan is judged and costed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from dtp_bench.model.fields import ROUNDING, Floats, difference, exceeds
from dtp_bench.model.fleet.assignment import Assignment, assign_each_period, transport_costs, truck_violations
from dtp_bench.model.instance import Instance
from dtp_bench.model.plan import Period, Plan
from dtp_bench.model.roads import route_distance
from dtp_bench.model.verdict import Verdict, Violation


class _Over(Protocol):
    """Whether an amount is above a limit, with the tolerance or strictly."""

    def __call__(self, amount: float, limit: float, handled: float = 0.0) -> bool: ...


def _beyond_tolerance(amount: float, limit: float, handled: float = 0.0) -> bool:
    return exceeds(amount, limit)


def _beyond_rounding(amount: float, limit: float, handled: float = 0.0) -> bool:
    """Rounding grows with all that was `handled` on the way to a stock level, not with what is left."""
    return amount > limit + ROUNDING * (abs(limit) + handled) or (amount > limit and exceeds(amount, limit))


class Costs(NamedTuple):
    """What a plan drives and pays, direct trips included."""

    distance: float
    driving: float
    route_charges: float
    holding: float  # with the depot's
    depot_holding: float
    stockouts: float

    @property
    def transport(self) -> float:
        return self.driving + self.route_charges

    @property
    def total(self) -> float:
        return self.transport + self.holding + self.stockouts


def route_duration(instance: Instance, route: Sequence[int]) -> float:
    """Driving and service time, from the depot through the nodes of `route` and back."""
    return route_distance(instance.duration_matrix, route) + float(instance.service_times[list(route)].sum())


class Stock(NamedTuple):
    """What a plan's deliveries come to at the retailers, by period."""

    closing: Floats  # negative where a retailer that must be served is short
    lost: Floats  # the demand that a retailer with a `stockout_cost` could not serve
    sold: Floats

    @staticmethod
    def of(instance: Instance, quantities: Floats) -> "Stock":
        initial = np.array([[retailer.initial_stock] for retailer in instance.retailers])
        arriving = quantities + instance.direct_trips * instance.capacity
        sold = _sales(instance, arriving) if instance.may_lose.any() else instance.demand
        handled = initial + np.cumsum(sold, axis=1)
        closing = _without_dust(initial + np.cumsum(arriving - sold, axis=1), handled)
        return Stock(closing, _without_dust(instance.demand - sold, handled), sold)

    @property
    def after_delivery(self) -> Floats:
        return self.closing + self.sold


def _sales(instance: Instance, arriving: Floats) -> Floats:
    """A retailer that may lose sales sells all it can from the stock above its `min_stock`."""
    sold = instance.demand.copy()
    for row in np.flatnonzero(instance.may_lose).tolist():
        retailer = instance.retailers[row]
        usable = difference(retailer.initial_stock, retailer.min_stock)
        for period, (delivery, demand) in enumerate(
            zip(arriving[row].tolist(), retailer.demand, strict=True)
        ):
            usable += delivery
            sale = min(demand, max(usable, 0.0))
            usable -= sale
            sold[row, period] = sale
    return sold


def stock_levels(instance: Instance, quantities: Floats) -> Floats:
    """End-of-period stock, retailers by periods, for these planned deliveries."""
    return Stock.of(instance, quantities).closing


def _without_dust(stock: Floats, handled: Floats) -> Floats:
    """What adding up decimals leaves behind is no stock. A huge holding cost would make money of it."""
    return np.where(np.abs(stock) > ROUNDING * handled, stock, 0.0)


def check(instance: Instance, plan: Plan) -> Verdict:
    """Cost a plan, or list every rule that it breaks.

    Args:
        instance: The problem. Its policy is one of the rules.
        plan: The plan, which may be invalid in any way.

    Returns:
        The verdict. An invalid plan raises nothing: read `valid`.
    """
    listed = plan
    misfits, plan = _fit(instance, plan)
    quantities = plan.quantities(instance)
    stock = Stock.of(instance, quantities)
    depot_stock = _depot_stock(instance, quantities)
    assignments = assign_each_period(instance, plan)
    lot_violations = _ou_violations if instance.fills_up else _zio_violations

    def broken(over: _Over) -> list[Violation]:
        return [
            *misfits,
            *_route_violations(instance, plan, over),
            *truck_violations(instance, plan, assignments, over),
            *_closed_violations(instance, plan),
            *_duration_violations(instance, plan, over),
            *_stock_violations(instance, stock, over),
            *_depot_violations(instance, depot_stock, over),
            *(lot_violations(instance, plan, quantities, over) if instance.fixes_lots else ()),
        ]

    strictly = broken(_beyond_rounding) or list(_unserved_needs(instance, quantities))
    costs = _costs(instance, plan, assignments, stock, depot_stock)
    violations = broken(_beyond_tolerance) if strictly else []
    if violations:
        is_whole = _count_stops(plan) == _count_stops(listed)
        return Verdict(_in_order(instance, violations), cost_as_driven=costs.total if is_whole else None)
    return Verdict(
        distance=costs.distance,
        transport_cost=costs.transport,
        holding_cost=costs.holding,
        depot_holding_cost=costs.depot_holding,
        within_tolerance=_in_order(instance, strictly),
        cost_as_driven=costs.total,
        stockout_cost=costs.stockouts,
        fill_rate=fill_rate(instance, stock.lost),
    )


def driven_costs(instance: Instance, plan: Plan) -> Costs:
    """For a plan with the instance's periods and retailers, whatever else it breaks."""
    quantities = plan.quantities(instance)
    stock = Stock.of(instance, quantities)
    depot_stock = _depot_stock(instance, quantities)
    return _costs(instance, plan, assign_each_period(instance, plan), stock, depot_stock)


def _costs(
    instance: Instance, plan: Plan, assignments: list[Assignment], stock: Stock, depot_stock: Floats
) -> Costs:
    routes = [route for period in plan.node_routes(instance) for route in period]
    distance = instance.direct_distance + sum(route_distance(instance.distance_matrix, r) for r in routes)
    rates = np.array([retailer.holding_cost for retailer in instance.retailers])
    at_depot = instance.depot.holding_cost * float(np.maximum(depot_stock, 0).sum())
    at_retailers = float(rates @ np.maximum(stock.closing, 0).sum(axis=1))
    if instance.trucks:
        driving, charges = np.sum([transport_costs(instance, each) for each in assignments], axis=0).tolist()
    else:
        driving = instance.cost_per_distance * distance
        charges = instance.cost_per_route * (len(routes) + float(instance.direct_trips.sum()))
    return Costs(distance, driving, charges, at_retailers + at_depot, at_depot, _stockouts(instance, stock))


def _stockouts(instance: Instance, stock: Stock) -> float:
    """What is missing from `final_stock` is charged like a lost sale."""
    if not instance.may_lose.any():
        return 0.0
    final = np.array([retailer.final_stock for retailer in instance.retailers])
    floor = np.array([retailer.min_stock for retailer in instance.retailers])
    missing = np.maximum(final - np.maximum(stock.closing[:, -1], floor), 0.0)
    handled = final + stock.sold.sum(axis=1)
    return float(instance.stockout_costs @ (stock.lost.sum(axis=1) + _without_dust(missing, handled)))


def fill_rate(instance: Instance, lost: Floats) -> float:
    """The share of all demand that is served."""
    return 1.0 - float(lost.sum() / instance.demand.sum()) if lost.any() else 1.0


def _count_stops(plan: Plan) -> int:
    return sum(len(route) for period in plan.periods for route in period.routes)


def _in_order(instance: Instance, violations: list[Violation]) -> tuple[Violation, ...]:
    return tuple(_labelled(instance, each) for each in sorted(violations, key=lambda each: each.period or 0))


def _labelled(instance: Instance, violation: Violation) -> Violation:
    labels = instance.period_labels or ()
    period = violation.period or 0
    node = instance.node_of.get(violation.retailer or "")
    return replace(
        violation,
        period_label=labels[period - 1] if 0 < period <= len(labels) else None,
        retailer_name=instance.retailers[node - 1].name if node else None,
    )


def _fit(instance: Instance, plan: Plan) -> tuple[list[Violation], Plan]:
    """Cut the plan to the instance's periods and retailers, so that the other rules can still be checked."""
    horizon = instance.num_periods
    known = instance.node_of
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
    return violations, cut_to(instance, plan)


def cut_to(instance: Instance, plan: Plan) -> Plan:
    """The plan with just the instance's periods, and only the stops at its retailers."""
    periods = []
    for period in plan.periods[: instance.num_periods]:
        routes = (
            tuple(stop for stop in route if stop.retailer in instance.node_of) for route in period.routes
        )
        periods.append(replace(period, routes=tuple(routes)))
    return Plan((*periods, *[Period(())] * (instance.num_periods - len(periods))))


def _depot_stock(instance: Instance, quantities: Floats) -> Floats:
    if not instance.depot.keeps_stock:
        return np.zeros(instance.num_periods)
    shipped = (quantities + instance.direct_trips * instance.capacity).sum(axis=0)
    stock = (instance.depot.initial_stock or 0.0) + np.cumsum(instance.production - shipped)
    return _without_dust(stock, np.cumsum(shipped))


def _route_violations(instance: Instance, plan: Plan, over: _Over) -> Iterator[Violation]:
    for number, period in enumerate(plan.periods, start=1):
        used = sum(1 for route in period.routes if route)
        if instance.vehicles is not None and used > instance.vehicles:
            yield Violation("vehicles", f"{used} routes, but only {instance.vehicles} vehicles", number)
        for position, route in enumerate(period.routes, start=1):
            load = sum(stop.quantity for stop in route)
            if over(load, instance.capacity):
                stops = ", ".join(stop.retailer for stop in route)
                message = (
                    f"route {position} ({stops}) carries {load:.10g}, above capacity {instance.capacity:.10g}"
                )
                yield Violation("capacity", message, number)
        for retailer, count in Counter(stop.retailer for route in period.routes for stop in route).items():
            if count > 1:
                yield Violation("one_stop", f"{count} stops in one period", number, retailer)


def _closed_violations(instance: Instance, plan: Plan) -> Iterator[Violation]:
    for number, routes in enumerate(plan.node_routes(instance), start=1):
        if routes and number in instance.closed_periods:
            yield Violation("closed", "this period is closed, but it has routes", number)
            continue
        for retailer in (instance.retailers[node - 1] for route in routes for node in route):
            if number in retailer.closed_periods:
                yield Violation("closed", "it is closed, but a route stops there", number, retailer.id)


def _duration_violations(instance: Instance, plan: Plan, over: _Over) -> Iterator[Violation]:
    limit = instance.max_duration
    if limit is None:
        return
    for number, period in enumerate(plan.periods, start=1):
        for position, route in enumerate(period.routes, start=1):
            duration = route_duration(instance, [instance.node_of[stop.retailer] for stop in route])
            if over(duration, limit):
                stops = ", ".join(stop.retailer for stop in route)
                message = f"route {position} ({stops}) takes {duration:.10g}, above max_duration {limit:.10g}"
                yield Violation("duration", message, number)
    for row, index in np.argwhere(instance.direct_trips).tolist():
        duration = route_duration(instance, [row + 1])
        if over(duration, limit):
            message = f"its direct trip takes {duration:.10g}, above max_duration {limit:.10g}"
            yield Violation("duration", message, index + 1, instance.retailers[row].id)


def _stock_violations(instance: Instance, stock: Stock, over: _Over) -> Iterator[Violation]:
    rows = zip(instance.retailers, stock.closing.tolist(), stock.sold.tolist(), strict=True)
    for retailer, levels, sales in rows:
        handled = retailer.initial_stock
        for number, (level, sold) in enumerate(zip(levels, sales, strict=True), start=1):
            handled += sold
            delivered = level + sold
            if retailer.max_stock is not None and over(delivered, retailer.max_stock, handled):
                message = f"stock {delivered:.10g} after delivery, above max_stock {retailer.max_stock:.10g}"
                yield Violation(
                    "max_stock", message, number, retailer.id, amount=delivered - retailer.max_stock
                )
            if over(sold, delivered):
                yield Violation("shortage", f"shortage of {-level:.10g}", number, retailer.id, amount=-level)
            elif over(retailer.min_stock + sold, delivered, handled):
                message = f"stock {level:.10g}, below min_stock {retailer.min_stock:.10g}"
                yield Violation("min_stock", message, number, retailer.id, amount=retailer.min_stock - level)
        must_close_higher = retailer.final_stock > retailer.min_stock and retailer.stockout_cost is None
        if must_close_higher and over(retailer.final_stock + sold, delivered, handled):
            message = f"closing stock {max(level, 0):.10g}, below final_stock {retailer.final_stock:.10g}"
            yield Violation("final_stock", message, number, retailer.id)


def _depot_violations(instance: Instance, depot_stock: Floats, over: _Over) -> Iterator[Violation]:
    # Rounding error grows with all that has passed through the depot, not with what is left.
    supplied = (instance.depot.initial_stock or 0.0) + np.cumsum(instance.production)
    for number, (level, supply) in enumerate(zip(depot_stock.tolist(), supplied, strict=True), start=1):
        if over(supply - level, supply):
            yield Violation("depot_stock", f"the depot is short of {-level:.10g}", number, amount=-level)


def _unserved_needs(instance: Instance, quantities: Floats) -> Iterator[Violation]:
    """Solvers serve every net demand, even one so small that it is lost in the rounding of the stock."""
    if instance.may_lose.all():
        return
    need = instance.net_demand
    unserved = (need > 0) & (np.cumsum(quantities, axis=1) == 0)
    unserved[instance.may_lose] = False
    for row, period in np.argwhere(unserved).tolist():
        message = f"shortage of {need[row, period]:.10g}"
        yield Violation("shortage", message, period + 1, instance.retailers[row].id)


def _zio_violations(instance: Instance, plan: Plan, quantities: Floats, over: _Over) -> Iterator[Violation]:
    """With shortages checked apart, a lot is exact if nothing is left at the next stop or at the end."""
    delivered = np.cumsum(quantities, axis=1)
    needed = np.cumsum(instance.net_demand, axis=1)
    idle = instance.net_demand == 0  # from this period until the next stop
    for period in reversed(range(instance.num_periods - 1)):
        idle[:, period] &= idle[:, period + 1] | (quantities[:, period + 1] > 0)
    idle &= instance.is_open  # a stop in a closed period has a violation of its own
    for period, routes in enumerate(plan.node_routes(instance)):
        for row in sorted({node - 1 for route in routes for node in route}):
            name = instance.retailers[row].id
            # A crumb within the tolerance would otherwise pass, and the stop could serve as a shortcut.
            is_crumb = idle[row, period] and not over(delivered[row, period], needed[row, period])
            if quantities[row, period] <= 0 or is_crumb:
                yield Violation("zio", "under zio a stop must bring a positive amount", period + 1, name)
            if period and over(delivered[row, period - 1], needed[row, period - 1]):
                left = delivered[row, period - 1] - needed[row, period - 1]
                message = f"under zio a stop needs zero stock, but {left:.10g} is left"
                yield Violation("zio", message, period + 1, name)
    for retailer, total, need in zip(instance.retailers, delivered[:, -1], needed[:, -1], strict=True):
        if over(total, need):
            message = f"under zio the last lot must match demand, but {total - need:.10g} is left at the end"
            yield Violation("zio", message, instance.num_periods, retailer.id)


def _ou_violations(instance: Instance, plan: Plan, quantities: Floats, over: _Over) -> Iterator[Violation]:
    """A stop that brings too much breaks `max_stock` instead."""
    after_delivery = Stock.of(instance, quantities).after_delivery
    used = np.cumsum(instance.demand, axis=1)
    for period, routes in enumerate(plan.node_routes(instance)):
        for row in sorted({node - 1 for route in routes for node in route}):
            retailer = instance.retailers[row]
            level = after_delivery[row, period]
            full = retailer.max_stock or 0.0
            if over(full, level, retailer.initial_stock + used[row, period]):
                message = f"under ou a stop must fill up to max_stock {full:.10g}, but it leaves {level:.10g}"
                yield Violation("ou", message, period + 1, retailer.id)
