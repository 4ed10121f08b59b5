"""The archive of tried routes, and the search for the cheapest cover among them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from dtp_bench import check, generate, solve
from dtp_bench.model import Clock, Planning
from dtp_bench.solvers.common.fractional_plan import FractionalPlan
from dtp_bench.solvers.memetic.breeding import Breeder, BreedingParams
from dtp_bench.solvers.memetic.pace import Pace
from dtp_bench.solvers.memetic.problem import make_problem
from dtp_bench.solvers.memetic.recombination.archive import keep_routes, make_archive
from dtp_bench.solvers.memetic.recombination.candidates import (
    FACTS,
    Candidates,
    Priced,
    list_candidates,
    masks_of,
    price,
)
from dtp_bench.solvers.memetic.recombination.exact_cover import Limits, cheapest_cover
from dtp_bench.solvers.memetic.recombination.variation import add_variations
from dtp_bench.solvers.memetic.schedule import as_plan
from tests.brute_force import optimum
from tests.tiny import tiny_instance, with_planners_rules


@pytest.mark.parametrize("seed", range(8))
def test_the_cover_is_the_cheapest_within_the_fleet(seed):
    rng = np.random.default_rng(seed)
    needs = 10
    most_routes = 10 if seed % 2 else 5
    size = rng.uniform(0.15, 0.5, needs)
    has = np.vstack([np.eye(needs, dtype=bool), rng.random((300, needs)) < 0.25])
    has = has[has.any(axis=1) & (has @ size <= 1)]
    facts = np.zeros(len(has), FACTS)
    facts["cost"] = rng.uniform(60, 100, len(has)) + 9 * has.sum(axis=1)
    facts["route"] = np.arange(len(has))
    masks = (has @ (1 << np.arange(needs))).tolist()

    @cache
    def best(left, routes):
        fitting = [at for at, mask in enumerate(masks) if mask & left == mask and mask & left & -left]
        costs = (facts["cost"][at] + best(left - masks[at], routes - 1) for at in fitting if routes)
        return min(costs, default=np.inf) if left else 0.0

    groups = np.array([np.arange(needs) < 4, np.ones(needs, bool)])
    candidates = Candidates(masks_of(has), facts)
    priced = price(candidates, groups, np.ceil(groups @ size), 100 * size, 2000.0)
    limits = Limits(np.array([most_routes]), np.array([np.inf]))
    cover, left = cheapest_cover(candidates, priced, groups * size, limits, 2000 - priced.value, 10**8)
    assert left > 0 and (has[cover].sum(axis=0) == 1).all()
    assert facts["cost"][cover].sum() == pytest.approx(best(2**needs - 1, most_routes), rel=1e-5)


def checked_breeder(instance, costs):
    """Every plan without overload that it meets must be valid, and cost what it believes."""
    planning = Planning.of(instance)

    def record(schedule):
        travel, holding, overload, _ = schedule.totals
        if overload < 1e-7:
            costs.append(check(instance, as_plan(instance, schedule)).cost)
            assert costs[-1] == pytest.approx(planning.fixed_cost + travel + holding, rel=1e-9, abs=1e-6)

    params = BreedingParams(steps_a_cell=10, last_temperature_if_recombining=0.5)
    problem = make_problem(instance, planning)
    return Breeder(planning, problem, params, np.random.default_rng(0), record), record


def test_recombination_improves_a_plan_within_fleet_stock_and_time(monkeypatch):
    instance = generate(20, 6, 2, holding_cost=125)
    depot = replace(instance.depot, initial_stock=60, production=float(instance.demand.sum(axis=0).max()))
    instance = replace(instance, vehicles=5, depot=depot, max_duration=260)
    costs = []
    breeder, record = checked_breeder(instance, costs)
    pace = Pace(Clock(np.inf))
    with monkeypatch.context() as without_recombination:
        without_recombination.setattr(breeder.recombination, "improve", lambda *_: None)
        schedule = breeder.initial(pace).schedule
    annealed = costs[-1]
    breeder.recombination.improve(schedule, np.arange(1, 21), 8000, pace, record)
    assert costs[-1] < annealed


@pytest.mark.parametrize(
    ("capacity", "policy", "recombines"), [(100, "zio", True), (400, "zio", False), (100, "free", False)]
)
def test_only_short_routes_of_lots_are_archived(capacity, policy, recombines):
    breeder, _ = checked_breeder(generate(20, 4, capacity=capacity, holding_cost=60).with_policy(policy), [])
    breeder.initial(Pace(Clock(np.inf)))
    assert any(archived(breeder.recombination.archive)) == breeder.recombination.applies == recombines


def archived(archive):
    for route in archive.routes[1 : archive.used[0]]:
        stops = archive.stops[route["start"] : route["start"] + route["stops"]]
        yield int(route["period"]), frozenset(stops.tolist())


def test_variations_are_the_feasible_routes_one_lot_away():
    instance = generate(6, 4, 3, capacity=60)
    retailers = [replace(each, max_stock=45) for each in instance.retailers]
    instance = replace(instance, retailers=retailers)
    planning = Planning.of(instance)
    problem = make_problem(instance, planning)
    need = planning.need
    archive = make_archive(problem, with_room=True)
    is_free = np.pad(need.T > 0, ((0, 0), (1, 0))).copy()
    is_free[3, 5] = False
    one = np.ones(1, np.int64)
    keep_routes(
        problem,
        archive,
        FractionalPlan(one, 0 * one, np.ones(1), np.array([0, 2]), np.array([1, 2]), need[:2, 1].copy()),
    )
    candidates = list_candidates(problem, archive, is_free, is_free)
    priced = Priced(0.0, np.zeros(1), np.zeros(is_free.sum()), np.zeros(0))
    add_variations(problem, archive, candidates, priced, is_free, np.inf)

    loads = {(node, last): need[node - 1, 1 : last + 1].sum() for node in range(1, 7) for last in (1, 2, 3)}
    lots = [lot for lot, load in loads.items() if load <= 45 and lot != (5, 3)]
    rests = [{(1, 1), (2, 1)}, {(1, 1)}, {(2, 1)}]
    routes = rests + [rest | {lot} for rest in rests for lot in lots if lot[0] not in dict(rest)]
    expected = {(1, frozenset(route)) for route in routes if sum(map(loads.get, route)) <= 60}
    assert set(archived(archive)) == expected and len(routes) > len(expected) > 10


@pytest.mark.parametrize("policy", ["zio", "free"])
@pytest.mark.parametrize("seed", range(0, 24, 2))
def test_undoing_only_what_changed_keeps_plans_whole(seed, policy):
    instance = tiny_instance(seed, policy)
    if seed % 4:
        instance = with_planners_rules(instance, seed)
    if optimum(instance) is None:
        pytest.skip("it has no plan")
    costs = []
    breeder, _ = checked_breeder(instance, costs)
    pace = Pace(Clock(np.inf))
    for _ in range(3):
        breeder.child(pace, breeder.initial(pace).schedule, breeder.initial(pace).schedule)
    assert costs


def test_the_trace_of_two_workers_falls_to_the_checked_cost():
    result = solve(generate(12, 4, holding_cost=100), "memetic", time_limit=0.3, threads=2)
    costs = [point.cost for point in result.trace]
    assert costs == sorted(costs, reverse=True) and costs[-1] == pytest.approx(result.cost)
