"""How one thread makes new individuals: build or cross, anneal, and then recombine routes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from dtp_bench.model import Planning
from dtp_bench.solvers.common.fractional_plan import FractionalPlan
from dtp_bench.solvers.memetic.annealing import Annealer, Cooling, Penalty
from dtp_bench.solvers.memetic.construction import construct, without_routes
from dtp_bench.solvers.memetic.crossover import choose_part, cross
from dtp_bench.solvers.memetic.pace import Pace
from dtp_bench.solvers.memetic.population import Individual
from dtp_bench.solvers.memetic.problem import Problem
from dtp_bench.solvers.memetic.recombination.exchange import Recombination
from dtp_bench.solvers.memetic.schedule import EPSILON, Schedule, clone, penalised


@dataclass(frozen=True, kw_only=True)
class InitialParams:
    """For the first individuals. Temperatures are multiples of a typical leg's cost."""

    budget_share: float = 0.3  # for all of them together
    temperature: float = 0.6
    # Heat undoes what is good in a plan rounded from a relaxation.
    rounded_temperature: float = 0.06  # as one of several
    lone_rounded_temperature: float = 0.2
    rounded_effort: float = 0.1  # of the usual steps, as one of several


@dataclass(frozen=True, kw_only=True)
class ChildParams:
    part_cells: int = 400  # the most retailer-periods that are crossed and annealed
    crossover_share: float = 0.8  # the others are mutants: copies of the mother, reheated
    temperature: float = 0.15
    mutant_temperatures: tuple[float, float] = (0.08, 0.5)  # the lowest and the highest
    effort: float = 0.6  # of the usual steps, for each retailer-period of the part


@dataclass(frozen=True, kw_only=True)
class BreedingParams:
    steps_a_cell: int = 100  # the parameter `education`. A cell is one retailer in one period.
    last_temperature: float = 0.015
    last_temperature_if_recombining: float = 0.06  # recombination does the last of the polishing better
    initial: InitialParams = InitialParams()
    child: ChildParams = ChildParams()


class Breeder:
    """`record` is shown every plan that may be the best so far."""

    def __init__(
        self,
        planning: Planning,
        problem: Problem,
        params: BreedingParams,
        rng: np.random.Generator,
        record: Callable[[Schedule], None],
        guided: bool = False,
    ) -> None:
        self.rng = rng
        self._planning = planning
        self._problem = problem
        self._params = params
        self._record = record
        self._penalty = Penalty(planning)
        # At the highest penalty, so that there is a valid plan at once if one is easy to find.
        first = construct(planning, problem, self._penalty.highest, rng)
        if problem.has_prices and planning.firm_need.max() <= EPSILON:
            record(without_routes(planning, problem))
        record(first)
        self._unused_first: Schedule | None = first
        routes = int(np.count_nonzero(first.routes["first"]))
        self.recombination = Recombination(problem, routes, rng, guided)
        self._annealer = Annealer(
            planning, problem, first, self.recombination.archive, self._penalty, rng, record
        )
        self._last_temperature = params.last_temperature
        if self.recombination.applies:
            self._last_temperature = params.last_temperature_if_recombining
        cells = np.arange(first.visits.size).reshape(first.visits.shape)
        self._all_cells = cells[:, 1:].flatten()  # but the depot's
        # Plans of many short routes gain more from slow cooling than from many tries.
        self._steps_a_cell = params.steps_a_cell * max(0.5, routes / 50)
        self.initial_steps = self._steps_a_cell * len(self._all_cells)

    def initial(self, pace: Pace, guide: FractionalPlan | None = None, alone: bool = False) -> Individual:
        """From scratch, or rounded from `guide`. It is `alone` if there is time for no other."""
        params = self._params.initial
        steps = self.initial_steps
        schedule = self._unused_first or construct(
            self._planning, self._problem, self._penalty.price, self.rng, guide
        )
        self._unused_first = None
        self._record(schedule)
        if guide is None:
            temperature = params.temperature
        elif alone:
            temperature = params.lone_rounded_temperature
        else:
            temperature = params.rounded_temperature
            steps *= params.rounded_effort
        cooling = Cooling(
            cells=self._all_cells,
            steps=steps,
            first_temperature=temperature,
            last_temperature=self._last_temperature,
        )
        return self._educate(schedule, cooling, pace, partial(self._deadline, guide is not None))

    def child(self, pace: Pace, mother: Schedule, father: Schedule) -> Individual:
        """Only one part is crossed and annealed, so that a gain there is not lost in noise elsewhere."""
        params = self._params.child
        part = choose_part(self._problem, params.part_cells, self.rng)
        schedule = None
        temperature = params.temperature
        if father is not mother and self.rng.random() < params.crossover_share:
            schedule = cross(self._problem, mother, father, part, self._penalty.price, self.rng)
        if schedule is None:
            schedule = clone(mother)
            temperature = math.exp(self.rng.uniform(*np.log(params.mutant_temperatures)))
        cells = np.flatnonzero(part)
        steps = params.effort * self._steps_a_cell * len(cells)
        cooling = Cooling(
            cells=cells, steps=steps, first_temperature=temperature, last_temperature=self._last_temperature
        )
        return self._educate(schedule, cooling, pace)

    def _educate(
        self,
        schedule: Schedule,
        cooling: Cooling,
        pace: Pace,
        deadline: Callable[[float], float | None] | None = None,
    ) -> Individual:
        schedule, steps = self._annealer.cool(schedule, cooling, pace, deadline)
        self.recombination.improve(schedule, cooling.cells, steps, pace, self._record)
        return Individual(schedule, penalised(schedule, self._penalty.highest))

    def _deadline(self, is_guided: bool, budgets_needed: float) -> float | None:
        """An individual that takes too long for a population gets the whole run, less recombination's part.

        That part is small in a short run, since recombination does little for a plan that is still rough,
        unless a relaxation's routes are at hand. Without it, plans for 100 retailers or more cost 0.3% more.
        """
        if budgets_needed <= self._params.initial.budget_share:
            return None
        if not self.recombination.applies:
            return 1.0
        kept_back = 0.5 if is_guided else min(0.25 / budgets_needed, 0.5)
        return 1 - kept_back
