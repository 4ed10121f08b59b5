"""Routing problems for tests, and their optimum by enumeration."""

from itertools import combinations, permutations
from math import inf
from random import Random

from dtp_bench.formats import ReadOptions, read_instance
from dtp_bench.model import Depot, Instance, Retailer, Stop
from dtp_bench.routing import Deliveries


def one_period(loads, capacity, *, points=None, **options):
    """A stop for every load, zero included."""
    sites = [{"x": x, "y": y} for x, y in points] if points else [{}] * (len(loads) + 1)
    retailers = [
        Retailer(id=str(node), holding_cost=0, demand=[load], **sites[node])
        for node, load in enumerate(loads, start=1)
    ]
    instance = Instance(
        capacity=capacity, cost_per_distance=1, depot=Depot(**sites[0]), retailers=retailers, **options
    )
    return Deliveries.of(instance, [Stop(retailer.id, retailer.demand[0]) for retailer in retailers])


def cvrplib(path, rounding):
    instance = read_instance(path, ReadOptions(rounding=rounding))
    return Deliveries.of_quantities(instance, instance.demand[:, 0])


def awkward(seed):
    """Up to 7 stops: any unit of distance and load, empty stops, shortcuts, one-way roads, tight fleets."""
    rng = Random(seed)
    count, unit, load_unit = (
        rng.randint(2, 7),
        rng.choice([1, 1, 1e-5, 1e7]),
        rng.choice([1, 0.1, 1 / 3, 1e6]),
    )
    draw_load = rng.choice([rng.randint, rng.uniform])
    loads = [draw_load(1, 7) * load_unit * (rng.random() > 0.2) for _ in range(count)]
    points = [(rng.uniform(0, 50) * unit, rng.uniform(0, 50) * unit) for _ in range(count + 1)]
    draw = rng.choice([rng.randint, rng.uniform])
    matrix = [[draw(0, rng.choice([3, 60, 60, 60, 10**7])) * unit for _ in points] for _ in points]
    mirrored = [[matrix[min(i, j)][max(i, j)] for j in range(count + 1)] for i in range(count + 1)]
    return one_period(
        loads,
        10 * load_unit,
        points=points,
        distances=rng.choice([None, matrix, mirrored]),
        vehicles=rng.choice([None, None, 2, 3]),
    )


def shortest_distance(deliveries):
    """Over all partitions into routes and all orders; infinite if there is none."""

    def tour(stops):
        if deliveries.loads[list(stops)].sum() > deliveries.max_load:
            return inf
        return min(deliveries.length([list(order)]) for order in permutations(stops))

    nodes = range(1, deliveries.num_stops + 1)
    tours = {stops: tour(stops) for size in nodes for stops in combinations(nodes, size)}

    def best(left, vehicles):
        if not left or not vehicles:
            return inf if left else 0.0
        return min(
            length + best(left - set(stops), vehicles - 1)
            for stops, length in tours.items()
            if stops[0] == min(left) and left.issuperset(stops)
        )

    return best(set(nodes), deliveries.vehicles or len(nodes))
