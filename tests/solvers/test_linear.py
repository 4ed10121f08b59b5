"""Sharing HiGHS with the user's own models."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

from dtp_bench import read_instance, solve
from dtp_bench.solvers.common.linear import LinearProgram


@pytest.fixture(autouse=True)
def _no_pool():
    highspy.Highs.resetGlobalScheduler(True)


def users_optimum(threads):
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("threads", threads)
    model.addConstr(model.addVariable(0, 4, 1.0) + model.addVariable(0, 4, 2.0) >= 5)
    assert model.run() == highspy.HighsStatus.kOk
    return model.getObjectiveValue()


def program(demand):
    made = LinearProgram()
    made.add_rows(made.add_columns(np.array([1.0, 2.0]), 0, 4), 1, lower=demand)
    return made


@pytest.mark.parametrize("threads", [2, 1, 3])
def test_our_programs_and_the_users_take_turns(threads):
    feasible, infeasible = program(5), program(9)
    assert feasible.solve() and feasible.objective == users_optimum(threads) == 6
    assert not infeasible.solve() and users_optimum(threads) == 6
    assert infeasible.dual_ray.tolist() == [1] and users_optimum(threads) == 6
    assert feasible.solve_in_integers(np.arange(2), 60, 99)[1] == users_optimum(threads)


@pytest.mark.parametrize("solver", ["exact", "mip"])
def test_the_users_model_runs_before_and_after_a_solver(solver):
    assert users_optimum(2) == 6
    assert solve(read_instance("chang-5x3"), solver, threads=2).status == "optimal"
    assert users_optimum(2) == 6


def test_we_may_be_called_from_a_callback_of_the_users_model():
    model, solved = highspy.Highs(), []
    model.setOptionValue("output_flag", False)
    model.setOptionValue("threads", 2)
    values, *weights = np.random.default_rng(0).integers(10, 99, (4, 20)).astype(float)
    chosen = model.addBinaries(20)
    model.addConstrs((chosen * row).sum() <= 400 for row in weights)
    model.cbMipImprovingSolution.subscribe(lambda _: solved.append(program(5).solve()))
    model.setObjective((chosen * -values).sum())
    assert model.run() == highspy.HighsStatus.kOk and set(solved) == {True}


def test_only_solving_needs_a_pool():
    """A thread that has never solved has none, and HiGHS would crash there if it looked for it."""
    solved = program(5)
    solved.solve()
    with ThreadPoolExecutor(1) as thread:
        columns, _ = thread.submit(lambda: solved.copy().basic()).result()
    assert columns.tolist() == [False, True]
