"""Cutting planes before the search. PuLP cannot add cuts during one, so they are found on the LP first.

Each cut says how often trucks must enter a set of retailers.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from pulp import LpAffineExpression, LpConstraint, LpProblem, lpSum
from scipy import sparse

from dtp_bench.model import Clock
from dtp_bench.model.fields import Bools, Floats
from dtp_bench.solvers.common.linear import LinearProgram
from dtp_bench.solvers.mip.formulation import Formulation
from dtp_bench.solvers.mip.network import Network
from dtp_bench.solvers.mip.stock import MIN_REMAINDER, trucks_for

_CUT_SHARE = 0.4  # of the time left

# HiGHS is deaf to Ctrl-C, so it gets this many seconds at a time. Only simplex can resume.
_INTERIOR_SLICE = 10.0
_SIMPLEX_SLICE = 1.0

_TRY_ALL_SETS = 12  # retailers
_MAX_SEEDS = 50
_CUTS_PER_WINDOW = 8
_MIN_VIOLATION = 0.01


def tighten(model: Formulation, rounds: int, clock: Clock) -> float | None:
    """Add the cuts that bind after some rounds. Returns a bound on the objective, if an LP was solved."""
    cutting = Clock(_CUT_SHARE * clock.remaining)
    relaxation = _Relaxation(model.problem)
    # The first LP may take all the time: it is the only bound left if the backend has to be killed.
    if not relaxation.solve_cold(clock):
        return None
    bound = relaxation.program.objective
    cuts: list[LpConstraint] = []
    binding: list[LpConstraint] = []
    for _ in range(rounds):
        found = list(_violated_cuts(model, cutting))
        if not found:
            break
        relaxation.add_rows(found)
        cuts += found
        if not relaxation.solve(cutting):
            break
        bound = relaxation.program.objective
        binding = [cut for cut in cuts if cut.value() < 1e-6]
    for cut in binding:
        model.problem += cut
    for variable in relaxation.variables:
        variable.varValue = None
    return bound


class _Relaxation:
    """The model without integrality, kept in HiGHS so that each round starts from the last basis."""

    def __init__(self, problem: LpProblem) -> None:
        self.variables = problem.variables()
        self._column = {variable.name: index for index, variable in enumerate(self.variables)}
        self.program = LinearProgram()
        upper = [math.inf if variable.upBound is None else variable.upBound for variable in self.variables]
        costs = np.array([problem.objective.get(variable, 0.0) for variable in self.variables], dtype=float)
        self.program.add_columns(costs, 0.0, upper)
        self.add_rows(problem.constraints())

    def add_rows(self, rows: Sequence[LpConstraint]) -> None:
        starts = np.cumsum([0, *(len(row.expr) for row in rows)])
        columns = [self._column[variable.name] for row in rows for variable in row.expr]
        weights = [weight for row in rows for weight in row.expr.values()]
        self.program.add_sparse_rows(
            sparse.csr_array((weights, columns, starts), (len(rows), len(self.variables)), dtype=float),
            [-math.inf if row.getLb() is None else row.getLb() for row in rows],
            [math.inf if row.getUb() is None else row.getUb() for row in rows],
        )

    def solve_cold(self, clock: Clock) -> bool:
        """Without a basis the interior-point method is quicker."""
        self.program.set_options(solver="ipm")
        solved = self._attempt(min(_INTERIOR_SLICE, clock.remaining))
        self.program.set_options(solver="simplex", presolve="off")
        return solved or self.solve(clock)

    def solve(self, clock: Clock) -> bool:
        """Whether the LP was solved; its values are then in the variables."""
        while not clock.expired:
            turn = Clock(min(_SIMPLEX_SLICE, clock.remaining))
            if self._attempt(turn.limit):
                return True
            if not turn.expired:  # so more time would not help
                break
        return False

    def _attempt(self, seconds: float) -> bool:
        if seconds <= 0 or not self.program.solve(seconds):
            return False
        for variable, value in zip(self.variables, self.program.values.tolist(), strict=True):
            variable.varValue = value
        return True


def _violated_cuts(model: Formulation, clock: Clock) -> Iterator[LpConstraint]:
    """Cuts against the values that the model's variables now hold."""
    traffic = np.zeros((len(model.networks), *model.planning.travel.shape))
    for period, networks in enumerate(model.networks):
        for network in networks:
            for arc, variable in network.arcs.items():
                traffic[period][arc] += variable.varValue
    for last in range(len(model.networks)):
        for first in sorted({0, max(last - 2, 0), max(last - 1, 0), last}):
            if clock.expired:
                return
            arcs = traffic[first : last + 1].sum(axis=0)
            sets = _candidate_sets(arcs)
            into_members = sets @ arcs[:, 1:].sum(axis=0)
            between_members = ((sets @ arcs[1:, 1:]) * sets).sum(axis=1)
            entries = into_members - between_members
            yield from _capacity_cuts(model, range(first, last + 1), sets, entries)
            if first == last:
                yield from _subtour_cuts(model, last, sets, entries)


