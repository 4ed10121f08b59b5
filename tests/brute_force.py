"""The optimum of a tiny instance by enumeration, sharing no code with any solver.

A period's layout is a set of routes, each with a truck and in its best order. Under `zio` and `ou` every
schedule is tried. Under `free` every sequence of layouts is listed and a small LP picks its quantities; the
LP's duals rule out the sequences that cannot be feasible or cheaper.
"""

from dataclasses import replace
from functools import cache, reduce
from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple

import numpy as np
import pytest
from scipy.optimize import linprog

from dtp_bench.model import Instance, Plan, Truck, check

_TOLERANCE = 1e-7


def optimum(instance: Instance) -> float | None:
    """The checked cost of the best plan under the instance's policy, or None if there is no plan."""
    plan = best_plan(instance)
    return None if plan is None else check(instance, plan).cost


def optimum_beside_huge_numbers(instance: Instance) -> float | None:
    """The LP cannot take 1e15. A tiny instance has the same best plan with 1e4 for capacity and 1e6 for
    holding. Where that trades against a huge road, either may be the dearer or the two may be alike, so
    all three are tried."""

    def tamed(site):
        return replace(site, holding_cost=min(site.holding_cost, 1e6))

    retailers = [tamed(retailer) for retailer in instance.retailers]
    small = replace(
        instance, capacity=min(instance.capacity, 1e4), depot=tamed(instance.depot), retailers=retailers
    )
    variants, roads = [small], instance.distance_matrix
    if (small.retailers, small.depot) != (instance.retailers, instance.depot) and roads.max() > 1e4:
        dearest = max(site.holding_cost for site in (instance.depot, *instance.retailers))
        for shrunk in (0, roads * 1e6 / dearest):
            variants.append(replace(small, distances=np.minimum(roads, np.maximum(shrunk, 1e4)).tolist()))
    tidy = [
        Plan.from_routes(instance, plan.node_routes(instance), plan.quantities(instance).round(8))
        for plan in filter(None, map(best_plan, variants))
    ]
    return min((cost for plan in tidy if (cost := check(instance, plan).cost) is not None), default=None)


def best_plan(instance: Instance) -> Plan | None:
    stock = _Stock(instance)
    search = _best_free if instance.policy == "free" else _best_lots
    found = search(instance, stock, _layouts(instance)) if stock.direct_trips_in_time else None
    if found is None:
        return None
    cost, routes, quantities = found
    delivered = quantities[: instance.demand.size].reshape(instance.demand.shape)
    plan = Plan.from_routes(instance, [[route.nodes for route in each] for each in routes], delivered)
    verdict = check(instance, plan)
    assert verdict.valid, verdict.violations
    assert verdict.cost == pytest.approx(cost + stock.base_cost, abs=1e-6, rel=1e-12)
    return plan


