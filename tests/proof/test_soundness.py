"""Whatever is done to a certificate, or wrong with `exact`, no bound above the optimum gets through."""

from dataclasses import replace
from functools import cache
from random import Random

import numpy as np
import pytest

from dtp_bench import BoundError, Budget, Retailer, check, generate, solve
from dtp_bench.proof.certificate import Node, unpack
from dtp_bench.proof.lots import Lots
from dtp_bench.proof.rows import derive
from dtp_bench.proof.verification import verify_certificate
from dtp_bench.solvers.exact import Exact
from dtp_bench.solvers.exact.route_model import capacity_cuts
from dtp_bench.solvers.exact.route_model.pricing import labelling, pricer
from dtp_bench.solvers.exact.tree import search
from tests.brute_force import optimum_beside_huge_numbers
from tests.tiny import order_up_to_instance, tiny_instance, with_huge_numbers, with_planners_rules


def certified(instance, **params):
    proposal = Exact(certify=True, **params).solve(instance, Budget(60), 0)
    return proposal, proposal.certificate and unpack(proposal.certificate)


@cache
def tiny(seed, policy="zio"):
    if policy == "ou":
        instance = order_up_to_instance(seed)
    else:
        instance = tiny_instance(seed, policy, rules=seed % 2 == 1)
        instance = with_planners_rules(instance, seed) if seed % 3 == 0 else instance
    instance = with_huge_numbers(instance, seed) if seed % 5 == 0 else instance
    return instance, optimum_beside_huge_numbers(instance), certified(instance)[1]


def beyond_brute_force(seed):
    return generate(7, 4, seed, capacity=60, holding_cost=125)


@cache
def with_a_tree():
    """Instances whose certificates have cuts, fixings and branches. `exact` stands in for brute force."""
    cases = [(instance, *certified(instance)) for instance in map(beyond_brute_force, range(12))]
    return [(instance, cert.cost, cert) for instance, _, cert in cases if len(cert.nodes) > 1]


@pytest.mark.parametrize("policy", ["zio", "ou"])
@pytest.mark.parametrize("seed", range(60))
def test_an_honest_certificate_proves_the_brute_force_optimum(seed, policy):
    instance, best, certificate = tiny(seed, policy)
    if best is None:
        assert certificate is None
        return
    found = verify_certificate(instance, certificate)
    assert (found.valid, found.optimal, found.reason) == (True, True, None)
    assert found.lower_bound <= best == pytest.approx(found.cost)
    assert certificate.format == (2 if policy == "ou" else 1)


@pytest.mark.parametrize("seed", [1004, 1606])
def test_a_large_price_on_the_depot_costs_the_bound_nothing(seed):
    instance, _, certificate = tiny(seed, "ou")
    assert any(row[0] == "depot" for row in certificate.rows)
    assert verify_certificate(instance, certificate).optimal


@pytest.mark.parametrize("seed", range(30))
def test_under_free_the_round_trip_bound_is_certified(seed):
    instance, best, certificate = tiny(seed, "free")
    if best is not None:
        found = verify_certificate(instance, certificate)
        assert (found.valid, found.policy) == (True, "free")
        assert found.lower_bound <= best