def _candidate_sets(arcs: Floats) -> Bools:
    """Sets by retailers: all of them if they are few, else those grown along the busiest links."""
    count = len(arcs) - 1
    if count <= _TRY_ALL_SETS:
        return np.array(list(product([False, True], repeat=count))[1:])
    links = arcs[1:, 1:] + arcs[1:, 1:].T
    stride = math.ceil(count / _MAX_SEEDS)
    members = np.eye(count, dtype=bool)[::stride].copy()
    grown = [members.copy()]
    for _ in range(count - 1):
        busiest_outsider = np.where(members, -1, members @ links).argmax(axis=1)
        members[np.arange(len(members)), busiest_outsider] = True
        grown.append(members.copy())
    return np.unique(np.concatenate(grown), axis=0)


def _subtour_cuts(model: Formulation, period: int, sets: Bools, entries: Floats) -> Iterator[LpConstraint]:
    """A set is entered if any of its retailers is visited."""
    visits = sets * np.array([stock.visit[period].varValue for stock in model.stocks])
    for index in _most_violated(visits.max(axis=1) - entries, sets):
        most_visited = model.stocks[visits[index].argmax()]
        yield _entries(model, period, sets[index]) >= most_visited.visit[period]


def _capacity_cuts(model: Formulation, window: range, sets: Bools, entries: Floats) -> Iterator[LpConstraint]:
    """A set's need in a window takes whole loads of the largest truck, less what came early or is lost."""
    load = sets @ np.array([stock.need[window].sum() for stock in model.stocks])
    trucks = trucks_for(load, model.planning.capacity)
    on_last_truck = load - (trucks - 1)
    remainder = np.clip(on_last_truck, MIN_REMAINDER, 1.0)
    early = [(row, *term) for row, stock in enumerate(model.stocks) for term in stock.brought_early(window)]
    saved = np.zeros(len(sets))
    for row, variable, size, most in early:
        if variable.varValue > 0:
            saved += sets[:, row] * np.minimum(size / remainder, most) * variable.varValue
    violation = np.where(on_last_truck >= MIN_REMAINDER, trucks - entries - saved, 0.0)
    for index in _most_violated(violation, sets):
        members = sets[index]
        rest = float(remainder[index])
        savings = {variable: min(size / rest, most) for row, variable, size, most in early if members[row]}
        entering = lpSum(_entries(model, period, members) for period in window)
        yield entering + LpAffineExpression(savings) >= float(trucks[index])


def _most_violated(violation: Floats, sets: Bools) -> list[int]:
    """Among equals the smaller set, whose row is shorter."""
    order = np.lexsort((sets.sum(axis=1), -violation.round(6)))[:_CUTS_PER_WINDOW]
    return [index for index in order.tolist() if violation[index] > _MIN_VIOLATION]


def _entries(model: Formulation, period: int, members: Bools) -> LpAffineExpression:
    return lpSum(_entries_by(network, members) for network in model.networks[period])


def _entries_by(network: Network, members: Bools) -> LpAffineExpression:
    """Arcs into the set, written in whichever way takes fewer terms."""
    inside = (np.flatnonzero(members) + 1).tolist()
    break_even = 0.5 if network.directed else 0.67
    if len(inside) > break_even * len(members):
        outside = [node for node in network.nodes if node not in inside]
        return LpAffineExpression({network.arcs[arc]: 1 for arc in product(outside, inside)})
    within = {network.links[link]: -1 for link in product(inside, inside) if link in network.links}
    visits = {network.visits[node]: 1 for node in inside}
    return LpAffineExpression(within | visits)
