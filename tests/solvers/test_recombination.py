"""The archive of tried routes, and the search for the cheapest cover among them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from dtp_bench import check, generate, solve
from dtp_bench.model import Clock, Planning
from dtp_bench.solvers.memetic.education import Educator
from dtp_bench.solvers.memetic.pace import Pace
from dtp_bench.solvers.memetic.problem import make_problem
from dtp_bench.solvers.memetic.recombination.candidates import _FACTS, Candidates, masks_of
from dtp_bench.solvers.memetic.recombination.exact_cover import Limits, cheapest_cover
from dtp_bench.solvers.memetic.recombination.prices import price
from dtp_bench.solvers.memetic.schedule import as_plan
from dtp_bench.solvers.memetic.settings import Settings
from tests.tiny import tiny_instance, with_planners_rules


@pytest.mark.parametrize("seed", range(8))
def test_the_cover_is_the_cheapest_within_the_fleet(seed):
    rng, needs, most_routes = np.random.default_rng(seed), 10, 5 + seed % 2 * 5
    size = rng.uniform(0.15, 0.5, needs)
    has = np.vstack([np.eye(needs, dtype=bool), rng.random((300, needs)) < 0.25])
    has = has[has.any(axis=1) & (has @ size <= 1)]
    facts = np.zeros(len(has), _FACTS)
    facts["cost"], facts["route"] = rng.uniform(60, 100, len(has)) + 9 * has.sum(axis=1), np.arange(len(has))
    masks = (has @ (1 << np.arange(needs))).tolist()

    @cache
    def best(left, routes):
        fitting = [at for at, mask in enumerate(masks) if mask & left == mask and mask & left & -left]
        costs = (facts["cost"][at] + best(left - masks[at], routes - 1) for at in fitting if routes)
        return min(costs, default=np.inf) if left else 0.0

    groups, candidates = (
        np.array([np.arange(needs) < 4, np.ones(needs, bool)]),
        Candidates(masks_of(has), facts),
    )
    priced = price(candidates, groups, np.ceil(groups @ size), 100 * size, 2000.0)
    limits = Limits(np.array([most_routes]), np.array([np.inf]))
    cover, left = cheapest_cover(candidates, priced, groups * size, limits, 2000 - priced.value, 10**8)
    assert left > 0 and (has[cover].sum(axis=0) == 1).all()
    assert facts["cost"][cover].sum() == pytest.approx(best(2**needs - 1, most_routes), rel=1e-5)


def checked_educator(instance, costs):
    """Every plan without overload that it meets must be valid, and cost what it believes."""
    planning = Planning.of(instance)

    def record(schedule):
        travel, holding, overload, _ = schedule.totals
        if overload < 1e-7:
            costs.append(check(instance, as_plan(instance, schedule)).cost)
            assert costs[-1] == pytest.approx(planning.fixed_cost + travel + holding, rel=1e-9, abs=1e-6)

    settings = Settings(education=10, last_temperature_of_lots=0.5, recombining=5)
    return Educator(planning, make_problem(instance, planning), settings, np.random.default_rng(0), record)


def test_recombination_improves_a_plan_within_fleet_stock_and_time():
    instance = generate(20, 6, 2, holding_cost=125)
    depot = replace(instance.depot, initial_stock=60, production=float(instance.demand.sum(axis=0).max()))
    instance, costs = replace(instance, vehicles=5, depot=depot, max_duration=260), []
    educator, pace = checked_educator(instance, costs), Pace(Clock(np.inf))
    founder = educator.found(pace)
    annealed = costs[-1]
    educator.recombine(pace, founder)
    assert costs[-1] < annealed


@pytest.mark.parametrize("policy", ["zio", "free"])
@pytest.mark.parametrize("seed", range(0, 24, 2))
def test_undoing_only_what_changed_keeps_plans_whole(seed, policy):
    instance, costs = tiny_instance(seed, policy), []
    instance = with_planners_rules(instance, seed) if seed % 4 else instance
    if solve(instance, "memetic", params={"iterations": 20}).plan is None:
        pytest.skip("it has no plan")
    educator, pace = checked_educator(instance, costs), Pace(Clock(np.inf))
    for _ in range(3):
        educator.recombine(pace, educator.found(pace))
    assert costs


def test_two_workers_share_one_population():
    result = solve(generate(12, 4, holding_cost=100), "memetic", time_limit=0.3, threads=2)
    costs = [point.cost for point in result.trace]
    assert costs == sorted(costs, reverse=True) and costs[-1] == pytest.approx(result.cost)
