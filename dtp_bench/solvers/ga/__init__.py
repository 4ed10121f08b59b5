"""Chang's genetic algorithm, as published."""

from dtp_bench.solvers.ga.algorithm import GeneticAlgorithm

__all__ = ["GeneticAlgorithm"]
