"""Today's loads, one for each retailer of a state: what they must be, may be, and are worth being."""

import numpy as np

from dtp_bench.model import Instance
from dtp_bench.model.fields import ROUNDING, Floats, difference
from dtp_bench.routing import Routes

_VISIT_SHARE = 0.5  # of a trip there and back, since a stop shares its route with others


def at_the_depot(state: Instance) -> float:
    if not state.depot.keeps_stock:
        return np.inf
    return (state.depot.initial_stock or 0.0) + float(state.production[0])


def up_to_min_stock(state: Instance) -> Floats:
    return np.array([max(difference(each.min_stock, each.initial_stock), 0.0) for each in state.retailers])


def room_in_stores(state: Instance) -> Floats:
    return np.array(
        [np.inf if r.max_stock is None else r.max_stock - r.initial_stock for r in state.retailers]
    )


def sells_whole_units(past: Floats) -> bool:
    return not (np.nan_to_num(past) % 1).any()


def rounded_up(loads: Floats) -> Floats:
    return np.ceil(loads * (1 - ROUNDING))


def extra_holding_costs(state: Instance) -> Floats:
    """Of a unit at each retailer for a period, above those at the depot."""
    return np.array([retailer.holding_cost for retailer in state.retailers]) - state.depot.holding_cost


def order_quantities(state: Instance, visit_costs: Floats | None = None) -> Floats:
    """The economic ones. They are infinite where stock costs no more than at the depot."""
    if visit_costs is None:
        roads = state.roads
        trips = roads.cost_per_length * (roads.lengths[0] + roads.lengths[:, 0])
        visit_costs = _VISIT_SHARE * state.fleet.on(roads).trip_costs(trips).min(axis=0)[1:]
    means = state.demand.mean(axis=1)
    holding = extra_holding_costs(state)
    squares = np.divide(2 * visit_costs * means, holding, out=np.full(len(means), np.inf), where=holding > 0)
    return np.sqrt(squares)


def top_up(
    routes: Routes, capacities: list[float], loads: Floats, wanted: Floats, most_in_all: float
) -> None:
    """Raise `loads` towards `wanted`, as far as each route's spare room goes. Earlier stops come first."""
    for route, capacity in zip(routes, capacities, strict=True):
        rows = [node - 1 for node in route]
        spare = min(capacity - loads[rows].sum(), most_in_all - loads.sum())
        for row in rows:
            added = min(wanted[row] - loads[row], spare)
            if added > 0:
                loads[row] += added
                spare -= added
