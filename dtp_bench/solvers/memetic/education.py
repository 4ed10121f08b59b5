"""What one worker does with plans: found, breed and educate them."""

import math
from collections.abc import Callable

import numpy as np

from dtp_bench.model import Planning
from dtp_bench.model.fields import Ints
from dtp_bench.solvers.common.fractional_plan import Drafts
from dtp_bench.solvers.memetic.annealing import Climate, Moves, anneal, make_workspace
from dtp_bench.solvers.memetic.crossover import choose_part, cross
from dtp_bench.solvers.memetic.founding import complete, round_drafts
from dtp_bench.solvers.memetic.pace import Pace
from dtp_bench.solvers.memetic.population import Member
from dtp_bench.solvers.memetic.problem import Problem
from dtp_bench.solvers.memetic.recombination.archive import empty_if_full, keep_drafts, make_archive
from dtp_bench.solvers.memetic.recombination.exchange import Recombination
from dtp_bench.solvers.memetic.schedule import (
    EPSILON,
    OVERLOAD,
    TRAVEL,
    UNVISITED,
    Schedule,
    clone,
    empty_schedule,
    overloaded_cells,
    penalised,
)
from dtp_bench.solvers.memetic.settings import Settings
from dtp_bench.solvers.memetic.step.reinsertion import make_planner, replan

_STEPS_A_CALL = 100
_RELIEFS = 4
_MOST_USUAL = 4.0  # times the cost scale: a dearer leg or stock must not set temperatures and penalties
_FIRM_FROM = 0.8  # of an education: no overload is allowed for after this


def _first_penalty(planning: Planning) -> float:
    usual, periods = _MOST_USUAL * planning.scale, len(planning.supply)
    mean_need = planning.need.sum() / max(1, np.count_nonzero(planning.need)) or 1.0
    round_trip = min(float(np.median(planning.travel[0, 1:] + planning.travel[1:, 0])), usual)
    holding = min(np.abs(planning.unit_cost).mean(), periods * usual / mean_need)
    return float(round_trip / mean_need + holding) or 1.0


