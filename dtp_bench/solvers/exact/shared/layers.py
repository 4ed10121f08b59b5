"""Each retailer's cumulative deliveries, cut into layers that each have a window of periods.

A plan keeps a retailer's stock rules exactly when it delivers every required layer, and no more than
all of an optional one, within its window. Under `zio` a layer is one period's need.
"""

from dataclasses import dataclass

import numpy as np

from dtp_bench.model import Planning
from dtp_bench.model.fields import QUANTITY_TOLERANCE, Bools, Floats, Ints


@dataclass(frozen=True)
class Layers:
    """Sorted by retailer, then by deadline."""

    owner: Ints  # a matrix node
    size: Floats
    earliest: Ints
    latest: Ints
    required: Bools
    base_cost: Floats  # a unit, if delivered at the deadline; 0 for an optional layer

    def __len__(self) -> int:
        return len(self.size)


def cut_layers(planning: Planning, zio: bool) -> Layers:
    periods, parts = len(planning.supply), []
    for row, (least, most) in enumerate(zip(planning.least, planning.most, strict=True)):
        top = least[-1]
        # More than the need only pays where stock is dearer at the depot.
        if not zio and planning.unit_cost[row, 0] < 0:
            top = max(top, min(most[-1], planning.capacity * periods, planning.supply[-1]))
        levels = np.unique(
            np.concatenate([[0.0, top], least, [] if zio else most[(most > 0) & (most < top)]])
        )
        levels = levels[np.diff(levels, prepend=-np.inf) > 1e-13 * top]
        tops = levels[1:]
        deadline = np.searchsorted(least, tops)
        latest, required = np.minimum(deadline, periods - 1), deadline < periods
        earliest = np.searchsorted(most + QUANTITY_TOLERANCE / 2 + 1e-12 * top, tops)
        base_cost = planning.unit_cost[row, latest] * required
        owner = np.full(len(tops), row + 1)
        parts.append((owner, np.diff(levels), np.minimum(earliest, latest), latest, required, base_cost))
    return Layers(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def constant_cost(planning: Planning, layers: Layers) -> float:
    """The cost of direct trips and of the stock that just-in-time deliveries would leave."""
    # The two terms may cancel, so a margin for rounding keeps bounds on the safe side.
    return planning.fixed_cost + float(layers.size @ layers.base_cost) - 1e-14 * abs(planning.fixed_cost)
