"""Each retailer's cumulative deliveries, cut into layers that each have a window of periods.

A plan keeps a retailer's stock rules exactly when it delivers every required layer, and no more than
all of an optional one, within its window. Where lots are fixed, the layers are their portions.
Where sales may be lost, any share of a losable layer may be lost instead of delivered.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from dtp_bench.model import Planning
from dtp_bench.model.fields import QUANTITY_TOLERANCE, Bools, Floats, Ints, with_tolerance
from dtp_bench.model.planning.lots import Portions
from dtp_bench.model.roads import shortest_round_trips


@dataclass(frozen=True)
class Layers:
    """Sorted by retailer, then by deadline."""

    owner: Ints  # a matrix node
    period: Ints  # that it belongs to: its deadline, or under `ou` the first of its window
    size: Floats
    earliest: Ints
    latest: Ints
    required: Bools
    base_cost: Floats  # a unit, if delivered in its `period`; 0 for an optional layer
    loss_cost: Floats  # a unit, if lost; infinite for a layer that cannot be

    def __len__(self) -> int:
        return len(self.size)

    @property
    def losable(self) -> Ints:
        return np.flatnonzero(np.isfinite(self.loss_cost))

    @property
    def cost_if_lost(self) -> Floats:
        """Of each losable layer as a whole, beyond its base cost."""
        losable = self.losable
        return self.size[losable] * (self.loss_cost - self.base_cost)[losable]


def cut_layers(planning: Planning) -> Layers:
    of_retailer = planning.lots.portions_of if planning.fixes_lots else partial(_between_limits, planning)
    parts = [of_retailer(row) for row in range(len(planning.need))]
    rows = np.repeat(np.arange(len(parts)), [len(part.size) for part in parts])
    period, size, earliest, latest, required = map(np.concatenate, zip(*parts, strict=True))
    base_cost = np.where(required, planning.unit_cost[rows, period], 0.0)
    loss_cost = np.concatenate([_loss_costs(planning, row, part.size) for row, part in enumerate(parts)])
    return Layers(rows + 1, period, size, earliest, latest, required, base_cost, loss_cost)


def _loss_levels(planning: Planning, row: int) -> Floats:
    """Where each column of the losses starts, and where the last ends. The need below them is firm."""
    least = planning.least[row]
    before_closing = least[-1] - planning.losses.most[row, -1]
    firm = planning.firm_need[row, 0]
    return np.maximum.accumulate(np.concatenate([[firm], least[:-1], [before_closing, least[-1]]]))


def _loss_costs(planning: Planning, row: int, sizes: Floats) -> Floats:
    if not planning.losses.most[row].any():
        return np.full(len(sizes), np.inf)
    middles = np.cumsum(sizes) - sizes / 2
    by_level = np.pad(planning.losses.unit_cost[row], 1, constant_values=np.inf)
    return by_level[np.searchsorted(_loss_levels(planning, row), middles)]


def _between_limits(planning: Planning, row: int) -> Portions:
    """Under `free`, the cumulative deliveries are cut at every limit on them."""
    least = planning.least[row]
    most = planning.most[row]
    periods = len(planning.supply)
    losable = planning.losses.most[row].sum()
    top = least[-1]
    # More than the need only pays where stock is dearer at the depot.
    if planning.unit_cost[row, 0] < 0:
        most_delivered = min(planning.capacity * periods, planning.supply[-1])
        top = max(top, min(most[-1], most_delivered + losable))
    floors = _loss_levels(planning, row) if losable else least
    levels = np.unique(np.concatenate([[0.0, top], floors, most[(most > 0) & (most < top)]]))
    levels = levels[np.diff(levels, prepend=-np.inf) > 1e-13 * top]
    deadline = np.searchsorted(least, levels[1:])
    latest = np.minimum(deadline, periods - 1)
    earliest = np.searchsorted(most + QUANTITY_TOLERANCE / 2 + 1e-12 * top, levels[1:])
    return Portions(latest, np.diff(levels), np.minimum(earliest, latest), latest, deadline < periods)


def constant_cost(planning: Planning, layers: Layers) -> float:
    """The cost of direct trips and of the stock that each required layer would leave in its own period."""
    # The two terms may cancel, so a margin for rounding keeps bounds on the safe side.
    return planning.fixed_cost + float(layers.size @ layers.base_cost) - 1e-14 * abs(planning.fixed_cost)


def layer_prices(planning: Planning, layers: Layers) -> Floats:
    """The least that each layer adds to the constant cost."""
    fleet = planning.fleet
    trips = fleet.trip_costs(shortest_round_trips(planning.travel))
    haul = (trips / with_tolerance(fleet.trucks["capacity"])[:, None]).min(axis=0)
    rows = layers.owner - 1
    holding = np.minimum(planning.unit_cost[rows, layers.earliest], planning.unit_cost[rows, layers.latest])
    prices = layers.size * (haul[layers.owner] + holding - layers.base_cost)
    prices[layers.losable] = np.minimum(prices[layers.losable], layers.cost_if_lost)
    return np.where(layers.required, prices, np.minimum(prices, 0.0))


def round_trip_bound(planning: Planning, layers: Layers) -> float:
    """It needs no search: every unit pays its share of a round trip to its retailer, or its price."""
    return constant_cost(planning, layers) + float(layer_prices(planning, layers).sum())
