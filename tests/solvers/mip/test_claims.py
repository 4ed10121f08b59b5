"""What a backend claims on ordinary instances, and what becomes of a false claim."""

from dataclasses import dataclass
from pathlib import Path

import pytest

from dtp_bench import check, read_instance, solve
from dtp_bench.model.progress import begin_step, watching
from dtp_bench.solvers.mip import solver
from dtp_bench.solvers.mip.backends import Choice
from dtp_bench.solvers.mip.outcome import Outcome
from tests.ordinary import ordinary_instance
from tests.solvers.agreement import beside_exact, fault

FAULTS = Path(__file__).parents[1] / "faults"
OPTIMUM = 238_135


# Unrefuted, CBC's default cuts give a false optimum on 16 and 26, and its flow cover cuts alone on 241.
@pytest.mark.parametrize("seed", [*range(40), 241])
def test_cbc_agrees_with_exact(seed):
    best, results = beside_exact(ordinary_instance(seed), ("cbc", "highs") if seed < 4 else ("cbc",))
    for result in results.values():
        assert fault(result, best) is None
        assert result.status == ("infeasible" if best is None else "optimal")


@pytest.mark.parametrize(("number", "best"), [(1, OPTIMUM), (2, 283_431), (3, 342_340)])
def test_optima_that_flow_cover_cuts_remove(number, best):
    result = solve(read_instance(FAULTS / f"one-way-{number}.json"), "mip")
    assert (result.status, result.cost, result.reason) == ("optimal", pytest.approx(best), None)


@dataclass
class Claiming:
    outcome: Outcome

    def solve(self, problem, clock, threads, watch):
        watch(None, self.outcome.bound)
        return self.outcome


def solve_claiming(monkeypatch, instance, outcome, **params):
    monkeypatch.setattr(solver, "installed_backend", lambda name: Choice(Claiming(outcome), name))
    return solve(instance, "mip", params=params)


@pytest.mark.parametrize(
    ("outcome", "claim"),
    [(Outcome(bound=1e9), "no plan costs less than"), (Outcome(infeasible=True), "there is no plan")],
)
def test_a_refuted_claim_is_withdrawn(monkeypatch, outcome, claim):
    instance = read_instance(FAULTS / "one-way-1.json")
    with watching() as progress:
        begin_step("mip", instance)
        result = solve_claiming(monkeypatch, instance, outcome, warm_start=False)
    assert (result.status, result.warm_start) == ("feasible", "memetic")
    assert check(instance, result.plan).cost == pytest.approx(OPTIMUM)
    assert 0 < result.lower_bound == progress.best.bound < OPTIMUM
    assert f"cbc claimed that {claim}" in result.reason
    assert "a checked plan costs 238,135.00, so the claim is withdrawn" in result.reason


def test_the_rivals_plan_is_not_passed_off_as_the_backends(monkeypatch):
    result = solve_claiming(monkeypatch, read_instance(FAULTS / "one-way-1.json"), Outcome(bound=0.0))
    assert result.cost > OPTIMUM
    assert result.warm_start != "memetic"
