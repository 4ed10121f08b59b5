"""Seeded instances like those that people solve: too large for brute force, so solvers check each other."""

from dataclasses import replace
from random import Random

import numpy as np

from dtp_bench import Instance, generate
from dtp_bench.model import route_duration
from tests.tiny import filling_up, with_types


def _one_way_instance(seed, count, horizon):
    """The paper's recipe with cheaper stock, on roads that are up to twice as long as the straight line."""
    rng = np.random.default_rng([seed, count, horizon])
    instance = generate(count, horizon, seed, capacity=float(rng.choice([60, 60, 100])))
    roads = instance.distance_matrix * rng.uniform(1, 2, instance.distance_matrix.shape)
    retailers = [replace(r, holding_cost=float(rng.integers(100, 200))) for r in instance.retailers]
    return replace(instance, retailers=retailers, distances=roads.round(1).tolist())


def ordinary_instance(seed: int) -> Instance:
    """4 to 7 retailers. The policy, one-way roads, zeros and each optional rule are drawn at random."""
    rng = Random(f"ordinary {seed}")
    count, horizon = rng.choice([(4, 3), (4, 3), (4, 4), (5, 2), (5, 3), (5, 3), (6, 2), (6, 3), (7, 2)])
    instance = _one_way_instance(seed, count, horizon)
    zeros, dearer = rng.choice([0, 0, 0.25]), rng.choice([1, 1, 3])
    retailers = [
        replace(
            r, demand=[d * (rng.random() >= zeros) for d in r.demand], holding_cost=dearer * r.holding_cost
        )
        for r in instance.retailers
    ]
    instance = replace(
        instance,
        name=f"ordinary-{seed}",
        retailers=retailers,
        policy=rng.choice(["zio", "free"]),
        distances=instance.distances if rng.random() < 0.6 else None,
    )
    if rng.random() < 0.4:
        instance = _with_stock_limits(instance, rng)
    return _with_planners_rules(instance, rng) if rng.random() < 0.4 else instance


def ordinary_with_lost_sales(seed: int) -> Instance:
    """Most retailers have a price near what a delivery costs, so that what to lose is a close call."""
    rng = Random(f"ordinary lost {seed}")
    instance = ordinary_instance(seed).with_policy("free")
    round_trips = instance.cost_per_distance * instance.roads.round_trips[1:]

    def priced(retailer, round_trip):
        if rng.random() < 0.2:
            return retailer
        price = round(round_trip / instance.capacity * rng.choice([1, 1.5, 2, 3, 8]))
        return replace(retailer, stockout_cost=price, final_stock=rng.choice([0, 0, 8]))

    return replace(
        instance,
        retailers=list(map(priced, instance.retailers, round_trips.tolist())),
        vehicles=rng.choice([instance.vehicles, instance.vehicles, 1, 2]),
    )


def _with_stock_limits(instance, rng):
    def limited(retailer):
        least, initial = rng.choice([0, 0, 5]), rng.choice([0, rng.randint(1, 25)])
        most = max(initial, least + max(retailer.demand)) + rng.randint(0, 40)
        return replace(retailer, initial_stock=initial, min_stock=least, max_stock=rng.choice([None, most]))

    busiest = instance.demand.sum(axis=0).max()
    depot = replace(
        instance.depot,
        initial_stock=rng.randint(0, 60),
        production=round(busiest * rng.uniform(0.9, 1.3)),
        holding_cost=rng.choice([0, 50, 160]),
    )
    return replace(
        instance,
        retailers=[limited(retailer) for retailer in instance.retailers],
        depot=rng.choice([instance.depot, depot]),
        vehicles=rng.choice([None, int(busiest // instance.capacity) + rng.randint(1, 2)]),
    )


def _with_planners_rules(instance, rng):
    def closed(chance):
        return [t for t in range(2, instance.num_periods + 1) if rng.random() < chance]

    retailers = [
        replace(r, closed_periods=closed(0.15), service_time=rng.choice([0.25, 0.5]))
        for r in instance.retailers
    ]
    rules = {"cost_per_route": rng.choice([0, 5000, 20000]), "closed_periods": closed(0.08), "speed": 50}
    instance = replace(instance, retailers=retailers, **rules)
    longest_trip = max(route_duration(instance, [node + 1]) for node in range(len(retailers)))
    return replace(instance, max_duration=rng.choice([None, round(longest_trip * rng.uniform(1.02, 1.6), 1)]))


def ordinary_with_types(seed: int) -> Instance:
    """Every third has lost sales, and every fifth of the others is under `ou`."""
    instance = ordinary_instance(seed) if seed % 3 else ordinary_with_lost_sales(seed)
    if seed % 3 and seed % 5 == 0:
        instance = filling_up(instance, seed)
    return with_types(instance, seed)
