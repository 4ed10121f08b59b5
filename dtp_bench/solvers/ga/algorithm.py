"""The generation loop (the paper's section 4). It stays faithful: improvements belong in other solvers."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field
from pydantic.dataclasses import dataclass

from dtp_bench.model import Budget, Clock, InputError, Instance, Planning, generate
from dtp_bench.model.fields import (
    CONFIG,
    MAX_MAGNITUDE,
    QUANTITY_TOLERANCE,
    Bools,
    Floats,
    Ints,
    with_tolerance,
)
from dtp_bench.solvers.base import Proposal
from dtp_bench.solvers.ga.chromosomes import deadlines, draw_population
from dtp_bench.solvers.ga.fitness import Rates, population_costs
from dtp_bench.solvers.ga.operators import cross, mutate, rank_fitness, round_up
from dtp_bench.solvers.ga.record import Record
from dtp_bench.solvers.lots import instance_links, lot_sizes, route_lots

_MAX_GENES = 200_000_000  # about 2 GB while costs are worked out

Rate = Annotated[float, Field(ge=0, le=1)]
Fitness = Annotated[float, Field(gt=0, le=MAX_MAGNITUDE)]


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class GeneticAlgorithm:
    """In the paper's letters: N, S, p_c, p_m, a and b. `stall` stops after that many generations
    without a new best; `start_probability` is the chance of a 1 in the first generation."""

    population: Annotated[int, Field(ge=2, le=100_000)] = 20
    generations: Annotated[int, Field(ge=0)] = 160
    crossover_rate: Rate = 0.3
    mutation_rate: Rate = 0.02
    best_fitness: Fitness = 50.0
    worst_fitness: Fitness = 12.0
    stall: Annotated[int, Field(ge=1)] | None = None
    start_probability: Annotated[float, Field(gt=0, lt=1)] = 1 / 3

    def __post_init__(self) -> None:
        if self.best_fitness < self.worst_fitness:
            raise InputError("best_fitness should not be below worst_fitness")

    def solve(self, instance: Instance, budget: Budget, seed: int) -> Proposal:
        clock, rng = budget.start(), np.random.default_rng(seed)
        planning = Planning.of(instance)
        if obstacle := self._obstacle(instance, planning):
            return Proposal(declined="unsupported", reason=obstacle)
        rates, links, due = Rates.of(instance, planning), instance_links(instance), deadlines(planning)
        members = draw_population(due, self.population, self.start_probability, rng)
        record = Record(members[0])
        while True:
            costs = population_costs(members, rates, links)
            record.add(members, costs, clock.elapsed)
            if self._is_over(record, clock):
                break
            members = self._breed(members, costs, due, rng)
        proposal = route_lots(instance, lot_sizes(planning.need, record.best), links)
        return replace(proposal, trace=record.trace, history=record.history)

    def warm_up(self) -> None:
        GeneticAlgorithm(generations=1).solve(generate(3, 2), Budget(), 0)

    def _is_over(self, record: Record, clock: Clock) -> bool:
        stalled = self.stall is not None and record.generation - record.improved_in >= self.stall
        return stalled or record.generation >= self.generations or clock.expired

    def _breed(self, members: Bools, costs: Floats, due: Ints, rng: np.random.Generator) -> Bools:
        fitness = rank_fitness(costs, self.best_fitness, self.worst_fitness)
        successors = cross(members, fitness, round_up(self.crossover_rate * self.population / 2), due, rng)
        mutate(successors, round_up(self.mutation_rate * members.size), due, rng)
        return successors

    def _obstacle(self, instance: Instance, planning: Planning) -> str | None:
        if instance.vehicles is not None:
            return "the paper's GA assumes an unlimited fleet, and the instance limits 'vehicles'"
        if instance.depot.keeps_stock:
            return "the paper's GA assumes a depot that never runs out, and the instance limits depot stock"
        if self.population * planning.need.size > _MAX_GENES:
            return f"a population of {self.population} has more than {_MAX_GENES:,} genes on this instance"
        for rule, broken in (
            ("capacity", planning.need > with_tolerance(planning.capacity)),
            ("max_stock", planning.least > planning.most + QUANTITY_TOLERANCE),
        ):
            if broken.any():
                name = instance.retailers[int(broken.any(axis=1).argmax())].id
                return f"no chromosome is feasible: one period's need of retailer {name} breaks {rule}"
        return None