class _Stock:
    """Stock rules as `rows @ q <= limits`, holding as `rates @ q`; q runs retailer by retailer.

    With lost sales q goes on with the demand that is lost, and then with each closing stock that is missing.
    """

    def __init__(self, instance):
        retailers, depot = instance.retailers, instance.depot
        count, horizon = instance.demand.shape
        trucks = np.zeros((count, horizon))
        if instance.vehicles is None and not instance.trucks:
            trucks = np.where(instance.demand > instance.capacity, instance.demand // instance.capacity, 0)
        self.open = np.array(
            [
                [t not in instance.closed_periods + r.closed_periods for t in range(1, horizon + 1)]
                for r in retailers
            ]
        )
        priced = np.array([r.stockout_cost is not None for r in retailers])
        trucks = trucks * self.open * ~priced[:, None]
        self.direct_trips_in_time = all(
            _in_time(instance, [row + 1]) for row in trucks.any(axis=1).nonzero()[0]
        )
        direct = trucks * instance.capacity
        idle = np.array([[r.initial_stock] for r in retailers]) + np.cumsum(direct - instance.demand, axis=1)
        floors = [[r.min_stock] * (horizon - 1) + [max(r.min_stock, r.final_stock)] for r in retailers]
        self.missing = np.array(floors) - idle
        so_far = np.kron(np.eye(count), np.tri(horizon))
        holding = np.repeat([r.holding_cost for r in retailers], horizon)
        ceiling = np.array([[np.inf if r.max_stock is None else r.max_stock] for r in retailers])
        self.room = ceiling - idle - instance.demand
        rules = [(-so_far, -self.missing.ravel()), (so_far, self.room.ravel())]
        round_trips = instance.distance_matrix[0, 1:] + instance.distance_matrix[1:, 0]
        self.rates = holding @ so_far
        self.base_cost = holding @ idle.ravel() + instance.cost_per_distance * (round_trips @ trucks).sum()
        self.base_cost += instance.cost_per_route * trucks.sum()
        if depot.keeps_stock:
            shipped = np.tile(np.tri(horizon), count)
            at_depot = (depot.initial_stock or 0) + np.cumsum(instance.production - direct.sum(axis=0))
            rules.append((shipped, at_depot))
            self.rates -= depot.holding_cost * shipped.sum(axis=0)
            self.base_cost += depot.holding_cost * at_depot.sum()
        rows, limits = (np.concatenate(part) for part in zip(*rules, strict=True))
        self.owner = np.repeat(np.arange(1, count + 1), horizon)
        if priced.any():
            rows, limits = self._with_losses(instance, priced, rows, limits, holding @ so_far)
        self.rows, self.limits = rows[np.isfinite(limits)], limits[np.isfinite(limits)]

    def _with_losses(self, instance, priced, rows, limits, holding):
        """A lost unit counts as stock from the end of its period, so after its check of max_stock."""
        retailers = instance.retailers
        count, horizon = instance.demand.shape
        cells = count * horizon
        so_far = np.kron(np.eye(count), np.tri(horizon))
        before = np.kron(np.eye(count), np.tri(horizon, k=-1))
        more = np.zeros((len(rows), cells + count))
        more[:cells, :cells] = -so_far
        more[cells : 2 * cells, :cells] = before
        more[np.arange(horizon - 1, cells, horizon), cells + np.arange(count)] = -1
        reserve = np.array([max(r.final_stock - r.min_stock, 0) for r in retailers])
        most = np.append(instance.demand * priced[:, None], reserve * priced)
        within = np.hstack([np.zeros((cells + count, cells)), np.eye(cells + count)])
        prices = np.array([r.stockout_cost or 0 for r in retailers])
        self.rates = np.concatenate([self.rates, np.repeat(prices, horizon) + holding, prices])
        self.owner = np.concatenate([self.owner, self.owner, np.arange(1, count + 1)])
        return np.vstack([np.hstack([rows, more]), within]), np.append(limits, most)


def _in_time(instance, route):
    driving = instance.durations or instance.distance_matrix / (instance.speed or 1)
    legs = sum(driving[origin][target] for origin, target in pairwise((0, *route, 0)))
    service = sum(instance.retailers[node - 1].service_time for node in route)
    return instance.max_duration is None or legs + service <= instance.max_duration + _TOLERANCE


class _Route(NamedTuple):
    cost: float
    nodes: tuple[int, ...]
    truck: Truck


def _layouts(instance):
    """Every way to put some retailers on routes with trucks, as (travel cost, routes), cheapest first."""
    trucks = instance.trucks or [Truck(name="any", capacity=instance.capacity, count=instance.vehicles)]

    def length(route):
        legs = pairwise((0, *route, 0))
        return sum(instance.distance_matrix[leg] for leg in legs) if _in_time(instance, route) else np.inf

    @cache
    def choices(group):
        order = min(permutations(group), key=length)
        found = []
        for truck in trucks:
            admitted = all(
                truck.name in (instance.retailers[node - 1].trucks or [truck.name]) for node in group
            )
            charge = instance.cost_per_route if truck.cost_per_route is None else truck.cost_per_route
            rate = instance.cost_per_distance if truck.cost_per_distance is None else truck.cost_per_distance
            if admitted and length(order) < np.inf:
                found.append(_Route(charge + rate * length(order), order, truck))
        return found

    def within_counts(routes):
        return all(
            sum(route.truck is truck for route in routes) <= (truck.count or np.inf) for truck in trucks
        )

    groupings = [[]]
    for node in range(1, instance.num_retailers + 1):
        alone = [[*groups, (node,)] for groups in groupings]
        joined = [[*g[:i], (*g[i], node), *g[i + 1 :]] for g in groupings for i in range(len(g))]
        groupings += alone + joined
    layouts = [
        routes for groups in groupings for routes in product(*map(choices, groups)) if within_counts(routes)
    ]
    costed = [(sum(route.cost for route in routes), routes) for routes in layouts]
    return sorted(costed, key=lambda layout: layout[0])


def _served(routes):
    return {node for route in routes for node in route.nodes}


def _zio_rows(missing):
    """One retailer's deliveries for every choice of stops, each lot lasting until the next."""
    due = [0.0, *np.maximum.accumulate(np.maximum(missing, 0))]
    for stops in product([False, True], repeat=len(missing)):
        row = [0.0] * len(missing)
        for start, end in pairwise([*np.flatnonzero(stops), len(missing)]):
            row[start] = due[end] - due[start]
        if [lot > _TOLERANCE for lot in row] == list(stops) and sum(row) > due[-1] - _TOLERANCE:
            yield [lot or None for lot in row]


def _ou_rows(missing, room):
    """The same, each stop filling the store. A lot of 0 is a stop too, and None is no stop."""
    for stops in product([False, True], repeat=len(room)):
        row, total, valid = [], 0.0, True
        for stop, least, most in zip(stops, missing, room, strict=True):
            row.append(max(most - total, 0.0) if stop else None)
            total += row[-1] or 0.0
            valid &= least - _TOLERANCE <= total <= most + _TOLERANCE
        if valid:
            yield row


def _best_lots(instance, stock, layouts):
    @cache
    def cheapest(lots):
        served = {node for node, lot in enumerate(lots, start=1) if lot is not None}
        for travel, routes in layouts:
            if _served(routes) != served:
                continue
            spare = [route.truck.capacity - sum(lots[node - 1] for node in route.nodes) for route in routes]
            if min(spare, default=0) >= -_TOLERANCE:
                return travel, routes
        return np.inf, None

    candidates = []
    choices = (
        map(_ou_rows, stock.missing, stock.room) if instance.policy == "ou" else map(_zio_rows, stock.missing)
    )
    for rows in product(*choices):
        lots = np.array(rows, dtype=float).ravel()
        quantities = np.nan_to_num(lots)
        travel, routes = zip(*map(cheapest, zip(*rows, strict=True)), strict=True)
        if not np.isnan(lots[~stock.open.ravel()]).all():
            continue
        if sum(travel) < np.inf and (stock.rows @ quantities <= stock.limits + _TOLERANCE).all():
            candidates.append((sum(travel) + stock.rates @ quantities, routes, quantities))
    return min(candidates, key=lambda candidate: candidate[0], default=None)


def _holding_alone(instance, stock, layouts, node):
    """For every sequence of layouts, what one retailer would pay with trucks and depot to itself."""
    horizon = instance.num_periods
    own = np.flatnonzero(stock.owner == node)
    applies = stock.rows[:, own].any(axis=1)
    least = np.full((2,) * horizon, np.inf)
    for stops in np.ndindex(*(1 + stock.open[node - 1])):
        sizes = instance.capacity * np.array(stops)
        least[stops] = _cheapest_alone(
            stock.rates[own], stock.rows[applies][:, own], stock.limits[applies], sizes
        )
    visited = [int(node in _served(routes)) for _, routes in layouts]
    return least[np.ix_(*[visited] * horizon)]


def _cheapest_alone(rates, rows, limits, sizes):
    """Each row limits a running total, and the rates share a sign: so all comes early, or all late."""
    if len(rates) > len(sizes):  # with losses
        bounds = [(0, size) for size in sizes] + [(0, None)] * (len(rates) - len(sizes))
        answer = linprog(rates, rows, limits, bounds=bounds)
        return np.inf if answer.status == 2 else answer.fun
    period, is_ceiling = np.abs(rows).sum(axis=1).astype(int) - 1, rows[:, 0] > 0
    floors, ceilings = np.zeros(len(sizes)), np.full(len(sizes), np.inf)
    np.maximum.at(floors, period[~is_ceiling], -limits[~is_ceiling])
    np.minimum.at(ceilings, period[is_ceiling], limits[is_ceiling])
    ceilings, room = np.minimum.accumulate(ceilings[::-1])[::-1], np.cumsum(sizes)
    earliest = room + np.minimum.accumulate(np.minimum(ceilings - room, 0))
    if (earliest < floors - _TOLERANCE).any():
        return np.inf
    latest = np.maximum.accumulate(room + np.maximum.accumulate((floors - room)[::-1])[::-1])
    return min(rates @ np.diff(totals, prepend=0) for totals in (earliest, latest))


def _best_free(instance, stock, layouts):
    count, horizon = instance.demand.shape
    nodes = range(1, count + 1)
    groups = [set(group) for size in nodes for group in combinations(nodes, size)]
    # A group of retailers gets at most a truckload for each route that touches it.
    room = np.array(
        [
            [sum(r.truck.capacity for r in routes if not group.isdisjoint(r.nodes)) for group in groups]
            for _, routes in layouts
        ]
    )
    load_rows = np.kron([[node in group for node in nodes] for group in groups], np.eye(horizon))
    load_rows = np.pad(load_rows, ((0, 0), (0, len(stock.rates) - count * horizon)))
    rows = np.vstack([stock.rows, load_rows])
    travel = reduce(np.add.outer, [np.array([cost for cost, _ in layouts])] * horizon)

    def solve(costs, matrix, choice):
        """The LP for one sequence, and by duality a floor under its value for every sequence."""
        answer = linprog(costs, matrix, np.concatenate([stock.limits, room[list(choice)].T.ravel()]))
        if answer.status == 2:
            return None, None
        duals = answer.ineqlin.marginals[len(stock.limits) :].reshape(len(groups), horizon)
        change = reduce(np.add.outer, (room @ duals).T)
        return answer.x, answer.fun + change - change[choice]

    floor, best = travel + sum(_holding_alone(instance, stock, layouts, node) for node in nodes), None
    while floor.min() < (best[0] - 1e-9 if best else np.inf):
        choice = np.unravel_index(floor.argmin(), floor.shape)
        quantities, holding = solve(stock.rates, rows, choice)
        if quantities is None:
            slack = np.eye(len(rows))
            _, breach = solve([0] * rows.shape[1] + [1] * len(rows), np.hstack([rows, -slack]), choice)
            floor[breach > _TOLERANCE] = np.inf
        else:
            floor = np.maximum(floor, travel + holding)
            if best is None or floor[choice] < best[0]:
                best = floor[choice], [layouts[index][1] for index in choice], np.maximum(quantities, 0)
        floor[choice] = np.inf
    return best
