"""Telling the numbers that matter from those that stand for "never", such as 999999999 for a closed road.

Linear solvers have absolute tolerances, and sums lose the digits of small terms beside huge ones.
"""

from typing import NamedTuple

import numpy as np

from dtp_bench.model.fields import Bools, Floats, with_tolerance
from dtp_bench.model.fleet import Fleet
from dtp_bench.model.instance import Instance

# A leg, or the loss or a period's holding of a typical need, is charged at most this many times the scale.
CAP_RATIO = 1e3


def typical(amounts: Floats) -> float:
    """The median of those that are positive."""
    return float(np.median(amounts[amounts > 0])) if amounts.any() else 1.0


class CappedCosts(NamedTuple):
    travel: Floats
    fleet: Fleet
    rates: Floats  # of holding, at each retailer
    depot_rate: float
    prices: Floats  # of a lost unit
    any_capped: bool


def capped_costs(instance: Instance, scale: float) -> CappedCosts:
    cap = CAP_RATIO * scale
    travel = instance.roads.cost_per_length * instance.roads.lengths
    true_rates = np.array([instance.depot.holding_cost, *(r.holding_cost for r in instance.retailers)])
    unit_cap = cap / typical(instance.net_demand)
    rates = np.minimum(true_rates, unit_cap)
    prices = np.minimum(instance.stockout_costs, unit_cap)
    any_capped = bool(travel.max() > cap or max(true_rates.max(), instance.stockout_costs.max()) > unit_cap)
    np.minimum(travel, cap, out=travel)
    true_fleet = instance.fleet.on(instance.roads)
    fleet = _with_capped_prices(true_fleet, travel, cap)
    any_capped = any_capped or not np.array_equal(fleet.trucks, true_fleet.trucks)
    return CappedCosts(travel, fleet, rates[1:], rates[0], prices, any_capped)


def _with_capped_prices(fleet: Fleet, travel: Floats, cap: float) -> Fleet:
    """No type is charged more than the cap for a route, or for a typical leg."""
    if not fleet.mixed:
        return fleet
    highest_rate = max(1.0, cap / typical(travel[travel < cap]))  # most roads may be closed
    trucks = fleet.trucks
    return fleet.changed(
        rate=np.minimum(trucks["rate"], highest_rate), charge=np.minimum(trucks["charge"], cap)
    )


def least_deliveries(instance: Instance) -> Floats:
    """No plan holds less stock than these do."""
    return np.where(instance.may_lose[:, None], 0.0, instance.net_demand)


def cost_scale(instance: Instance, most: Floats, supply: Floats) -> float:
    """The largest single cost that no plan avoids; failing that, the smallest cost that there is."""
    roads = instance.roads
    need = instance.net_demand
    rates = np.array([retailer.holding_cost for retailer in instance.retailers])
    fleet = instance.fleet.on(roads)
    delivered = least_deliveries(instance)
    never_served = np.where(instance.may_lose, instance.stockout_costs * need.sum(axis=1), np.inf)
    cheapest_trips = fleet.trip_costs(roads.cost_per_length * roads.round_trips).min(axis=0)
    served_or_not = np.minimum(cheapest_trips[1:], never_served)
    unavoidable = [
        served_or_not[need.any(axis=1)].max(initial=0.0),
        (rates * (delivered.max(axis=1) - fleet.largest_at)).max(),
        rates.min() * max(delivered.sum(axis=0).max() - fleet.most_load, 0.0),
    ]
    if instance.may_lose.any():
        unavoidable.append(_cost_of_shortage(instance, most, supply))
    if instance.fills_up:  # what is left at the end of even the smallest first lot
        left_over = np.where(need.any(axis=1), most[:, 0] - need.sum(axis=1), 0.0)
        unavoidable.append((rates * left_over).max())
    if instance.depot.keeps_stock:
        only_needs = instance.fixes_lots and not instance.fills_up
        ceiling = need.sum(axis=1, keepdims=True) if only_needs else np.inf
        left = supply - np.minimum(most, ceiling).sum(axis=0)
        unavoidable.append(instance.depot.holding_cost * max(left.max(), 0.0))
    largest = float(max(unavoidable))
    if largest > 0:
        return largest
    by_the_unit = np.concatenate([rates, [instance.depot.holding_cost], instance.stockout_costs])
    legs = roads.cost_per_length * roads.lengths
    costs = np.concatenate([legs.ravel(), fleet.trucks["charge"], by_the_unit * typical(need)])
    return float(costs[costs > 0].min()) if costs.any() else 1.0


def _cost_of_shortage(instance: Instance, most: Floats, supply: Floats) -> float:
    """Of what must be lost because one retailer's stops, the fleet or the depot cannot bring it in time."""
    due = np.cumsum(instance.net_demand, axis=1)
    prices = instance.stockout_costs
    fleet = instance.fleet
    alone = _least_lost(due, most, np.where(instance.is_open, fleet.largest_at[:, None], 0.0))
    fleet_load = fleet.most_load if fleet.most_routes else fleet.largest * instance.num_retailers
    fleet_loads = np.where(instance.is_open.any(axis=0), fleet_load, 0.0)
    by_fleet = _least_lost(due.sum(axis=0), most.sum(axis=0), fleet_loads)
    by_depot = (due.sum(axis=0) - with_tolerance(supply)).max()
    in_all = max(float(by_fleet), by_depot)
    return float(max((prices * alone).max(), prices[instance.may_lose].min() * in_all))


def _least_lost(due: Floats, most: Floats, loads: Floats) -> Floats:
    """If each period brings all of its load that there is room for. Periods are the last axis."""
    level = np.zeros(due.shape[:-1])
    lost = np.zeros(due.shape[:-1])
    for period in range(due.shape[-1]):
        level = np.minimum(level + loads[..., period], most[..., period])
        lost += np.maximum(due[..., period] - with_tolerance(level), 0.0)
        level = np.maximum(level, due[..., period])
    return lost


def useful_capacity(instance: Instance, cheaper_than_depot: Bools, most: Floats, supply: Floats) -> float:
    """One that leaves room even on a truck that brings all that is worth sending.

    More than the need has to be sent under `ou`. Under `free` it pays only where stock is cheaper than at
    the depot.
    """
    needed = instance.net_demand.sum(axis=1)
    worth_filling = instance.fills_up if instance.fixes_lots else cheaper_than_depot
    wanted = np.where(worth_filling, most[:, -1], needed)
    useful = max(min(float(wanted.sum()), float(supply[-1])), float(needed.sum()))
    return 2 * useful or 1.0
