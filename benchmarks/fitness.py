"""The GA's compiled fitness against its plain-Python twin, on the paper's example.

Both cost the same distinct random chromosomes, the kernel in populations of 20 as the GA does.
Nothing is remembered between evaluations. Exits with 1 if the kernel is under 300 times as fast.
"""

import sys
import time
from collections.abc import Callable

import numpy as np

from dtp_bench.formats import read_instance
from dtp_bench.model import Planning
from dtp_bench.routing.links import rank_links
from dtp_bench.solvers.ga import GeneticAlgorithm
from dtp_bench.solvers.ga.chromosomes import deadlines, draw_population
from dtp_bench.solvers.ga.fitness import Rates, population_costs
from dtp_bench.solvers.ga.twin import PlainFitness

TARGET = 300
CHROMOSOMES = 1_000
ROUNDS = 5


def seconds_each(evaluate_all: Callable[[], object], repeats: int) -> float:
    started = time.process_time()
    for _ in range(repeats):
        evaluate_all()
    return (time.process_time() - started) / repeats / CHROMOSOMES


def main() -> int:
    instance, settings = read_instance("chang-20x8"), GeneticAlgorithm()
    planning, rng = Planning.of(instance), np.random.default_rng(0)
    rates, links, twin = Rates.of(planning), rank_links(instance.roads), PlainFitness(instance)
    chromosomes = draw_population(deadlines(planning), CHROMOSOMES, settings.start_probability, rng)
    populations, lists = np.split(chromosomes, CHROMOSOMES // settings.population), chromosomes.tolist()

    def compiled() -> list[np.ndarray]:
        return [population_costs(population, rates, links)[0] for population in populations]

    def plain() -> list[float]:
        return [twin.cost(chromosome) for chromosome in lists]

    np.testing.assert_allclose(np.concatenate(compiled()), plain(), rtol=1e-9)
    fast, slow = np.min(
        [(seconds_each(compiled, 100), seconds_each(plain, 1)) for _ in range(ROUNDS)], axis=0
    )
    print(f"plain Python  {slow * 1e6:9.2f} us a chromosome")
    print(f"compiled      {fast * 1e6:9.2f} us a chromosome")
    print(f"ratio         {slow / fast:9.0f} (target {TARGET})")
    return int(slow / fast < TARGET)


if __name__ == "__main__":
    sys.exit(main())
