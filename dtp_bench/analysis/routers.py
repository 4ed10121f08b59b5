"""Routers side by side on each period's deliveries."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dtp_bench.analysis.plan_checks import require_seed, valid_cost
from dtp_bench.analysis.scoring import closes, contradicts
from dtp_bench.model import BoundError, Budget, InputError, Instance, Plan
from dtp_bench.routing import Deliveries, Router, make_router
from dtp_bench.routing.registry import split_params, warm_up

DEFAULT_ROUTERS = ("savings", "sweep", "ortools", "cpsat")

Row = dict[str, Any]


@dataclass(frozen=True)
class RouterComparison:
    """A row for each period and router: instance, period, router, distance, vehicles, lower_bound, gap,
    gap_kind, seconds, reason. Unknown values are None. Distance, vehicles and bound include direct trips."""

    instance: str
    rows: list[Row]

    def to_json(self) -> dict[str, Any]:
        periods: dict[int, dict[str, Row]] = {}
        for row in self.rows:
            facts = {key: value for key, value in row.items() if key not in ("instance", "period", "router")}
            periods.setdefault(row["period"], {})[row["router"]] = facts
        listed = [{"period": number, "routers": routers} for number, routers in periods.items()]
        return {"format": 1, "instance": self.instance, "periods": listed}


def compare_routers(
    instance: Instance,
    *,
    plan: Plan | None = None,
    routers: Sequence[str] = DEFAULT_ROUTERS,
    time_limit: float | None = None,
    seed: int = 0,
    params: Mapping[str, object] | None = None,
    threads: int = 1,
) -> RouterComparison:
    """Route a plan's deliveries, or else each period's demand, with every router.

    `time_limit` is for each router and period. Keys of `params` name their router: 'ortools.start'.
    """
    require_seed(seed)
    budget, built = Budget(time_limit, threads), _make_routers(routers, params)
    if plan is not None:
        valid_cost(instance.with_policy("free"), plan)  # the policy has no bearing on routes
    for router in built.values():
        warm_up(router)
    rows = []
    for index in range(instance.num_periods):
        deliveries = _deliveries(instance, plan, index)
        place = {"instance": instance.name, "period": index + 1}
        period = [{**place, "router": name, **_run(built[name], deliveries, budget, seed)} for name in built]
        _add_direct_trips(period, instance, index)
        _add_gaps(period)
        rows += period
    return RouterComparison(instance.name, rows)


def _make_routers(names: Sequence[str], params: Mapping[str, object] | None) -> dict[str, Router]:
    if not names:
        raise InputError("routers: name at least one")
    routers = {}
    for name in dict.fromkeys(names):
        params, own = split_params(params, name)
        routers[name] = make_router(name, own)
    for key in params or ():
        raise InputError(f"parameter '{key}': should be ROUTER.KEY, for one of {', '.join(routers)}")
    return routers


def _deliveries(instance: Instance, plan: Plan | None, index: int) -> Deliveries:
    if plan is not None:
        return Deliveries.in_period(instance, plan.periods[index])
    demand = instance.demand[:, index]
    remainder = demand - instance.direct_trips[:, index] * instance.capacity
    return Deliveries.of_quantities(instance, np.where(remainder > 1e-12 * demand, remainder, 0.0))


def _run(router: Router, deliveries: Deliveries, budget: Budget, seed: int) -> Row:
    started = time.perf_counter()
    routing = router.route(deliveries, budget, seed)
    return {
        "distance": None if routing.routes is None else deliveries.distance(routing.routes),
        "vehicles": None if routing.routes is None else len(routing.routes),
        "lower_bound": routing.lower_bound,
        "gap": None,
        "gap_kind": None,
        "seconds": time.perf_counter() - started,
        "reason": routing.reason,
    }


def _add_direct_trips(rows: list[Row], instance: Instance, index: int) -> None:
    trips, matrix = instance.direct_trips[:, index], instance.distance_matrix
    distance = float(trips @ (matrix[0, 1:] + matrix[1:, 0]))
    for row in rows:
        for key, extra in (("distance", distance), ("lower_bound", distance), ("vehicles", int(trips.sum()))):
            if row[key] is not None:
                row[key] += extra


def _add_gaps(rows: list[Row]) -> None:
    """Against the period's proven optimum, else its best bound, else its best routes."""
    routed = [row for row in rows if row["distance"] is not None]
    if not routed:
        return
    best = min(row["distance"] for row in routed)
    bound = max((row["lower_bound"] for row in rows if row["lower_bound"] is not None), default=None)
    if bound is not None and contradicts(bound, best):
        place = f"{rows[0]['instance']}, period {rows[0]['period']}"
        raise BoundError(f"{place}: bound {bound} is above routes of distance {best}")
    if bound is not None and closes(bound, best):
        yardstick, kind = best, "optimum"
    else:
        yardstick, kind = (bound, "bound") if bound else (best, "best_known")
    for row in routed:
        if yardstick or not row["distance"]:
            row.update(gap=row["distance"] / yardstick - 1 if yardstick else 0.0, gap_kind=kind)
