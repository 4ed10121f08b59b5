"""A solver as a Python function: deliver every period, filling trucks in a random sweep around the depot."""

import numpy as np

from dtp_bench import Instance, Plan


def solve(instance: Instance, seed: int, fill: float = 1.0) -> Plan:
    x, y = (instance.coordinates[1:] - instance.coordinates[0]).T
    start = np.random.default_rng(seed).uniform(0, 2 * np.pi)
    order = np.argsort((np.arctan2(y, x) - start) % (2 * np.pi))
    periods = []
    for need in instance.net_demand.T:
        routes, room = [], 0.0
        for row in order[need[order] > 0]:
            if need[row] > room:
                routes.append([])
                room = fill * instance.capacity
            routes[-1].append(row + 1)  # node 0 is the depot
            room -= need[row]
        periods.append(routes)
    return Plan.from_routes(instance, periods, instance.net_demand)
