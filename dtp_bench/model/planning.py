"""An instance as solvers see it: every stock rule as a limit on cumulative deliveries."""

from dataclasses import dataclass

import numpy as np

from dtp_bench.model.checker import stock_levels
from dtp_bench.model.fields import Floats
from dtp_bench.model.instance import Instance


@dataclass(frozen=True)
class Planning:
    """With planned deliveries q (K×T) and their running totals Q over time, a plan keeps the stock
    rules exactly when `least <= Q <= most` and `Q.sum(axis=0) <= supply`, and it costs
    `fixed_cost + (unit_cost * q).sum()` plus `travel` along its routes.

    Under `zio` a stop in period t whose lot lasts through period e also brings
    exactly `need[k, t:e + 1].sum()`, which must be positive.
    """

    capacity: float
    vehicles: int | None
    travel: Floats  # cost, not distance; depot first
    need: Floats
    least: Floats  # running total of need
    most: Floats  # never falls over time; inf without max_stock
    supply: Floats  # inf where the depot keeps no stock
    unit_cost: Floats  # negative where stock is dearer at the depot
    fixed_cost: float

    @staticmethod
    def of(instance: Instance) -> "Planning":
        depot, horizon = instance.depot, instance.num_periods
        unserved_stock = stock_levels(instance, np.zeros(instance.demand.shape))
        ceilings = np.array([np.inf if r.max_stock is None else r.max_stock for r in instance.retailers])
        room = ceilings[:, None] - unserved_stock - instance.demand
        rates = np.array([retailer.holding_cost for retailer in instance.retailers])
        fixed_cost = instance.cost_per_distance * instance.direct_distance + rates @ unserved_stock.sum(
            axis=1
        )
        supply = np.full(horizon, np.inf)
        if depot.keeps_stock:
            direct_loads = instance.capacity * instance.direct_trips.sum(axis=0)
            supply = (depot.initial_stock or 0.0) + np.cumsum(instance.production - direct_loads)
            fixed_cost += depot.holding_cost * supply.sum()
        return Planning(
            capacity=instance.capacity,
            vehicles=instance.vehicles,
            travel=instance.cost_per_distance * instance.distance_matrix,
            need=instance.net_demand.copy(),
            least=np.cumsum(instance.net_demand, axis=1),
            most=np.minimum.accumulate(room[:, ::-1], axis=1)[:, ::-1].copy(),
            supply=supply,
            unit_cost=np.outer(rates - depot.holding_cost, np.arange(horizon, 0, -1.0)),
            fixed_cost=float(fixed_cost),
        )
