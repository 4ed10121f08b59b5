"""Plans to start from: by inserting retailers in a random order, around whatever routes are given."""

import numpy as np

from dtp_bench.model.compiled import lean_kernel, wide
from dtp_bench.model.fields import Ints
from dtp_bench.solvers.common.fractional_plan import Drafts
from dtp_bench.solvers.memetic.problem import Problem
from dtp_bench.solvers.memetic.recombination.archive import last_of_draft
from dtp_bench.solvers.memetic.schedule import UNVISITED, Schedule, empty_vehicle, link
from dtp_bench.solvers.memetic.step.reinsertion import Planner, put_back, take_out


def round_drafts(problem: Problem, schedule: Schedule, drafts: Drafts, rng: np.random.Generator) -> None:
    """Put routes into an empty schedule, the weightier the likelier, unless they clash with earlier ones."""
    used = np.flatnonzero(drafts.weight > 0)
    order = used[np.argsort(-drafts.weight[used] * rng.lognormal(0, 0.3, len(used)), kind="stable")]
    _lay(problem, schedule, drafts, order, np.zeros(problem.least.shape))


@lean_kernel
def _lay(problem: Problem, schedule: Schedule, drafts: Drafts, order: Ints, met: np.ndarray) -> None:
    """`met` marks the periods that a stop is in, or that its quantity would last through."""
    for draft in order:
        period, stops, clashes = (
            drafts.period[draft],
            range(drafts.starts[draft], drafts.starts[draft + 1]),
            0,
        )
        vehicle, after = empty_vehicle(schedule, period), wide(0)
        for taking in range(2):
            for stop in stops:
                node, last = drafts.node[stop], last_of_draft(problem, drafts, period, stop)
                taken = schedule.visits[period, node].route != UNVISITED
                for covered in range(period, last + 1):
                    taken |= met[node, covered] > 0
                clashes += taken
                if taking and not taken:
                    link(problem, schedule, period, node, vehicle, after)
                    after = node
                    for covered in range(period, last + 1):
                        met[node, covered] = 1.0
            if 3 * clashes > len(stops) or vehicle == schedule.routes.shape[1]:
                break


@lean_kernel
def complete(
    problem: Problem, schedule: Schedule, planner: Planner, nodes: Ints, penalty: float, seed: int
) -> bool:
    """Supply these retailers. Each keeps the stops that it has, if it can."""
    np.random.seed(seed)
    horizon, supplied = (wide(0), len(schedule.spare)), True
    for node in nodes:
        if not put_back(problem, schedule, planner, node, horizon, penalty):
            take_out(problem, schedule, node, horizon)
            supplied &= put_back(problem, schedule, planner, node, horizon, penalty)
    return supplied
