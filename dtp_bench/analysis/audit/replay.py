"""Driving a plan through demand that it was not made for. Dates and routes stay, and each stop refills."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dtp_bench.model import Instance, Plan, stock_levels
from dtp_bench.model.fields import QUANTITY_TOLERANCE, Floats
from dtp_bench.model.fleet.assignment import assign_trucks, with_trucks
from dtp_bench.model.plan import without_empty_routes
from dtp_bench.solvers.common.quantities import tidy

# Enough to tell one unit lost in 10,000 from two. A large instance has more demands in each replay.
_DRAWS_IN_ALL = 4_000_000
_REPLAYS = (200, 20_000)


class Refill(NamedTuple):
    """A route as a standing order: bring these retailers up to these levels."""

    rows: list[int]
    levels: Floats
    room: float  # its truck's capacity, or its load if it did carry more


Refills = list[list[Refill]]  # by period


class Driven(NamedTuple):
    lost: Floats  # retailers by replays
    closing: Floats  # retailers by replays
    quantities: Floats  # retailers by periods, in the first replay


class Service(NamedTuple):
    unmet: float  # the mean share of demand lost
    stores_out: float  # the mean number of retailers that run out at least once


def lost_so_far(instance: Instance, plan: Plan) -> Floats:
    """Retailers by periods. What the checker carries forward as a shortage is lost here."""
    short = np.maximum(-stock_levels(instance, plan.quantities(instance)), 0.0)
    return np.maximum.accumulate(np.where(short > QUANTITY_TOLERANCE, short, 0.0), axis=1)


def refills_of(instance: Instance, plan: Plan) -> Refills:
    """The levels that a plan's stops reach on the demand of `instance`."""
    quantities = plan.quantities(instance)
    stock = stock_levels(instance, quantities) + instance.demand - quantities
    stock[:, 1:] += lost_so_far(instance, plan)[:, :-1]
    refills: Refills = [[] for _ in plan.periods]
    for index, period in enumerate(plan.periods):
        for route in assign_trucks(instance, period).routes:
            rows = [node - 1 for node in route.nodes]
            np.add.at(stock[:, index], rows, [stop.quantity for stop in period.routes[route.position]])
            rows = list(dict.fromkeys(rows))
            capacity = float(instance.fleet.trucks["capacity"][route.truck])
            refills[index].append(Refill(rows, stock[rows, index], max(capacity, route.load)))
    return refills


def drive(instance: Instance, refills: Refills, demand: Floats, *, whole: bool = False) -> Driven:
    """Through `demand` of periods by retailers by replays, with the direct trips of `instance`."""
    direct = instance.direct_trips * instance.capacity
    lost = np.zeros(demand.shape[1:])
    stock = lost + np.array([[retailer.initial_stock] for retailer in instance.retailers])
    depot = instance.depot
    at_depot = np.full(demand.shape[2], (depot.initial_stock or 0.0) if depot.keeps_stock else np.inf)
    quantities = np.zeros(instance.demand.shape)
    for index, routes in enumerate(refills):
        stock += direct[:, index, None]
        at_depot += instance.production[index] - direct[:, index].sum()
        for rows, levels, room in routes:
            wanted = np.maximum(levels[:, None] - stock[rows], 0.0)
            loads = _loads(wanted, np.clip(at_depot, 0.0, room), whole)
            stock[rows] += loads
            at_depot -= loads.sum(axis=0)
            quantities[rows, index] += loads[:, 0]
        lost += np.maximum(demand[index] - stock, 0.0)
        np.maximum(stock - demand[index], 0.0, out=stock)
    return Driven(lost, stock, quantities)


def _loads(wanted: Floats, room: Floats, whole: bool) -> Floats:
    """Stops by replays. If there is no room for all that is wanted, it shrinks in proportion."""
    if whole:
        wanted = np.ceil(wanted - QUANTITY_TOLERANCE)
    total = wanted.sum(axis=0)
    loads = wanted * np.divide(room, total, out=np.ones_like(total), where=total > room)
    if whole:
        return np.diff(np.floor(loads.cumsum(axis=0) + QUANTITY_TOLERANCE / 2), axis=0, prepend=0.0)
    return loads


def drive_through(instance: Instance, refills: Refills, *, whole: bool = False) -> Driven:
    """One replay, with the instance's own demand."""
    return drive(instance, refills, instance.demand.T[:, :, None], whole=whole)


def driven_plan(instance: Instance, forecast: Instance, plan: Plan) -> Plan:
    """What a plan for `forecast` comes to on the sales of `instance`."""
    driven = drive_through(instance, refills_of(forecast, plan), whole=_counts_whole_units(instance))
    return with_quantities(instance, with_trucks(forecast, plan), tidy(driven.quantities))


def with_quantities(instance: Instance, plan: Plan, quantities: Floats) -> Plan:
    """The same routes, on the trucks that they have."""
    periods = Plan.from_routes(instance, plan.node_routes(instance), quantities).periods
    trucks = (without_empty_routes(period).trucks for period in plan.periods)
    return Plan(tuple(replace(each, trucks=names) for each, names in zip(periods, trucks, strict=True)))


def _counts_whole_units(instance: Instance) -> bool:
    """Nobody ships 0.3 cases."""
    shelves = np.array([(site.initial_stock, site.max_stock or 0.0) for site in instance.retailers])
    amounts = (instance.demand, shelves, instance.direct_trips * instance.capacity)
    return not any((each % 1).any() for each in amounts)


def replay_count(instance: Instance) -> int:
    return int(np.clip(_DRAWS_IN_ALL // instance.demand.size, *_REPLAYS))


def draw_demand(forecast: Instance, error: float, seed: int) -> Floats:
    """Periods by retailers by replays. Each is off by `error`, as a standard deviation.

    A level that is fitted to so many periods is itself off, and that part of the error does not even out
    between two stops. Without it, rare stops would look safer than they are.
    """
    rng = np.random.default_rng(seed)
    shape = (forecast.num_retailers, replay_count(forecast))
    lasting_share = 1 / (forecast.num_periods + 1)
    lasting = rng.normal(0.0, error * np.sqrt(lasting_share), shape)
    passing = rng.normal(0.0, error * np.sqrt(1 - lasting_share), (forecast.num_periods, *shape))
    return forecast.demand.T[:, :, None] * np.maximum(1 + lasting + passing, 0.0)


def replay(forecast: Instance, refills: Refills, demand: Floats) -> Service:
    lost = drive(forecast, refills, demand).lost
    lost[lost <= QUANTITY_TOLERANCE] = 0.0
    totals = demand.sum(axis=(0, 1))
    shares = np.divide(lost.sum(axis=0), totals, out=np.zeros_like(totals), where=totals > 0)
    return Service(float(shares.mean()), float((lost > 0).sum(axis=0).mean()))
