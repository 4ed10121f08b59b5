"""Chang's genetic algorithm, as published, and with other rules of survival to compare it with."""

from dtp_bench.solvers.ga.algorithm import GeneticAlgorithm

__all__ = ["GeneticAlgorithm"]
