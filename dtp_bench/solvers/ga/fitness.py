"""The cost of every chromosome in a population: holding, plus savings routes in each period.

All periods of all chromosomes try the same links in the same order. So each (chromosome, period)
gets a lane, and one pass over the links serves 64 lanes: the capacity test becomes vector
arithmetic that yields a bit mask, and only the lanes that pass it are visited.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from dtp_bench.model import Instance, Planning
from dtp_bench.model.compiled import kernel
from dtp_bench.model.fields import Bools, Floats, with_tolerance
from dtp_bench.routing.savings import Links

_LANES = 64


class Rates(NamedTuple):
    """What the kernel needs of an instance."""

    need: Floats
    unit_cost: Floats
    round_trip_cost: Floats
    fixed_cost: float
    cost_per_distance: float
    max_load: float

    @staticmethod
    def of(instance: Instance, planning: Planning) -> "Rates":
        return Rates(
            planning.need,
            planning.unit_cost,
            planning.travel[0, 1:] + planning.travel[1:, 0],
            planning.fixed_cost,
            float(instance.cost_per_distance),
            with_tolerance(instance.capacity),
        )


@kernel
def population_costs(population: Bools, rates: Rates, links: Links) -> Floats:
    size, num_retailers, horizon = population.shape
    blocks = (size * horizon + _LANES - 1) // _LANES
    loads = np.full((blocks, num_retailers + 1, _LANES), np.inf)
    costs = np.empty(size)
    for member in range(size):
        costs[member] = _place_lots(population[member], rates, loads, member * horizon)
    for block in range(blocks):
        saved = _saved_distance(loads[block], links, rates.max_load)
        for lane in range(min(_LANES, size * horizon - block * _LANES)):
            costs[(block * _LANES + lane) // horizon] -= rates.cost_per_distance * saved[lane]
    return costs


@kernel
def _place_lots(chromosome: Bools, rates: Rates, loads: Floats, first_lane: int) -> float:
    """Write the lots into their lanes, and return the cost with a truck for each."""
    num_retailers, horizon = chromosome.shape
    cost, ahead = rates.fixed_cost, np.zeros(num_retailers)
    for period in range(horizon - 1, -1, -1):
        block, lane = divmod(first_lane + period, _LANES)
        for row in range(num_retailers):
            # Arithmetic instead of branches: the bits are random, so a branch would be mispredicted.
            uncovered = ahead[row] + rates.need[row, period]
            lot = uncovered * chromosome[row, period]
            ahead[row] = uncovered - lot
            cost += lot * rates.unit_cost[row, period] + (lot > 0) * rates.round_trip_cost[row]
            loads[block, row + 1, lane] = lot if lot > 0 else np.inf
    return cost


@kernel
def _saved_distance(loads: Floats, links: Links, max_load: float) -> Floats:
    """What savings saves in each lane, by the same steps as `routing.savings`. Overwrites `loads`."""
    at_last = loads
    at_first = loads.copy() if links.directed else loads
    far_end = np.empty(loads.shape, dtype=np.uint32)
    for node in range(len(loads)):
        for lane in range(_LANES):
            far_end[node, lane] = node
    saved = np.zeros(_LANES)
    for link in range(len(links.savings)):
        # Unsigned indices spare numba its test for negative ones.
        origin, target = np.uint32(links.origins[link]), np.uint32(links.targets[link])
        joinable = 0
        for lane in range(loads.shape[1]):
            fits = at_last[origin, lane] + at_first[target, lane] <= max_load
            joinable |= (fits & (far_end[origin, lane] != target)) << lane
        while joinable:
            hit = np.uint32(trailing_zeros(joinable))
            joinable &= joinable - 1
            load = at_last[origin, hit] + at_first[target, hit]
            first, last = far_end[origin, hit], far_end[target, hit]
            at_last[origin, hit] = at_first[target, hit] = np.inf
            at_first[first, hit] = at_last[last, hit] = load
            far_end[first, hit], far_end[last, hit] = last, first
            saved[hit] += links.savings[link]
    return saved
