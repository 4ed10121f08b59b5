"""Whole-number copies of a routing problem, for libraries that take nothing else.

Lengths, loads and durations are rounded down, so every feasible routing stays feasible and gets no longer:
a bound on the copy holds for the original. Routes found on the copy must be checked and re-costed.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dtp_bench.model.fields import Floats, Ints, with_tolerance
from dtp_bench.routing.deliveries import Deliveries, Routes

# 0.29 × 100 is 28.999999999999996. This much is floating-point noise, not a fraction to round away.
_NOISE = 1e-14

# A link this many times the typical one ("no road") is cut short, which keeps sums within 64 bits.
_LONGEST_LINK = 1e4


class ScaledTruck(NamedTuple):
    distances: Ints  # at its rate
    charge: int
    capacity: int
    barred: list[int]  # nodes


@dataclass(frozen=True)
class Scaled:
    trucks: list[ScaledTruck]  # by type
    loads: Ints
    units_per_distance: float
    durations: Ints | None
    max_duration: int

    @staticmethod
    def of(deliveries: Deliveries, sample: Routes | None, digits: int, least: float = 0.0) -> "Scaled":
        """Keep about `digits` digits of the limits and of a typical link; fewer if that is exact.

        Links on the `sample` routes are typical, unless they are far longer than the `least` that routes can
        add up to: a construction heuristic may have taken a closed road.
        """
        roads = deliveries.roads
        sample = sample or [[node] for node in range(1, deliveries.num_stops + 1)]
        typical_link = deliveries.length(sample) / deliveries.num_stops or 1.0
        fleet = deliveries.fleet
        farthest = float(fleet.trip_costs(roads.round_trips).min(axis=0).max())
        typical_link = min(typical_link, max(least, farthest) or typical_link)
        longest_link = _LONGEST_LINK * typical_link
        distances = np.minimum(fleet.trucks["rate"][:, None, None] * roads.lengths, longest_link)
        charges = np.minimum(fleet.trucks["charge"], longest_link)
        per_distance = _factor(np.append(distances, charges), typical_link, digits)
        per_load = _factor(deliveries.loads, deliveries.max_load, digits)
        longest = roads.longest_allowed if roads.timed else 1.0
        per_time = _factor(roads.durations, longest, digits)
        trucks = [
            ScaledTruck(
                distances=_round_down(distances[index] * per_distance),
                charge=math.floor(charges[index] * per_distance * (1 + _NOISE)),
                capacity=math.floor(with_tolerance(truck["capacity"]) * per_load * (1 + 4 * _NOISE)),
                barred=np.flatnonzero(~fleet.may_stop[index]).tolist(),
            )
            for index, truck in enumerate(fleet.trucks)
        ]
        return Scaled(
            trucks=trucks,
            loads=_round_down(deliveries.loads * per_load),
            units_per_distance=per_distance,
            durations=_round_down(roads.durations * per_time) if roads.timed else None,
            max_duration=math.floor(longest * per_time * (1 + 4 * _NOISE)),
        )


def _factor(values: Floats, typical: float, digits: int) -> float:
    finest = min(digits - math.ceil(math.log10(typical)), 100)
    # Not below 1 without need: the libraries' penalties are tuned to distances that are not tiny integers.
    for exponent in range(max(finest - digits, 0), finest):
        scaled = values * 10.0**exponent
        if np.allclose(scaled, scaled.round(), rtol=_NOISE, atol=0):
            return 10.0**exponent
    return 10.0**finest


def _round_down(values: Floats) -> Ints:
    return np.floor(values * (1 + _NOISE)).astype(np.int64)
