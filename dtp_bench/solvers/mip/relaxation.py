"""Cutting planes before the search. PuLP cannot add cuts during one, so they are found on the LP first."""

import math
from collections.abc import Sequence

import highspy
import numpy as np
from pulp import LpConstraint, LpProblem

from dtp_bench.model import Clock
from dtp_bench.solvers.mip.cuts import violated_cuts
from dtp_bench.solvers.mip.formulation import Formulation

# An LP is solved in slices of this many seconds, so that Ctrl-C is heard.
_SLICE = 1.0


def tighten(model: Formulation, rounds: int, clock: Clock) -> float | None:
    """Add the cuts that bind after some rounds. Returns a bound on the objective, if an LP was solved."""
    relaxation = _Relaxation(model.problem)
    cuts: list[LpConstraint] = []
    binding: list[LpConstraint] = []
    bound = None
    try:
        for completed in range(rounds + 1):
            if not relaxation.solve(clock):
                break
            bound, binding = relaxation.objective, relaxation.binding(cuts)
            found = list(violated_cuts(model, clock)) if completed < rounds else []
            if not found:
                break
            relaxation.add_rows(found)
            cuts += found
    finally:
        # HiGHS keeps one pool of threads, and would refuse a later caller who asks for another size.
        highspy.Highs.resetGlobalScheduler(True)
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
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        count = len(self.variables)
        upper = [math.inf if variable.upBound is None else variable.upBound for variable in self.variables]
        costs = [problem.objective.get(variable, 0.0) for variable in self.variables]
        self._highs.addVars(count, np.zeros(count), np.array(upper, dtype=float))
        self._highs.changeColsCost(count, np.arange(count, dtype=np.int32), np.array(costs, dtype=float))
        self.add_rows(problem.constraints())

    def add_rows(self, rows: Sequence[LpConstraint]) -> None:
        lower = np.array([-math.inf if row.getLb() is None else row.getLb() for row in rows], dtype=float)
        upper = np.array([math.inf if row.getUb() is None else row.getUb() for row in rows], dtype=float)
        starts = np.cumsum([0, *(len(row.expr) for row in rows)], dtype=np.int32)
        columns = np.array([self._column[v.name] for row in rows for v in row.expr], dtype=np.int32)
        values = np.array([value for row in rows for value in row.expr.values()], dtype=float)
        self._highs.addRows(len(rows), lower, upper, len(values), starts[:-1], columns, values)

    def solve(self, clock: Clock) -> bool:
        """Whether the LP was solved; its values are then in the variables."""
        status = highspy.HighsModelStatus.kTimeLimit
        while status == highspy.HighsModelStatus.kTimeLimit and not clock.expired:
            self._highs.setOptionValue("time_limit", self._highs.getRunTime() + min(_SLICE, clock.remaining))
            self._highs.run()
            status = self._highs.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            return False
        for variable, value in zip(self.variables, self._highs.getSolution().col_value, strict=True):
            variable.varValue = value
        return True

    @property
    def objective(self) -> float:
        return float(self._highs.getObjectiveValue())

    def binding(self, cuts: list[LpConstraint]) -> list[LpConstraint]:
        """Of the rows added last, those that hold with equality."""
        activities = self._highs.getSolution().row_value[self._highs.getNumRow() - len(cuts) :]
        return [cut for cut, activity in zip(cuts, activities, strict=True) if activity < cut.getLb() + 1e-6]
