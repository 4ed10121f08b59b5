"""Seeded instances small enough for brute force, full of the cases that solvers get wrong."""

from dataclasses import replace
from random import Random

from dtp_bench.model import Depot, Instance, Policy, Retailer, Truck, route_duration, stock_levels


def tiny_instance(seed: int, policy: Policy, rules: bool = False) -> Instance:
    """Up to 4 retailers by 3 periods. A seed gives the same data under both policies.

    With `rules`, each optional rule is drawn at random, and some instances have no plan.
    """
    rng = Random(seed)
    count, horizon = rng.choice([1, 2, 3, 3, 4, 4, 4]), rng.choice([1, 2, 3, 3, 3])
    capacity = rng.choice([10, 12, 20, 30])
    digits = rng.choice([0, 0, 0, 1, 2])
    vehicles = rng.choice([None, 1, 2, 2]) if rules else None
    # Oversize demand with a limited fleet is nearly always infeasible, so it is kept rare there.
    oversize = rng.random() < (0.1 if vehicles else 0.35)
    demands = [[_demand(rng, capacity, digits, oversize) for _ in range(horizon)] for _ in range(count)]
    retailers = tuple(
        Retailer(
            id=f"r{number}",
            **_site(rng),
            holding_cost=rng.choice([0, 0.1, 0.5, 1, 2, 6]),
            demand=demand,
            **(_stock_rules(rng, demand) if rules else {}),
        )
        for number, demand in enumerate(demands, start=1)
    )
    return Instance(
        name=f"tiny-{seed}",
        capacity=capacity,
        cost_per_distance=rng.choice([0.5, 1, 1, 3]),
        depot=Depot(**_site(rng), **(_depot_rules(rng, demands) if rules else {})),
        retailers=retailers,
        policy=policy,
        rounding=rng.choice(["none", "none", "nearest"]),
        distances=_matrix(rng, count + 1),
        vehicles=vehicles,
    )


def with_planners_rules(instance: Instance, seed: int) -> Instance:
    """A route cost, closed periods and a limit on duration, each by chance. Some instances have no plan."""
    rng, sites = Random(f"planner {seed}"), instance.num_retailers + 1

    def closed(chance):
        return [
            t for t in range(1, instance.num_periods + 1) if rng.random() < (chance if t > 1 else chance / 8)
        ]

    chance, times = rng.choice([0, 0.15, 0.3]), _matrix(rng, sites)
    retailers = [
        replace(retailer, closed_periods=closed(chance), service_time=rng.choice([0, 1, 4.5]))
        for retailer in instance.retailers
    ]
    driving = {"durations": times} if times else {"speed": rng.choice([None, 0.8, 2])}
    rules = {"cost_per_route": rng.choice([0, 0, 3, 40]), "closed_periods": closed(chance / 2)}
    instance = replace(instance, retailers=retailers, **rules, **driving)
    longest_trip = max(route_duration(instance, [node]) for node in range(1, sites))
    limit = longest_trip * rng.choice([0.8, 1, 1, 1.1, 1.3]) + rng.choice([0, 1])
    return replace(instance, max_duration=limit if limit and rng.random() < 0.8 else None)


def with_final_stock(instance: Instance, seed: int) -> Instance:
    """Often with a closed last period, and a `max_stock` that leaves just enough room or too little."""
    rng, last = Random(f"final {seed}"), instance.num_periods

    def changed(retailer):
        final, closed = rng.choice([0, 1, 2.5, 4, 7]), last > 1 and rng.random() < 0.4
        needed = max(final, retailer.min_stock) + sum(retailer.demand[-1 - closed :])
        least = max(final, retailer.initial_stock, retailer.min_stock + max(retailer.demand))
        most = rng.choice([None, max(least, needed + rng.choice([0, 0, 0, 0, 2, 2, -1]))])
        periods = [*retailer.closed_periods, *[last] * closed]
        return replace(retailer, final_stock=final, closed_periods=periods, max_stock=most)

    return replace(instance, retailers=[changed(retailer) for retailer in instance.retailers])


def filling_up(instance: Instance, seed: int) -> Instance:
    """Under `ou`, with a `max_stock` that mostly leaves room enough. Some stores start full."""
    rng = Random(f"ou {seed}")

    def limited(retailer, fullest):
        most = round(fullest + rng.choice([0, 1, 2, 4, 4.5, 9]), 2)
        most = max(
            retailer.max_stock if rng.random() < 0.1 and retailer.max_stock else most, retailer.initial_stock
        )
        # A store that is larger than a truck and starts empty could never be filled.
        least = max(retailer.initial_stock, round(most - instance.capacity, 2) * (rng.random() < 0.9))
        initial = rng.choice([least, least, most, round(rng.uniform(least, most), 1)])
        return replace(retailer, max_stock=most, initial_stock=min(initial, most))

    just_in_time = (stock_levels(instance, instance.net_demand) + instance.demand).max(axis=1).tolist()
    return replace(instance, retailers=list(map(limited, instance.retailers, just_in_time)), policy="ou")