def forged(certificate, rng, horizon, count):
    """One random change, and a claim above the optimum."""
    rows, nodes = list(certificate.rows), list(certificate.nodes) or [Node(bound=[])]
    at, unit = rng.randrange(len(nodes)), 2**38
    node, kind = nodes[at], rng.randrange(7)

    def need():
        return rng.randint(1, count), rng.randint(1, horizon)

    def shaken(step):
        factor = rng.choice([1.02, 1.5, -1, 2**22])
        return [(row, int(y * factor) if rng.random() < 0.4 else y) for row, y in step]

    if kind == 0:
        changes = {"fixings": list(map(shaken, node.fixings)), "bound": shaken(node.bound or [])}
        nodes[at] = node.model_copy(update=changes)
    elif kind == 1:
        del nodes[at]
    elif kind == 2:
        rows = [(*row[:2], row[2] | {need()}) if row[0] == "capacity" else row for row in rows]
    elif kind == 3:
        rows.append(
            rng.choice([("three", *[need()] * 3), ("capacity", need()[1], frozenset([need(), need()]))])
        )
        nodes[at] = node.model_copy(
            update={"bound": [*(node.bound or []), (len(rows) - 1, rng.randint(-unit, unit) // 8)]}
        )
    elif kind == 4:
        nodes[at] = node.model_copy(update={"fixings": [node.bound or [], *node.fixings], "branch": None})
    elif kind == 5:
        one, other = need(), need()
        rows.append(
            rng.choice(
                [("routes", one[1], other[1]), ("stops", *one, other[1]), ("together", one[0], *other)]
            )
        )
        sides = [Node(bound=[*(node.bound or []), (len(rows) - 1, sign * unit // 4)]) for sign in (-1, 1)]
        nodes[at : at + 1] = [Node(fixings=node.fixings, branch=(len(rows) - 1, rng.randint(0, 1))), *sides]
    claim = (certificate.cost + 1) * rng.choice([1.00001, 1.01, 2])
    exponent = certificate.exponent + rng.choice([0, 0, 0, -1, 20])
    return certificate.model_copy(
        update={"rows": rows, "nodes": nodes, "lower_bound": claim, "exponent": exponent}
    )


@pytest.mark.parametrize("seed", range(40))
def test_no_forgery_gets_above_the_optimum(seed):
    rng = Random(seed)
    instance, best, certificate = tiny(seed) if seed < 30 else rng.choice(with_a_tree())
    for _ in range(25 if best is not None else 0):
        found = verify_certificate(
            instance, forged(certificate, rng, instance.num_periods, instance.num_retailers)
        )
        assert not found.valid and not found.optimal
        assert found.lower_bound <= best


@pytest.mark.parametrize("seed", range(20))
def test_no_forgery_gets_above_the_optimum_under_ou(seed):
    """Also by a price on any single row, such as one that takes an optional need for a required one."""
    rng, (instance, best, certificate) = Random(seed), tiny(seed, "ou")
    horizon, count = instance.num_periods, instance.num_retailers
    for _ in range(12 if best is not None else 0):
        need = rng.randint(1, count), rng.randint(1, horizon)
        row = rng.choice([("need", *need), ("after", *need), ("capacity", 1, frozenset([need]))])
        node = Node(bound=[(0, rng.choice([-1, 1]) * 2**45)])
        lone = certificate.model_copy(update={"rows": [row], "nodes": [node], "lower_bound": 2 * best + 1})
        for forgery in (lone, forged(certificate, rng, horizon, count)):
            found = verify_certificate(instance, forgery)
            assert not found.valid and found.lower_bound <= best


def test_a_certificate_under_one_kind_of_lots_proves_nothing_under_the_other():
    instance, best, certificate = next(case for seed in range(1, 5) if (case := tiny(seed, "ou"))[1])
    other = instance.with_policy("zio")
    assert (cheapest := optimum_beside_huge_numbers(other)) < best
    found = verify_certificate(other, certificate)
    assert "the certificate is for policy ou, and the instance has zio" in found.reason
    assert found.lower_bound <= cheapest
    assert verify_certificate(other, certificate.model_copy(update={"policy": "zio"})).lower_bound <= cheapest


def test_a_dropped_leaf_is_noticed():
    instance, _, certificate = with_a_tree()[0]
    assert verify_certificate(instance, certificate).optimal
    found = verify_certificate(instance, certificate.model_copy(update={"nodes": certificate.nodes[:-1]}))
    assert "does not cover every case" in found.reason


@pytest.mark.parametrize("seed", range(1, 20))
def test_a_certificate_for_another_instance_proves_nothing_false(seed):
    instance, _, certificate = tiny(seed)
    for other in (
        replace(instance, capacity=2 * instance.capacity),
        replace(instance, policy="free"),
        tiny(seed + 1)[0],
    ):
        if certificate is not None and (best := optimum_beside_huge_numbers(other)) is not None:
            found = verify_certificate(other, certificate)
            assert found.lower_bound <= best
            assert not found.optimal or found.cost == pytest.approx(best)


def a_cut_that_asks_for_a_route_too_many(monkeypatch):
    monkeypatch.setattr(capacity_cuts, "routes_needed", lambda trucks: int(np.ceil(trucks)) + 1)


def dominance_that_forgets_memory_and_cuts(monkeypatch):
    monkeypatch.setattr(
        pricer, "find_labels", lambda g, s, room: labelling.find_labels(g, s._replace(exact=False), room)
    )


def a_branch_that_skips_a_value(monkeypatch):
    class Skipping:
        floor, inf, ceil = np.floor, np.inf, lambda value: np.ceil(value) + 1

    Skipping.floor = lambda value: int(np.floor(value))
    monkeypatch.setattr(search, "math", Skipping)


@pytest.mark.parametrize(
    ("plant", "size", "capacity", "seeds"),
    [
        (a_cut_that_asks_for_a_route_too_many, (8, 3), 90, 4),
        (dominance_that_forgets_memory_and_cuts, (10, 1), 250, 8),  # memory matters on long routes
        (a_branch_that_skips_a_value, (8, 3), 90, 12),
    ],
)
def test_every_false_claim_of_a_faulty_search_is_rejected(plant, size, capacity, seeds, monkeypatch):
    instances = [generate(*size, seed, capacity=capacity, holding_cost=60) for seed in range(seeds)]
    optima = [solve(instance, "exact").cost for instance in instances]
    plant(monkeypatch)
    false_claims = 0
    for instance, best in zip(instances, optima, strict=True):
        try:
            proposal, certificate = certified(instance, heuristic=False)
        except BoundError:
            continue
        if certificate is not None and certificate.lower_bound > best:
            false_claims += 1
            found = verify_certificate(instance, certificate)
            assert not found.valid and found.lower_bound <= best < check(instance, proposal.plan).cost
    assert false_claims


def test_an_empty_lot_counts_for_no_truck():
    """`exact` prices it so, and its certificates would otherwise fall short where stores start full."""
    full = Retailer(id="a", x=3, y=4, holding_cost=1, demand=[0, 5, 5], max_stock=5, initial_stock=5)
    instance = replace(generate(1, 3), retailers=[full], policy="ou")
    lots = Lots(instance, certified(instance)[1])
    row = derive(lots, ("capacity", 1, frozenset({(1, 1), (1, 2), (1, 3)})))
    assert 0 < len(row.marks) < len(lots.load)
    assert sorted(row.marks) == np.flatnonzero(lots.load).tolist()
