import csv

import pytest

from dtp_bench.model import Budget
from dtp_bench.routing import make_router
from tests.routing.cases import cvrplib, one_period


def savings(deliveries):
    return make_router("savings").route(deliveries, Budget(), 0)


def test_matches_the_reference_distances(data):
    with open(data / "cvrplib" / "savings.csv", encoding="utf-8") as table:
        expected = {row["file"]: float(row["savings_unrounded"]) for row in csv.DictReader(table)}
    problems = {name: cvrplib(data / "cvrplib" / name, "none") for name in expected}
    found = {name: problem.length(savings(problem).routes) for name, problem in problems.items()}
    assert found == pytest.approx(expected, abs=0.01)
    assert found["CMT/CMT1.vrp"] == pytest.approx(584.64, abs=0.01)


def test_ties_go_to_the_shorter_link():
    # 1-2 and 2-3 both save 16, over links of 4 and 5.
    matrix = [[0, 10, 10, 11], [10, 0, 4, 20], [10, 4, 0, 5], [11, 20, 5, 0]]
    assert savings(one_period([1, 1, 1], 2, distances=matrix)).routes == [[1, 2], [3]]


def test_ties_at_nine_decimals_then_go_to_the_larger_indices():
    matrix = [[0 if i == j else 10 if 0 in (i, j) else 4 for j in range(4)] for i in range(4)]
    matrix[1][2] = matrix[2][1] = 4 - 1e-11
    assert savings(one_period([1, 1, 1], 2, distances=matrix)).routes == [[1], [2, 3]]


@pytest.mark.parametrize(("link", "routes"), [(20, [[1, 2]]), (21, [[1], [2]])])
def test_joins_at_a_saving_of_zero_but_not_below(link, routes):
    matrix = [[0, 10, 10], [10, 0, link], [10, link, 0]]
    assert savings(one_period([1, 1], 5, distances=matrix)).routes == routes


def test_a_one_way_route_is_never_reversed():
    # After 2→1, the cheap link 3→1 could only be used by driving 1→2.
    matrix = [[0, 10, 10, 10], [10, 0, 99, 99], [10, 1, 0, 99], [10, 2, 99, 0]]
    assert savings(one_period([1, 1, 1], 5, distances=matrix)).routes == [[2, 1], [3]]


def test_repacks_routes_that_outnumber_the_fleet():
    # Savings pairs the two light stops, which leaves the heavy ones a truck each.
    case = {"loads": [4, 4, 6, 6], "capacity": 10, "points": [(0, 0), (50, 0), (51, 0), (0, 9), (0, -9)]}
    assert len(savings(one_period(**case)).routes) == 3
    limited = one_period(**case, vehicles=2)
    assert limited.allows(savings(limited).routes)
