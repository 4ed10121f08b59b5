"""What every router owes, and what is special to sweep, OR-Tools and PyVRP."""

import sys
from importlib.util import find_spec
from math import inf

import pytest

from dtp_bench.formats import read_instance
from dtp_bench.model import Budget, InputError
from dtp_bench.routing import ROUTERS, Deliveries, make_router
from tests.routing.cases import awkward, one_period, shortest_distance

needs_pyvrp = pytest.mark.skipif(find_spec("pyvrp") is None, reason="the pyvrp extra is not installed")
LINE = [(0, 0), (1, 0), (2, 0), (3, 0)]


@pytest.fixture(params=[pytest.param(name, marks=[needs_pyvrp] * (name == "pyvrp")) for name in ROUTERS])
def router(request):
    return make_router(request.param)


def example_period(number):
    instance = read_instance("chang-20x8")
    return Deliveries.of_quantities(instance, instance.demand[:, number - 1])


def test_routes_keep_the_rules_or_there_is_a_reason(router):
    for seed in range(40):
        deliveries = awkward(seed)
        routing = router.route(deliveries, Budget(0.02), 0)
        if routing.routes is None:
            assert "vehicles" in routing.reason
            assert shortest_distance(deliveries) == inf
        else:
            assert sorted(sum(routing.routes, [])) == list(range(1, deliveries.num_stops + 1))  # noqa: RUF017
            assert len(routing.routes) <= (deliveries.vehicles or inf)
            assert max(deliveries.loads[route].sum() for route in routing.routes) <= deliveries.max_load


def test_an_empty_period_has_no_routes(router):
    assert router.route(Deliveries.of(read_instance("chang-5x3"), []), Budget(), 0).routes == []


@pytest.mark.parametrize(
    ("loads", "vehicles", "cause"),
    [([11, 1, 1], 3, "above capacity"), ([9, 9, 9], 2, "at least 3 vehicles"), ([6, 6, 6], 2, "2 vehicles")],
)
def test_says_why_there_are_no_routes(router, loads, vehicles, cause):
    routing = router.route(one_period(loads, 10, points=LINE, vehicles=vehicles), Budget(0.1), 0)
    assert routing.routes is None
    assert cause in routing.reason


def test_decimals_that_add_up_to_capacity_share_a_truck(router):
    assert len(router.route(one_period([0.1] * 3, 0.3, points=LINE), Budget(0.05), 0).routes) == 1


def test_no_time_at_all_still_gives_routes(router):
    deliveries = example_period(1)
    assert deliveries.allows(router.route(deliveries, Budget(1e-9), 0).routes)


def test_sweep_groups_by_angle_and_uncrosses_tours():
    points = [(0, 0), (9, 1), (-9, 1), (9, -1), (-9, -1), (20, 1), (-20, 1), (20, -1), (-20, -1)]
    routes = make_router("sweep").route(one_period([1] * 8, 4, points=points), Budget(), 0).routes
    assert sorted(min(route, route[::-1]) for route in routes) == [[1, 5, 7, 3], [2, 6, 8, 4]]


def test_sweep_needs_coordinates():
    deliveries = one_period([1, 1], 5, distances=[[0, 1, 1], [1, 0, 1], [1, 1, 0]])
    assert "coordinates" in make_router("sweep").route(deliveries, Budget(), 0).reason


def test_ortools_improves_on_its_savings_start():
    deliveries = example_period(1)
    assert deliveries.length(make_router("ortools").route(deliveries, Budget(), 0).routes) < 688


def test_a_cold_start_does_not_fall_back_on_savings():
    cold, deliveries = make_router("ortools", {"start": "cold"}), example_period(1)
    assert deliveries.allows(cold.route(deliveries, Budget(0.5), 0).routes)
    assert cold.route(deliveries, Budget(1e-9), 0).reason == "found no routes in time"


@needs_pyvrp
def test_pyvrp_reaches_the_optimum_and_repeats():
    router, deliveries = make_router("pyvrp", {"iterations": "1500"}), example_period(4)
    first = router.route(deliveries, Budget(), 1)
    assert deliveries.length(first.routes) == pytest.approx(677.36, abs=0.01)
    assert router.route(deliveries, Budget(), 1) == first


def test_says_how_to_install_pyvrp(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvrp", None)
    with pytest.raises(InputError, match=r"pip install 'dtp-bench\[pyvrp\]'"):
        make_router("pyvrp")


@pytest.mark.parametrize(
    ("name", "params", "message"),
    [
        ("saving", {}, "did you mean 'savings'"),
        ("ortools", {"strat": "cold"}, "did you mean 'start'"),
        ("ortools", {"start": "hot"}, "start: should be 'savings' or 'cold'"),
    ],
)
def test_bad_names_and_parameters(name, params, message):
    with pytest.raises(InputError, match=message):
        make_router(name, params)
