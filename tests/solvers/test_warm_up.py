"""All compiling is off a run's clock: a solve calls no kernel that its warm-up did not."""

import subprocess
import sys

import pytest

PROGRAM = """
import gc, sys
from dataclasses import replace
from numba.core.dispatcher import Dispatcher
from dtp_bench import Budget, Truck, generate
from dtp_bench.solvers import make_solver

def loaded():
    return {(each.__name__, len(each.overloads)) for each in gc.get_objects() if isinstance(each, Dispatcher)}

policy = sys.argv[1]
for name, params in (("memetic", {"iterations": 300}), ("exact", {"method": "arcs"}), ("exact", {})):
    solver = make_solver(name, params)
    solver.warm_up(policy)
    before, instance = loaded(), generate(14, 5, holding_cost=125).with_policy(policy)
    problems = [instance, replace(instance, vehicles=2, capacity=120, max_duration=150)]
    if params != {"method": "arcs"}:
        van = Truck(name="van", capacity=90, cost_per_route=1)
        problems.append(replace(instance, trucks=[van, Truck(name="rigid", capacity=200, count=1)]))
    for problem in problems:
        solver.solve(problem, Budget(0.7), 0)
    assert loaded() == before, (name, loaded() - before)
print(dict(before)["_extend_all"])
"""


@pytest.mark.parametrize(("policy", "enumerations"), [("zio", "1"), ("free", "0")])
def test_a_policy_loads_the_kernels_that_it_needs(policy, enumerations):
    ran = subprocess.run([sys.executable, "-c", PROGRAM, policy], capture_output=True, text=True)
    assert (ran.stderr, ran.stdout.strip()) == ("", enumerations)
