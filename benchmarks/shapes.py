"""Seeded instances of the kinds that the solver benchmarks measure."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import floyd_warshall

import dtp_bench as dtp


def one_way(instance: dtp.Instance, rng: np.random.Generator) -> dtp.Instance:
    """Each direction of a road is up to 60% longer than the straight line, unless a detour is shorter."""
    detours = np.ceil(instance.distance_matrix * rng.uniform(1, 1.6, instance.distance_matrix.shape))
    return replace(instance, distances=floyd_warshall(np.maximum(detours, 1)).tolist())


def chain(seed: int) -> dtp.Instance:
    """65 stores by 28 days on one-way roads, with three or four stops a route."""
    stores = dtp.generate(65, 28, seed, capacity=90, holding_cost=150, name=f"chain-{seed}")
    return one_way(stores, np.random.default_rng(seed))


def chain_with_rules(seed: int) -> dtp.Instance:
    """Sundays are closed, a store in five shuts on another day too, and the shift binds on far routes."""
    instance, rng = chain(seed), np.random.default_rng([seed, 1])
    stores = []
    for store in instance.retailers:
        closed = range(int(rng.integers(2, 6)), 29, 7) if rng.random() < 0.2 else ()
        stores.append(replace(store, closed_periods=tuple(closed), service_time=int(rng.integers(10, 25))))
    shift = float((instance.distance_matrix[0] + instance.distance_matrix[:, 0]).max()) + 40
    rules = {"cost_per_route": 9000, "closed_periods": (7, 14, 21, 28), "max_duration": shift}
    return replace(instance, name=f"chain-with-rules-{seed}", retailers=stores, **rules)


def awkward(seed: int) -> dtp.Instance:
    """14 to 20 retailers with mixed holding costs and a capacity of 60 to 100; every other one is one-way."""
    rng = np.random.default_rng([seed, 2])
    size, capacity = (int(rng.integers(14, 21)), int(rng.integers(5, 8))), int(rng.integers(60, 101))
    instance = dtp.generate(*size, seed, capacity=capacity, name=f"awkward-{seed}")
    retailers = [replace(each, holding_cost=int(rng.integers(100, 600))) for each in instance.retailers]
    instance = replace(instance, retailers=retailers)
    return one_way(instance, rng) if seed % 2 else instance
