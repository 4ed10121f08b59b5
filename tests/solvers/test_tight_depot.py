"""A depot with little to spare, beside closed periods, a small fleet and demand above capacity."""

from pathlib import Path

import pytest

from dtp_bench import generate, read_instance, solve
from dtp_bench.solvers.memetic.breeding import Breeder
from tests.solvers.agreement import beside_brute_force, fault
from tests.tiny import tight_instance

FAULTS = Path(__file__).parent / "faults"


@pytest.mark.parametrize(
    ("name", "best"), [("tight-depot", 1230), ("tight-depot-hard", 1620), ("tight-depot-none", None)]
)
def test_the_known_optima(name, best):
    instance = read_instance(FAULTS / f"{name}.json")
    exact, memetic = solve(instance, "exact"), solve(instance, "memetic", params={"iterations": 1000})
    assert (exact.status, exact.cost) == ("optimal" if best else "infeasible", best)
    assert (memetic.status, memetic.cost) == ("feasible" if best else "no_plan", best)


@pytest.mark.parametrize("seed", [*range(40), 89, 306])
def test_both_reach_the_optimum_of_brute_force(seed):
    best, results = beside_brute_force(tight_instance(seed))
    assert results["exact"].status == ("infeasible" if best is None else "optimal")
    for result in results.values():
        assert (fault(result, best), result.cost) == (None, pytest.approx(best))


@pytest.mark.parametrize("threads", [1, 2])
def test_a_failing_heuristic_does_not_cost_exact_its_proof(monkeypatch, threads):
    def fail(*_, **__):
        raise RuntimeError("out of luck")

    instance = generate(6, 3)
    best = solve(instance, "exact").cost
    monkeypatch.setattr(Breeder, "initial", fail)
    result = solve(instance, "exact", threads=threads)
    assert (result.status, result.cost) == ("optimal", pytest.approx(best))
    assert result.reason == "the heuristic failed and was given up (RuntimeError: out of luck)"
