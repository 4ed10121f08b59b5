"""A small genetic algorithm. A chromosome has a bit for each retailer and period, and 1 means deliver."""

import numpy as np

from dtp_bench import Instance, Plan, check


def lots_of(instance, bits):
    """A stop brings the demand up to the next one. A lot that would not fit a truck forces a new stop."""
    lots = np.zeros(bits.shape)
    for row, needs in enumerate(instance.net_demand):
        stop = None
        for period in np.flatnonzero(needs):
            if stop is None or bits[row, period] or lots[row, stop] + needs[period] > instance.capacity:
                stop = period
            lots[row, stop] += needs[period]
    return lots


def routes_of(instance, loads):
    """Each truck drives on to the nearest stop that still fits. Node 0 is the depot."""
    waiting, routes = list(np.flatnonzero(loads) + 1), []
    while waiting:
        route, room = [0], instance.capacity
        while fitting := [node for node in waiting if loads[node - 1] <= room]:
            route.append(min(fitting, key=lambda node: instance.distance_matrix[route[-1], node]))
            waiting.remove(route[-1])
            room -= loads[route[-1] - 1]
        routes.append(route[1:])
    return routes


def solve(
    instance: Instance, seed: int, size: int = 12, generations: int = 15, mutation: float = 0.1
) -> Plan:
    def scored(bits):
        lots = lots_of(instance, bits)
        plan = Plan.from_routes(instance, [routes_of(instance, loads) for loads in lots.T], lots)
        return check(instance, plan).cost, plan, bits

    rng, shape = np.random.default_rng(seed), instance.demand.shape
    population = [scored(rng.random(shape) < 0.5) for _ in range(size)]
    for _ in range(generations):
        for mother, father in rng.integers(size, size=(size, 2)):
            child = np.where(rng.random((shape[0], 1)) < 0.5, population[mother][2], population[father][2])
            population.append(scored(child ^ (rng.random(shape) < mutation)))
        population = sorted(population, key=lambda member: member[0])[:size]
    return population[0][1]