class Educator:
    """`record` is shown every plan that may be the best so far."""

    def __init__(
        self,
        planning: Planning,
        problem: Problem,
        settings: Settings,
        rng: np.random.Generator,
        record: Callable[[Schedule], None],
    ) -> None:
        self.planning, self.problem, self.settings, self.rng = planning, problem, settings, rng
        self._record, self._planner = record, make_planner(len(planning.supply))
        self._penalty = _first_penalty(planning)
        self._penalty_range = self._penalty * 1e-3, self._penalty * 1e6

        self._first: Schedule | None = self._insert_all(self._penalty_range[1])
        routes = np.count_nonzero(self._first.routes["first"])
        legs = routes + np.count_nonzero(self._first.visits["route"] != UNVISITED)
        leg = min(float(self._first.totals[TRAVEL] / max(1, legs)), _MOST_USUAL * planning.scale)
        self._moves = Moves(leg or self._penalty, **dict(settings.moves))
        # Plans of many short routes gain more from slow cooling than from many tries.
        self._steps_a_cell = settings.education * max(0.5, routes / settings.usual_routes)

        # Long routes seldom fit together, and make the linear program dense and slow.
        short = np.count_nonzero(planning.need) <= settings.most_needs_a_route * routes
        self.recombines = problem.zio and bool(short)
        self._recombining, self._credit = settings.recombining * self.recombines, 0.0
        self.archive = make_archive(problem, with_room=self.recombines)
        self._recombination = Recombination(problem, self.archive, rng, settings.varying)
        self._work = make_workspace(empty_schedule(planning), self._planner, self.archive)

    def take(self, drafts: Drafts) -> None:
        if self.recombines:
            keep_drafts(self.problem, self.archive, drafts)
            self._recombining = self.settings.drafted_recombining

    @property
    def founder_steps(self) -> float:
        return self._steps_a_cell * len(self._work.focus)

    def found(self, pace: Pace, drafts: Drafts | None = None, briefly: bool = True) -> Member:
        """Heat undoes what is good in `drafts`, so a founder made of them gets little, perhaps `briefly`."""
        settings, (first, self._first) = self.settings, (self._first, None)
        schedule = first or self._insert_all(self._penalty, drafts)
        temperature, steps, leaves = settings.founder_temperature, self.founder_steps, settings.lone_leaves
        if drafts is not None:
            temperature, leaves = settings.drafted_temperatures[not briefly], math.inf
            steps *= settings.drafted_education if briefly else 1.0
        return self._educate(pace, schedule, self._work.focus, temperature, steps, leaves)

    def breed(self, pace: Pace, mother: Schedule, father: Schedule) -> Member:
        """Only one part changes and is educated, so that a gain there is not lost in noise elsewhere."""
        settings, part = self.settings, choose_part(self.problem, self.settings.part_cells, self.rng)
        child, temperature = clone(mother), math.exp(self.rng.uniform(*np.log(settings.mutant_temperatures)))
        if father is not mother and self.rng.random() < settings.crossover_share:
            crossed, mixed = cross(self.problem, mother, father, part)
            order = self.rng.permutation(mixed)
            if replan(self.problem, crossed, self._planner, order, self._penalty, self._seed()):
                child, temperature = crossed, settings.child_temperature
        focus = np.flatnonzero(part)
        steps = settings.child_education * self._steps_a_cell * len(focus)
        return self._educate(pace, child, focus, temperature, steps)

    @property
    def can_refound(self) -> bool:
        return self.recombines and self._recombination.can_relax

    def refound(self, pace: Pace, best: Member) -> Member:
        """From the archive's best fractional plan, which often has fewer routes than annealing can reach."""
        settings, (work, drafts) = self.settings, self._recombination.relax(best.schedule)
        pace.steps, self._credit = pace.steps + work, self._credit + work
        schedule, steps = (
            self._insert_all(self._penalty, drafts),
            settings.refounded_education * self.founder_steps,
        )
        return self._educate(pace, schedule, self._work.focus, settings.refounded_temperature, steps)

    def recombine(self, pace: Pace, member: Member) -> Member:
        """For as much work as annealing has earned since the last time, and on while it succeeds."""
        if self._credit <= 0:
            return member
        schedule = clone(member.schedule)
        while self._credit > 0 and pace.spent < 1 and schedule.totals[OVERLOAD] <= EPSILON:
            work, improved = self._recombination.improve(schedule, int(self.rng.choice(member.changed)))
            pace.steps += work
            self._credit += work * (improved * self.settings.recombining_reward - 1)
            self._record(schedule)
        return Member(schedule, penalised(schedule, self._penalty_range[1]), self._work.focus)

    def _seed(self) -> int:
        return int(self.rng.integers(2**31))

    def _insert_all(self, penalty: float, drafts: Drafts | None = None) -> Schedule:
        schedule, nodes = empty_schedule(self.planning), 1 + self.rng.permutation(len(self.planning.need))
        if drafts is not None:
            round_drafts(self.problem, schedule, drafts, self.rng)
        if not complete(self.problem, schedule, self._planner, nodes, penalty, self._seed()):
            raise RuntimeError("a retailer cannot be supplied even by stops in every period")
        self._record(schedule)
        return schedule

    def _educate(
        self,
        pace: Pace,
        schedule: Schedule,
        focus: Ints,
        temperature: float,
        length: float,
        leaves: float | None = None,
    ) -> Member:
        """Cool over that many steps, or over what is left of the budget if that is less.

        A founder that finds no time for a population cools slowly, and `leaves` a share of the budget as in
        `Settings.lone_leaves`. Offspring have None.
        """
        settings, work, best = self.settings, self._work._replace(focus=focus), clone(schedule)
        done, spent_before, until, progress = 0, pace.spent, 1.0, 0.0
        allowance = settings.first_allowance * float(self.planning.need.mean()) * len(focus)
        last = settings.last_temperature_to_recombine if self.recombines else settings.last_temperature
        empty_if_full(self.archive)
        while progress < 1 and spent_before < 1:
            heat = self._moves.leg * temperature * (last / temperature) ** progress
            climate = Climate(self._penalty, heat, allowance * max(0.0, 1 - progress / _FIRM_FROM) ** 2)
            steps = int(min(_STEPS_A_CALL, pace.step_limit - pace.steps))
            within = anneal(self.problem, (schedule, best), work, self._moves, climate, steps, self._seed())
            pace.steps, done = pace.steps + steps, done + steps
            self._adapt_penalty(within / steps)
            self._record(best)
            by_steps, by_budget = done / length, (pace.spent - spent_before) / (until - spent_before)
            if (
                leaves is not None
                and length < math.inf
                and by_budget > max(0.05, settings.founding_share * by_steps)
            ):
                left = min(leaves * by_steps / by_budget, settings.lone_leaves_most)
                length, until = math.inf, max(1 - left * self.recombines, 1.001 * pace.spent)
            progress = max(by_steps, by_budget)
        if leaves is not None:
            self._relieve(schedule, best, self._moves.leg * last)
        self._credit += self._recombining * done
        kept = schedule if best.totals[OVERLOAD] > EPSILON else best
        return Member(kept, penalised(kept, self._penalty_range[1]), focus)

    def _relieve(self, schedule: Schedule, best: Schedule, heat: float) -> None:
        """A short cooling can end with a little overload, which the penalty had no time to drive out."""
        climate = Climate(self._penalty_range[1], heat, 0.0)
        for _ in range(_RELIEFS):
            if not len(focus := overloaded_cells(self.problem, schedule)):
                break
            work = self._work._replace(focus=focus)
            anneal(self.problem, (schedule, best), work, self._moves, climate, len(focus), self._seed())
        self._record(best)

    def _adapt_penalty(self, within_allowance: float) -> None:
        low, high = self._penalty_range
        factor = math.exp(0.2 * (self.settings.within_allowance - within_allowance))
        self._penalty = min(high, max(low, self._penalty * factor))
