import math
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

from dtp_bench.model import Budget, InputError, Stop, generate
from tests.model.builders import instance_of


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"demand_a": [-1]}, "greater than or equal to 0"),
        ({"demand_a": [math.nan]}, "finite"),
        ({"demand_a": [True]}, "valid number"),
        ({"demand_a": [1e16]}, "largest number"),
        ({"demand_a": []}, "0 periods"),
        ({"demand_a": [1] * 1001}, "1001 periods"),
        ({"demand_b": [1, 2]}, "'b' has 2 periods"),
        ({"capacity": 0}, "greater than 0"),
        ({"vehicles": 0}, "greater than or equal to 1"),
        ({"retailers": ()}, "found 0"),
        ({"retailers": instance_of([1]).retailers * 2}, "duplicate id 'a'"),
        ({"distances": [[0]]}, "1 rows, need 3"),
        ({"distances": [[0, 1, 1], [1, 0], [1, 1, 0]]}, r"distances\[1\]"),
        ({"a": {"min_stock": 3, "max_stock": 2}}, "above its max_stock"),
        ({"depot": {"production": [1, 2]}}, "2 values for 1 periods"),
        ({"depot": {"holding_cost": 1}}, "needs the depot's initial_stock"),
        ({"capasity": 1}, "capasity"),
    ],
)
def test_bad_data_is_refused_on_construction(arguments, message):
    with pytest.raises(ValueError, match=message):
        instance_of(**({"demand_a": [1]} | arguments))


def test_a_stop_cannot_take_goods_away():
    with pytest.raises(ValueError, match="greater than or equal to 0"):
        Stop("a", -1)


def test_coordinates_are_optional_only_with_a_matrix():
    instance = instance_of([1])
    nowhere = [replace(retailer, x=None) for retailer in instance.retailers]
    assert replace(instance, retailers=nowhere, distances=np.ones((3, 3)).tolist()).coordinates is None
    with pytest.raises(ValueError, match="x and y are required"):
        replace(instance, retailers=nowhere)


def test_nearest_rounds_halves_up():
    instance = instance_of([1], rounding="nearest", distances=[[0, 0.5, 2.5]] * 3)
    assert instance.distance_matrix[0].tolist() == [0, 1, 3]


def test_an_instance_and_its_arrays_are_frozen():
    instance = instance_of([1])
    with pytest.raises(FrozenInstanceError):
        instance.capacity = 1
    for array in (instance.demand, instance.net_demand, instance.distance_matrix, instance.direct_trips):
        assert not array.flags.writeable


def test_generate_follows_the_papers_recipe():
    instance = generate(500, 10, seed=1)
    assert instance == generate(500, 10, seed=1)
    assert instance.retailers != generate(500, 10, seed=2).retailers
    assert instance.coordinates[0].tolist() == [75, 50]
    assert instance.coordinates.max(axis=0) == pytest.approx([149, 99], abs=1)
    assert 4 <= instance.demand.min() < instance.demand.max() <= 40
    assert instance.demand.mean() == pytest.approx(35 * 0.5, rel=0.02)


def test_clustered_sites_lie_closer_together():
    assert generate(100, 1, clusters=1).distance_matrix.mean() < generate(100, 1).distance_matrix.mean() / 3


@pytest.mark.parametrize("arguments", [{"num_retailers": 10**9}, {"seed": -1}, {"capacity": math.nan}])
def test_generate_refuses_bad_options(arguments):
    with pytest.raises(InputError, match=next(iter(arguments)).removeprefix("num_")):
        generate(**({"num_retailers": 2, "num_periods": 2} | arguments))


@pytest.mark.parametrize("arguments", [(0,), (math.nan,), (math.inf,), (1, 0)])
def test_a_budget_is_positive_and_finite(arguments):
    with pytest.raises(InputError):
        Budget(*arguments)


def test_a_default_limit_applies_only_without_a_given_one():
    assert (Budget().start(7).limit, Budget(3).start(7).limit) == (7, 3)


def test_an_unknown_policy_is_bad_input():
    with pytest.raises(InputError, match="policy: should be 'zio', 'ou' or 'free', found 'lax'"):
        instance_of([1]).with_policy("lax")