def order_up_to_instance(seed: int) -> Instance:
    """Under `ou`, with each group of optional rules by chance."""
    if seed % 7 == 6:
        return filling_up(tight_instance(seed), seed)
    instance = tiny_instance(seed, "free", rules=seed % 3 > 0)
    instance = with_planners_rules(instance, seed) if seed % 2 else instance
    return filling_up(with_final_stock(instance, seed) if seed % 5 == 4 else instance, seed)


def with_types(instance: Instance, seed: int) -> Instance:
    """Two or three types of truck around the instance's own, with counts and barred sites by chance.

    The last may be dominated, equal to the first, or smaller and dearer. Some instances have no plan.
    """
    rng = Random(f"trucks {seed}")
    size = max(instance.capacity, instance.demand.max())
    trip = instance.cost_per_distance * float(instance.distance_matrix[0].mean())

    def truck(name, share, rates):
        rate = rng.choice([None, *rates])
        return Truck(
            name=name,
            capacity=round(share * size, 1),
            count=rng.choice([None, None, 1, 1, 2]),
            cost_per_route=rng.choice([None, 0, round(share * trip, 2), round(3 * share * trip, 2)]),
            cost_per_distance=None if rate is None else rate * instance.cost_per_distance,
        )

    large = truck("rigid", rng.choice([1, 1.5, 2.5]), [1, 1.3, 2])
    small = truck("van", rng.choice([0.4, 0.7, 1]), [0.5, 0.8, 0.8])
    dearer = {"cost_per_route": 4 * trip, "cost_per_distance": 2 * instance.cost_per_distance}
    third = rng.choice(
        [
            None,
            None,
            replace(large, name="twin"),
            replace(large, name="dominated", capacity=0.9 * large.capacity, **dearer),
            replace(small, name="courier", count=None, **dearer),
            Truck(name="hired", capacity=2 * size, cost_per_route=5 * trip, cost_per_distance=0),
        ]
    )
    trucks = [large, small, third] if third else [large, small]
    rng.shuffle(trucks)
    names = [each.name for each in trucks]
    chance = rng.choice([0, 0, 0.3, 0.5])
    retailers = [
        replace(retailer, trucks=rng.sample(names, len(names) - 1)) if rng.random() < chance else retailer
        for retailer in instance.retailers
    ]
    return replace(instance, trucks=trucks, vehicles=None, retailers=retailers)


