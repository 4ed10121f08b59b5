"""Solvers work from Planning, so it must say exactly what the checker says."""

from collections import Counter
from itertools import pairwise, product

import numpy as np
import pytest

from dtp_bench.model import Plan, Planning, check
from tests.tiny import tiny_instance

STOCK_RULES = {"shortage", "min_stock", "max_stock", "depot_stock"}


def own_trucks(instance, quantities):
    routes = [[[node] for node in np.flatnonzero(column) + 1] for column in quantities.T]
    return Plan.from_routes(instance, routes, quantities)


def test_limits_and_costs_agree_with_the_checker_on_random_plans():
    rng, seen = np.random.default_rng(0), Counter()
    for seed, _ in product(range(150), range(8)):
        instance = tiny_instance(seed, "free", rules=True)
        planning = Planning.of(instance)
        noise = rng.choice([0, 0, 0, 0, 0, 0, 1, 3, -1], planning.need.shape)
        quantities = np.maximum(planning.need + noise, 0)
        totals, plan = quantities.cumsum(axis=1), own_trucks(instance, quantities)
        excesses = [planning.least - totals, totals - planning.most, totals.sum(axis=0) - planning.supply]
        verdict = check(instance, plan)
        broken = STOCK_RULES & {violation.rule for violation in verdict.violations}
        assert any(excess.max() > 1e-6 for excess in excesses) == bool(broken), seed
        if verdict.valid:
            travel = (planning.travel[0, 1:] + planning.travel[1:, 0]) @ (quantities > 0).sum(axis=1)
            assert planning.fixed_cost + np.vdot(planning.unit_cost, quantities) + travel == pytest.approx(
                verdict.cost
            )
        seen.update(broken or ["valid"] * verdict.valid)
    assert all(seen[outcome] > 20 for outcome in (*STOCK_RULES, "valid"))


@pytest.mark.parametrize("seed", range(20))
def test_lots_of_need_keep_the_zio_rule_and_larger_ones_break_it(seed):
    instance = tiny_instance(seed, "zio", rules=True)
    need = Planning.of(instance).need
    for later in product([False, True], repeat=instance.num_periods - 1):
        lots = np.zeros(need.shape)
        for start, end in pairwise([0, *np.flatnonzero(later) + 1, instance.num_periods]):
            lots[:, start] = need[:, start:end].sum(axis=1)
        for extra in (0, 0.5):
            lots[0, 0] += extra
            rules = {violation.rule for violation in check(instance, own_trucks(instance, lots)).violations}
            assert rules & {"zio", "shortage", "min_stock"} == ({"zio"} if extra else set())
