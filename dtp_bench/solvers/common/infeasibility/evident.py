"""Reasons why no plan can exist that need no search."""

from collections.abc import Iterator

import numpy as np

from dtp_bench.model import Instance, Planning, route_duration, stock_levels
from dtp_bench.model.fields import Floats, exceeds, with_tolerance


def evident_infeasibility(instance: Instance, planning: Planning, whole_lots: bool = False) -> str | None:
    """Where this finds nothing, delivering each period's need keeps every rule but, perhaps, the routes'.

    `whole_lots` asks about `zio` plans, whatever the instance's policy.
    """
    causes = (
        _by_retailer(instance, planning, whole_lots or instance.policy == "zio"),
        _by_period(instance, planning),
        _by_duration(instance, planning),
    )
    return next((cause for kind in causes for cause in kind), None)


def _by_retailer(instance: Instance, planning: Planning, whole_lots: bool) -> Iterator[str]:
    need, least, capacity = planning.need, planning.least, instance.capacity
    stops = np.cumsum(planning.is_open, axis=1)

    def place(row: int, period: int) -> str:
        return f"{instance.period_name(period + 1)}, retailer {instance.retailers[row].label}"

    for period, row in np.argwhere(((need > 0) & (stops == 0)).T).tolist():
        yield f"{place(row, period)}: it needs {need[row, period]:.10g}, but has been closed from the start"
    just_after_delivery = stock_levels(instance, need) + instance.demand
    ceilings = np.array([[np.inf if r.max_stock is None else r.max_stock] for r in instance.retailers])
    for row, period in _excesses(just_after_delivery, ceilings):
        yield (
            f"{place(row, period)}: to meet its demand it must hold {just_after_delivery[row, period]:.10g} "
            f"after delivery, above max_stock {ceilings[row, 0]:.10g}"
        )
    for row, period in _excesses(least, capacity * stops):
        yield (
            f"{place(row, period)}: it needs {least[row, period]:.10g} by then, but one stop in each open "
            f"period brings at most {stops[row, period]} × capacity {capacity:.10g}"
        )
    for row, period in _excesses(need, np.array(capacity)) if whole_lots else ():
        yield (
            f"{place(row, period)}: under zio one stop must bring the {need[row, period]:.10g} that it needs "
            f"then, above capacity {capacity:.10g}"
        )


def _by_period(instance: Instance, planning: Planning) -> Iterator[str]:
    needed, supply = planning.least.sum(axis=0, keepdims=True), planning.supply
    direct = np.cumsum(instance.capacity * instance.direct_trips.sum(axis=0))

    def shortfall(period: int) -> str:
        total = needed[0, period] + direct[period]
        return f"{instance.period_name(period + 1)}: the retailers need {total:.10g} by then"

    for _, period in _excesses(needed, supply):
        yield (
            f"{shortfall(period)}, but the depot's stock and production come to "
            f"{supply[period] + direct[period]:.10g}"
        )
    if planning.vehicles is None:
        return
    trips = planning.vehicles * np.cumsum(planning.is_open.any(axis=0), dtype=float)
    for _, period in _excesses(needed, trips * instance.capacity):
        yield (
            f"{shortfall(period)}, but with vehicles = {planning.vehicles} the fleet carries at most "
            f"{trips[period]:.0f} × capacity {instance.capacity:.10g}"
        )


def _by_duration(instance: Instance, planning: Planning) -> Iterator[str]:
    if not planning.roads.timed or (limit := instance.max_duration) is None:
        return
    unreachable = planning.roads.quickest.sum(axis=0)[1:] > planning.roads.longest_allowed
    for row, retailer in enumerate(instance.retailers):
        trips, needs = instance.direct_trips[row] > 0, planning.need[row] > 0
        when = trips | (needs & unreachable[row])
        if when.any() and exceeds(alone := route_duration(instance, [row + 1]), limit):
            place = f"{instance.period_name(int(when.argmax()) + 1)}, retailer {retailer.label}"
            other = (
                "no route by way of other retailers is in time"
                if unreachable[row]
                else "it needs a direct trip"
            )
            yield f"{place}: a round trip takes {alone:.10g}, above max_duration {limit:.10g}, and {other}"


def _excesses(amounts: Floats, limits: np.ndarray) -> Iterator[tuple[int, int]]:
    """Rows and periods, the earliest first."""
    return ((row, period) for period, row in np.argwhere((amounts > with_tolerance(limits)).T))
