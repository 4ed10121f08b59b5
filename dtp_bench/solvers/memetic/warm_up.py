"""Compiling the kernels, by calling each once on a small instance."""

from collections.abc import Sequence

import numpy as np

from dtp_bench.model import Clock, Planning, Policy, generate
from dtp_bench.model.compiled.first_use import Part, compile_for
from dtp_bench.solvers.common.fractional_plan import FractionalPlan
from dtp_bench.solvers.memetic.breeding import Breeder, BreedingParams
from dtp_bench.solvers.memetic.construction import round_into
from dtp_bench.solvers.memetic.crossover import graft
from dtp_bench.solvers.memetic.pace import Pace
from dtp_bench.solvers.memetic.problem import Problem, make_problem
from dtp_bench.solvers.memetic.recombination.archive import collect, make_archive
from dtp_bench.solvers.memetic.recombination.exchange import Recombination, replace_routes
from dtp_bench.solvers.memetic.schedule import Schedule, empty_schedule
from dtp_bench.solvers.memetic.step.rebalancing import make_network, rebalance
from dtp_bench.solvers.memetic.step.route_search import improve_routes
from dtp_bench.solvers.memetic.step.ruin import Window
from dtp_bench.solvers.memetic.step.trucks import choose_trucks


def memetic_parts(policy: Policy, guided: bool = False, others: Sequence[Part] = ()) -> list[Part]:
    """For a search under this policy, alone or `guided` by a relaxation, with `others` among them."""
    parts: list[Part] = [_annealing, _crossover]
    if guided:
        parts.append(_rounding)
    if policy == "zio":
        parts.append(_guided_recombination)
        if not guided:
            parts.append(_recombination)
    return [*parts, *others, _moves]


def _example(policy: Policy) -> tuple[Planning, Problem, Schedule, FractionalPlan]:
    """Three retailers in one period, with a route for each."""
    instance = generate(3, 1).with_policy(policy)
    planning = Planning.of(instance)
    guide = FractionalPlan(
        period=np.zeros(3, np.int64),
        truck=np.zeros(3, np.int64),
        weight=np.ones(3),
        starts=np.arange(4),
        node=np.arange(1, 4),
        quantity=planning.need[:, 0].copy(),
    )
    return planning, make_problem(instance, planning), empty_schedule(planning), guide


def _annealing() -> None:
    planning, problem, *_ = _example("free")
    breeder = Breeder(
        planning, problem, BreedingParams(steps_a_cell=1), np.random.default_rng(0), lambda _: None
    )
    breeder.initial(Pace(Clock(np.inf)))


def _moves() -> None:
    """`_annealing` needs these last. A second process that starts here has them ready by then."""
    _, problem, schedule, _ = _example("free")
    compile_for(improve_routes, problem, schedule, Window(0, 1), np.arange(1, 4), 1.0, 1.0)
    compile_for(rebalance, problem, schedule, make_network(schedule), 1.0)
    compile_for(collect, problem, schedule, make_archive(problem, with_room=False))
    compile_for(choose_trucks, problem, schedule, 1.0)


def _crossover() -> None:
    _, problem, schedule, _ = _example("free")
    graft(problem, schedule, schedule, np.zeros(schedule.visits.shape, np.bool_))


def _rounding() -> None:
    _, problem, schedule, guide = _example("free")
    round_into(schedule, problem, guide, np.random.default_rng(0))


def _guided_recombination() -> None:
    _recombination(guided=True)


def _recombination(guided: bool = False) -> None:
    _, problem, schedule, guide = _example("zio")
    recombination = Recombination(problem, 3, np.random.default_rng(0), guided)
    recombination.add_routes(guide)
    no_stops = np.zeros(schedule.visits.shape, np.bool_)
    replace_routes(problem, schedule, recombination.archive, no_stops, np.arange(1, 4))
    recombination.exchange(schedule, 1)
