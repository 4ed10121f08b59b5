"""The search's constants. `benchmarks/tune_memetic.py` compares values on generated instances."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Temperatures are multiples of a typical leg's cost."""

    iterations: int | None = None
    population: int = 30
    education: int = 100  # steps a retailer-period for a founder with `usual_routes`
    usual_routes: int = 50
    founding_share: float = 0.3  # of the budget
    founder_temperature: float = 0.6
    child_temperature: float = 0.15
    mutant_temperatures: tuple[float, float] = (0.08, 0.5)
    final_temperature: float = 0.015
    child_education: float = 0.6  # of a founder's, for each retailer-period that changed
    crossover_share: float = 0.8
    part_cells: int = 400  # the most retailer-periods that a child changes
    first_allowance: float = 0.003  # of demand, in overload, when an education starts
    within_allowance: float = 0.25  # the share of steps that the penalty aims for
    moves: tuple[tuple[str, float], ...] = ()  # changes to annealing.Moves
