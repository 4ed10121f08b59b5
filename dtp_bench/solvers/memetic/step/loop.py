"""The steps of annealing: ruin and recreate, route search and rebalancing, each accepted or undone."""

from typing import NamedTuple

import numpy as np

from dtp_bench.model.compiled import lean_kernel, merged_helper
from dtp_bench.model.fields import Floats, Ints
from dtp_bench.solvers.memetic.problem import Problem
from dtp_bench.solvers.memetic.recombination.archive import Archive, collect
from dtp_bench.solvers.memetic.schedule import (
    EPSILON,
    HOLDING,
    OVERLOAD,
    TRAVEL,
    TRAVEL_BY_PERIOD,
    Schedule,
    clone,
    copy_changes,
    overwrite,
    penalised_cost,
    recount_overload,
    touched_route,
)
from dtp_bench.solvers.memetic.step.rebalancing import Network, make_network, rebalance
from dtp_bench.solvers.memetic.step.reinsertion import (
    Planner,
    depot_is_tight,
    make_planner,
    put_back,
    release_stock,
    take_out,
)
from dtp_bench.solvers.memetic.step.route_search import improve_routes
from dtp_bench.solvers.memetic.step.ruin import Ruin, Window, choose_ruin, random_below
from dtp_bench.solvers.memetic.step.trucks import choose_truck, choose_trucks

_RELEASE_SHARE = 0.5  # of steps, where the depot is short of stock
_SPARING_SHARE = 0.5  # of those
# Of steps. One stop at a time seldom pays for a much larger truck, which on a few fleets costs some percent.
_OTHER_TRUCK_SHARE = 0.1

# Route search and rebalancing each make plans 0.1 to 0.2% cheaper. They take time, so a trial gets them only
# if it is within these margins of being accepted. All three are multiples of a typical leg's cost.
_SEARCH_MARGIN = 1.0
_REBALANCE_MARGIN = 0.1
_TOLERANCE = 1e-7


class Climate(NamedTuple):
    penalty: float  # a unit of overload
    temperature: float
    allowance: float  # the overload that the penalty aims to stay under


class Workspace(NamedTuple):
    """All that steps write to, since they create no array."""

    trial: Schedule  # equal to the current plan between steps
    planner: Planner
    network: Network
    moved: Ints  # begins with the retailers of the last ruin
    sort_keys: Floats
    archive: Archive
    cells: Ints  # at which ruins are centred, as period * nodes + node
    leg: float  # the cost of a typical leg between two stops


def make_workspace(schedule: Schedule, archive: Archive, leg: float) -> Workspace:
    periods, nodes = schedule.visits.shape
    return Workspace(
        trial=clone(schedule),
        planner=make_planner(periods),
        network=make_network(schedule),
        moved=np.zeros(nodes, np.int64),
        sort_keys=np.zeros(nodes),
        archive=archive,
        cells=np.zeros(0, np.int64),
        leg=leg,
    )


@lean_kernel
def anneal(
    problem: Problem,
    current: Schedule,
    best: Schedule,
    work: Workspace,
    climate: Climate,
    steps: int,
    seed: int,
) -> int:
    """Move `current`, and keep in `best` the cheapest plan without overload.

    Returns after how many of the steps `current` was within the allowance.
    """
    np.random.seed(seed)
    trial = work.trial
    penalty = climate.penalty
    within_allowance = 0
    recount_overload(problem, current)
    overwrite(trial, current)
    for _ in range(steps):
        # Simulated annealing: a trial that is dearer by d passes with probability exp(-d / temperature).
        margin = -climate.temperature * np.log(1.0 - np.random.random())
        threshold = penalised_cost(current, penalty) + margin

        ruin = choose_ruin(problem, trial, work.cells, work.moved, work.sort_keys)
        moved = work.moved[: ruin.size]
        _take_all_out(problem, trial, work.planner, ruin, moved)
        if problem.mixed:
            _reconsider_trucks(problem, trial, penalty)
        if not _recreate(problem, work, ruin, moved, penalty):
            accepted = False
        elif _same_routes(trial, current, _TOLERANCE * work.leg):
            # No margin: it is there to reach other routes, and worse quantities on these lead nowhere.
            accepted = penalised_cost(trial, penalty) <= penalised_cost(current, penalty)
        else:
            _polish(problem, work, ruin.window, moved, penalty, threshold)
            if len(work.archive.routes):
                collect(problem, trial, work.archive)
            accepted = penalised_cost(trial, penalty) < threshold

        if accepted:
            copy_changes(current, trial, trial.journal, moved)
        else:
            copy_changes(trial, current, trial.journal, moved)
        if current.totals[OVERLOAD] <= climate.allowance + EPSILON:
            within_allowance += 1
        if _beats(current, best, _TOLERANCE * work.leg):
            overwrite(best, current)
    return within_allowance


