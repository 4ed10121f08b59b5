"""A small genetic algorithm. A chromosome has a bit for each retailer and period, and 1 means deliver."""

import numpy as np

from dtp_bench import Decoder, Instance, Plan


def solve(
    instance: Instance, seed: int, size: int = 12, generations: int = 15, mutation: float = 0.1
) -> Plan:
    decoder, rng = Decoder(instance), np.random.default_rng(seed)
    retailers, periods = decoder.shape
    population = decoder.repair(rng.random((size, retailers, periods)) < 0.5)
    for _ in range(generations):
        mothers, fathers = population[rng.integers(size, size=(2, size))]
        children = np.where(rng.random((size, retailers, 1)) < 0.5, mothers, fathers)
        children = decoder.repair(children ^ (rng.random(children.shape) < mutation))
        everyone = np.concatenate([population, children])
        costs, breaches = decoder.evaluate(everyone)
        population = everyone[np.lexsort((costs, breaches))[:size]]
    return decoder.plan(population[0])
