"""Random instances by the paper's recipe."""

import numpy as np
from pydantic import ValidationError

from dtp_bench.model.errors import InputError, describe
from dtp_bench.model.fields import MAX_PERIODS, MAX_RETAILERS, Floats
from dtp_bench.model.instance import Instance
from dtp_bench.model.sites import Depot, Retailer

_AREA = np.array([150.0, 100.0])
_CLUSTER_SPREAD = 8.0


def generate(
    num_retailers: int,
    num_periods: int,
    seed: int = 0,
    *,
    capacity: float = 100.0,
    cost_per_distance: float = 250.0,
    holding_cost: float = 500.0,
    clusters: int = 0,
    name: str | None = None,
) -> Instance:
    """Make a random instance by the paper's recipe.

    Sites are whole numbers on 150 by 100 around a central depot. Demand is U[20,50] × U[0.2,0.8], rounded.

    Args:
        num_retailers: From 1 to 5,000.
        num_periods: From 1 to 1,000.
        seed: The same seed gives the same instance.
        capacity: The most that a truck carries.
        cost_per_distance: The cost of driving one unit of distance.
        holding_cost: The cost of holding one unit for one period, at every retailer.
        clusters: With 0, sites are uniform. Otherwise they are normal around this many uniform centres.
        name: The instance's name. By default it tells the size and the seed.

    Returns:
        The instance, under policy 'zio'.

    Raises:
        InputError: An argument is out of range.
    """
    for option, value, low, high in (
        ("retailers", num_retailers, 1, MAX_RETAILERS),
        ("periods", num_periods, 1, MAX_PERIODS),
        ("seed", seed, 0, 2**63),
        ("clusters", clusters, 0, MAX_RETAILERS),
    ):
        if not low <= value <= high:
            raise InputError(f"{option}: should be from {low} to {high}, found {value}")
    rng = np.random.default_rng(seed)
    sites = _sites(rng, num_retailers, clusters).round()
    shape = (num_retailers, num_periods)
    demand = (rng.uniform(20, 50, shape) * rng.uniform(0.2, 0.8, shape)).round()
    try:
        return Instance(
            name=name or f"generated-{num_retailers}x{num_periods}-s{seed}",
            capacity=capacity,
            cost_per_distance=cost_per_distance,
            depot=Depot(x=_AREA[0] / 2, y=_AREA[1] / 2),
            retailers=tuple(
                Retailer(id=str(row + 1), x=x, y=y, holding_cost=holding_cost, demand=demand[row].tolist())
                for row, (x, y) in enumerate(sites.tolist())
            ),
        )
    except ValidationError as error:
        raise InputError(describe(error)) from None


def _sites(rng: np.random.Generator, count: int, clusters: int) -> Floats:
    if not clusters:
        return rng.uniform(0, _AREA, (count, 2))
    centres = rng.uniform(0, _AREA, (clusters, 2))[rng.integers(clusters, size=count)]
    return np.clip(rng.normal(centres, _CLUSTER_SPREAD), 0, _AREA)