@merged_helper
def _take_all_out(problem: Problem, trial: Schedule, planner: Planner, ruin: Ruin, moved: Ints) -> None:
    # At a tight depot, retailers that kept their claims or took all they could would never trade stock.
    releasing = depot_is_tight(problem, trial) and np.random.random() < _RELEASE_SHARE
    planner.choices.sparing[0] = releasing and not problem.fixes_lots and np.random.random() < _SPARING_SHARE
    for node in moved:
        take_out(problem, trial, node, ruin.window)
        if releasing:
            release_stock(problem, trial, node)


@merged_helper
def _reconsider_trucks(problem: Problem, trial: Schedule, penalty: float) -> None:
    """The routes that lost stops may do with less. Now and then one gets a random type instead."""
    choose_trucks(problem, trial, penalty)
    if trial.journal[0] and np.random.random() < _OTHER_TRUCK_SHARE:
        period, route = touched_route(trial.journal, random_below(trial.journal[0]))
        choose_truck(problem, trial, period, route, 1 << random_below(len(problem.trucks)), -np.inf, penalty)


@merged_helper
def _recreate(problem: Problem, work: Workspace, ruin: Ruin, moved: Ints, penalty: float) -> bool:
    """Put the retailers back in turn. False if one of them cannot be supplied."""
    planner = work.planner
    bias = planner.choices.bias
    push = problem.travel[0, ruin.centre] + problem.travel[ruin.centre, 0] + work.leg
    opened = ruin.window.start + random_below(ruin.window.end - ruin.window.start)
    if ruin.pushed:
        if np.random.random() < 0.5:
            bias[ruin.period] = push  # out of this period, so that a route may close
        else:
            bias[opened] = -push  # into that one, so that a route may open
    complete = put_back(problem, work.trial, planner, moved, ruin.window, penalty)
    bias[ruin.period] = 0.0

    if planner.choices.sparing[0]:
        # All have what they need, so each may take early what is left. An empty window changes no stop.
        planner.choices.sparing[0] = False
        no_periods = Window(ruin.period, ruin.period)
        if complete:
            complete = put_back(problem, work.trial, planner, moved, no_periods, penalty)
    if problem.mixed:
        choose_trucks(problem, work.trial, penalty)
    return complete


@merged_helper
def _same_routes(trial: Schedule, current: Schedule, tolerance: float) -> bool:
    """Judged by two sums, which other routes would hardly both match."""
    if abs(trial.totals[TRAVEL] - current.totals[TRAVEL]) > tolerance:
        return False
    return abs(trial.totals[TRAVEL_BY_PERIOD] - current.totals[TRAVEL_BY_PERIOD]) <= tolerance


@merged_helper
def _polish(
    problem: Problem, work: Workspace, window: Window, moved: Ints, penalty: float, threshold: float
) -> None:
    """Route search and rebalancing, for a trial that is near the threshold."""
    trial = work.trial
    # Where quantities are free, rebalancing may yet remove an overload, so it is not held against the trial.
    firm_penalty = penalty if problem.fixes_lots else 0.0
    if penalised_cost(trial, firm_penalty) < threshold + _SEARCH_MARGIN * work.leg:
        improve_routes(problem, trial, window, moved, penalty, _TOLERANCE * work.leg)
    if problem.fixes_lots or problem.uncertain:  # an expected shortage is not linear in the quantities
        return
    if penalised_cost(trial, 0.0) < threshold + _REBALANCE_MARGIN * work.leg:
        rebalance(problem, trial, work.network, penalty)


@merged_helper
def _beats(current: Schedule, best: Schedule, tolerance: float) -> bool:
    """A plan without overload beats any with, and a dearer one without."""
    if current.totals[OVERLOAD] > EPSILON:
        return False
    saving = penalised_cost(best, 0.0) - current.totals[TRAVEL] - current.totals[HOLDING]
    return saving > tolerance or best.totals[OVERLOAD] > EPSILON