def mixed_fleet_instance(seed: int) -> Instance:
    """Under each policy and with lost sales in turn. Under `free` it is cut to what brute force can take."""
    if seed % 4 == 0:
        instance = order_up_to_instance(seed // 4)
    elif seed % 4 == 1:
        instance = lost_sales_instance(seed // 4)
    else:
        instance = tiny_instance(seed, "zio" if seed % 4 == 2 else "free", rules=seed % 3 > 0)
        instance = with_planners_rules(instance, seed) if seed % 5 < 2 else instance
    if instance.policy == "free" and instance.demand.size > 9:
        matrices = {key: getattr(instance, key) for key in ("distances", "durations")}
        smaller = {key: [row[:-1] for row in matrix[:-1]] for key, matrix in matrices.items() if matrix}
        instance = replace(instance, retailers=instance.retailers[:-1], **smaller)
    return with_types(instance, seed)


def lost_sales_instance(seed: int) -> Instance:
    """Prices at some or all retailers, 0 and a dear one among them, with each group of rules by chance.

    A retailer with a price may have less room than a period's demand, and be closed from the start.
    """
    rng = Random(f"lost {seed}")
    if seed % 7 == 6:
        instance = tight_instance(seed).with_policy("free")
    else:
        instance = tiny_instance(seed, "free", rules=seed % 3 > 0)
        instance = with_planners_rules(instance, seed) if seed % 2 else instance
        instance = with_final_stock(instance, seed) if seed % 5 > 2 else instance
    share = rng.choice([0.5, 1, 1])

    def priced(retailer):
        if rng.random() > share and retailer is not instance.retailers[0]:
            return retailer
        changes = {"stockout_cost": rng.choice([0, 0.5, 2, 3.5, 6, 6, 12, 12, 40, 1000])}
        if rng.random() < 0.25:
            lowest = max(retailer.initial_stock, retailer.min_stock, retailer.final_stock)
            changes["max_stock"] = max(lowest, round(0.7 * max(retailer.demand), 1))
        if rng.random() < 0.15:
            changes["closed_periods"] = [rng.randint(1, instance.num_periods)]
        return replace(retailer, **changes)

    return replace(instance, retailers=list(map(priced, instance.retailers)))


def with_huge_prices(instance: Instance, seed: int) -> Instance:
    """From 1e6 to 1e15 for a lost unit, at some or all retailers. The others may lose nothing."""
    rng = Random(f"huge prices {seed}")
    share = rng.choice([0.5, 1])
    retailers = []
    for retailer in instance.retailers:
        price = 10.0 ** rng.randint(6, 15)
        is_priced = not retailers or rng.random() < share
        retailers.append(replace(retailer, stockout_cost=price if is_priced else None))
    return replace(instance, retailers=retailers)


def tight_instance(seed: int) -> Instance:
    """A depot with little to spare, closed periods, a small fleet and demand above capacity, all at once."""
    rng = Random(f"tight {seed}")
    count, horizon = rng.choice([(2, 3), (2, 4), (2, 5), (3, 3), (3, 3), (3, 4)])
    demands = [
        [
            10 * rng.choice([0, rng.randint(1, 5), rng.randint(1, 9), rng.randint(1, 13)])
            for _ in range(horizon)
        ]
        for _ in range(count)
    ]
    retailers = [
        Retailer(
            id=f"r{number}",
            x=rng.choice([-100, 100]),
            y=rng.choice([0, 0, 30]),
            holding_cost=rng.choice([0, 1, 2]),
            demand=demand,
            closed_periods=[t for t in range(2, horizon + 1) if rng.random() < 0.2],
            max_stock=rng.choice([None, None, None, max(demand) + 10 * rng.randint(0, 9)]),
        )
        for number, demand in enumerate(demands, start=1)
    ]
    # Each ten that is used is made just in time, or a little earlier.
    production = [10 * rng.choice([0, 0, 1]) for _ in range(horizon)]
    for demand in demands:
        for period, amount in enumerate(demand):
            for _ in range(amount // 10):
                production[max(0, period - rng.choice([0, 1, 1, 2]))] += 10
    return Instance(
        name=f"tight-{seed}",
        capacity=100,
        cost_per_distance=1,
        depot=Depot(x=0, y=0, production=production, holding_cost=rng.choice([0, 0, 3])),
        retailers=retailers,
        policy=rng.choice(["free", "free", "zio"]),
        vehicles=rng.choice([None, 1, 2, 2, 3]),
    )


def with_huge_numbers(instance: Instance, seed: int) -> Instance:
    """From 1e6 to 1e15 for some roads, the capacity, a holding cost or several of these."""
    rng = Random(f"huge {seed}")
    kinds = rng.choice([["roads"], ["roads"], ["capacity"], ["holding"], ["roads", "capacity", "holding"]])

    def huge():
        return rng.choice([10.0 ** rng.randint(6, 15), 10.0 ** rng.randint(7, 15) - 1])

    if "roads" in kinds:
        matrix, usual, both_ways = instance.distance_matrix.copy(), huge(), rng.random() < 0.5
        for _ in range(rng.randint(1, len(matrix))):
            origin, target = rng.sample(range(len(matrix)), 2)
            matrix[origin, target] = usual if rng.random() < 0.8 else huge()
            matrix[target, origin] = matrix[origin, target] if both_ways else matrix[target, origin]
        instance = replace(instance, distances=matrix.tolist())
    if "holding" in kinds and instance.depot.keeps_stock and rng.random() < 0.3:
        instance = replace(instance, depot=replace(instance.depot, holding_cost=huge()))
    elif "holding" in kinds:
        dear = rng.choice(instance.retailers)
        retailers = [replace(r, holding_cost=huge()) if r is dear else r for r in instance.retailers]
        instance = replace(instance, retailers=retailers)
    return replace(instance, capacity=huge()) if "capacity" in kinds else instance


def _site(rng):
    return {"x": rng.randint(0, 20), "y": rng.randint(0, 20)}


def _demand(rng, capacity, digits, oversize):
    draw = rng.random()
    if draw < 0.22:
        return 0
    if draw < 0.26:
        return capacity
    if draw < 0.45 and oversize:
        return rng.choice([2 * capacity, round(capacity * rng.uniform(1.1, 2.7), digits)])
    return round(rng.uniform(1, 8), digits)


def _matrix(rng, size):
    """None for Euclidean. Short hops beside long ones make a detour a shortcut."""
    kind = rng.choice(["euclidean", "euclidean", "symmetric", "asymmetric", "asymmetric"])
    if kind == "euclidean":
        return None
    draws = [[rng.randint(0, rng.choice([4, 40])) for _ in range(size)] for _ in range(size)]
    if kind == "symmetric":
        draws = [[draws[min(i, j)][max(i, j)] for j in range(size)] for i in range(size)]
    return [[0 if i == j else draws[i][j] for j in range(size)] for i in range(size)]


def _stock_rules(rng, demand):
    initial, least = rng.choice([0, 0, rng.randint(1, 12)]), rng.choice([0, 0, rng.randint(1, 3)])
    most = max(initial, least, round(max(demand)) + least + rng.choice([0, 1, 2, 4, 9]))
    return {"initial_stock": initial, "min_stock": least, "max_stock": rng.choice([None, most])}


def _depot_rules(rng, demands):
    if rng.random() < 0.35:
        return {}
    totals = [sum(period) for period in zip(*demands, strict=True)]
    varying = [round(total * rng.uniform(0.6, 1.8)) for total in totals]
    return {
        "initial_stock": rng.choice([None, rng.randint(0, 15), round(sum(totals)) + 10]),
        "production": rng.choice([round(max(totals)) + 2, varying]),
        "holding_cost": rng.choice([0, 0.3, 1.5, 7]),
    }
