"""The search's constants. `benchmarks/tune_memetic.py` compares values on generated instances."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Temperatures are multiples of a typical leg's cost."""

    population: int = 30
    education: int = 100  # steps a retailer-period for a founder with `usual_routes`
    usual_routes: int = 50
    founding_share: float = 0.3  # of the budget
    # A founder that has no time for company leaves a share of the budget to recombination.
    # That does little for a plan that is still rough, unless a relaxation's routes are at hand.
    lone_leaves: float = 0.25  # for each whole education that the budget would pay for
    lone_leaves_most: float = 0.5
    founder_temperature: float = 0.6
    drafted_temperatures: tuple[float, float] = (0.06, 0.2)  # for a founder made of a relaxation's routes
    child_temperature: float = 0.15
    mutant_temperatures: tuple[float, float] = (0.08, 0.5)
    last_temperature: float = 0.015
    last_temperature_to_recombine: float = 0.06
    child_education: float = 0.6  # of a founder's, for each retailer-period that changed
    drafted_education: float = 0.1
    crossover_share: float = 0.8
    part_cells: int = 400  # the most retailer-periods that a child changes
    first_allowance: float = 0.003  # of demand, in overload, when an education starts
    within_allowance: float = 0.25  # the share of steps that the penalty aims for
    recombining: float = 0.7  # work on recombination for each step of annealing
    most_needs_a_route: float = 10.0  # in the first plan; beyond that, annealing alone does better
    drafted_recombining: float = 3.0
    recombining_reward: float = 6.0  # times the work of a success
    elite_share: float = 0.5  # of that, on the best plan rather than on the child
    varying: bool = True  # whether recombination makes routes of its own, and founders of them
    refounding_share: float = 0.4  # of the offspring, where a fractional plan can be had
    refounded_temperature: float = 0.1
    refounded_education: float = 0.2
    moves: tuple[tuple[str, float], ...] = ()  # changes to annealing.Moves
