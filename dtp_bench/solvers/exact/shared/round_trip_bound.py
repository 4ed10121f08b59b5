"""A bound that needs no search: every unit pays its share of a round trip to its retailer."""

import numpy as np

from dtp_bench.model import Planning
from dtp_bench.model.fields import Floats, with_tolerance
from dtp_bench.model.roads import shortest_round_trips
from dtp_bench.solvers.exact.shared.layers import Layers, constant_cost


def layer_prices(planning: Planning, layers: Layers) -> Floats:
    """The least that each layer adds to the constant cost."""
    round_trip = shortest_round_trips(planning.travel)
    rows = layers.owner - 1
    holding = np.minimum(planning.unit_cost[rows, layers.earliest], planning.unit_cost[rows, layers.latest])
    share = round_trip[layers.owner] / with_tolerance(planning.capacity)
    prices = layers.size * (share + holding - layers.base_cost)
    return np.where(layers.required, prices, np.minimum(prices, 0.0))


def round_trip_bound(planning: Planning, layers: Layers) -> float:
    return constant_cost(planning, layers) + float(layer_prices(planning, layers).sum())
