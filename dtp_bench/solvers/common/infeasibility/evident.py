"""Reasons why no plan can exist that need no search."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from dtp_bench.model import Instance, Planning, route_duration
from dtp_bench.model.checker import Stock
from dtp_bench.model.fields import Floats, exceeds, with_tolerance
from dtp_bench.model.fleet.assignment import fleet_in_words
from dtp_bench.model.rules import CORE_RULES, LOST_SALES, TRUCK_TYPES, Scope

SCOPE = Scope("the quick test for infeasibility", CORE_RULES | TRUCK_TYPES | {LOST_SALES})


def evident_infeasibility(instance: Instance, planning: Planning, whole_lots: bool = False) -> str | None:
    """Where this finds nothing, each retailer alone can be supplied, and the depot has all that they need.

    Only the needs that cannot be lost count. `whole_lots` asks about plans made of `planning.lots`, even
    under `free`.
    """
    SCOPE.require(instance.rules)
    causes = (
        _by_retailer(instance, planning),
        _by_lot(instance, planning) if whole_lots or instance.fixes_lots else (),
        _by_period(instance, planning),
        _by_duration(instance, planning),
    )
    return next((cause for kind in causes for cause in kind), None)


def _by_retailer(instance: Instance, planning: Planning) -> Iterator[str]:
    need = planning.firm_need
    least = planning.firm_least
    capacity = instance.fleet.largest_at
    stops = np.cumsum(instance.is_open, axis=1)
    place = partial(_place, instance)
    for period, row in np.argwhere(((need > 0) & (stops == 0)).T).tolist():
        floor = instance.retailers[row].min_stock
        purpose = f" to keep its safety stock (min_stock {floor:.10g})" if floor else ""
        yield (
            f"{place(row, period)}: it needs {need[row, period]:.10g}{purpose}, "
            "but has been closed from the start"
        )
    just_after_delivery = Stock.of(instance, need).after_delivery
    ceilings = np.array([[np.inf if r.max_stock is None else r.max_stock] for r in instance.retailers])
    for row, period in _excesses(just_after_delivery, ceilings):
        yield (
            f"{place(row, period)}: to meet its demand it must hold {just_after_delivery[row, period]:.10g} "
            f"after delivery, above max_stock {ceilings[row, 0]:.10g}"
        )
    for row, period in _excesses(least, capacity[:, None] * stops):
        yield (
            f"{place(row, period)}: it needs {least[row, period]:.10g} by then, but one stop in each open "
            f"period brings at most {stops[row, period]} × {_largest(instance, row)}"
        )


def _by_lot(instance: Instance, planning: Planning) -> Iterator[str]:
    """The smallest lots are those of a stop in every open period."""
    lots = planning.lots
    place = partial(_place, instance)
    if not lots.fills_up:
        for row, period in _excesses(lots.portions, instance.fleet.largest_at[:, None]):
            yield (
                f"{place(row, period)}: under zio one stop must bring the {lots.portions[row, period]:.10g} "
                f"that it needs then, above {_largest(instance, row)}"
            )
        return
    for row in range(instance.num_retailers):
        reached = lots.portions_of(row).period
        after = int(reached[-1]) + 1 if len(reached) else 0
        if lots.may_end[row, after]:
            continue
        short = int(np.argmax(planning.least[row] > with_tolerance(lots.portions[row, :after].sum())))
        later = after + np.flatnonzero(lots.is_open[row, after : short + 1])
        if len(later):
            yield (
                f"{place(row, later[0])}: under ou a stop must bring {lots.portions[row, later[0]]:.10g} or "
                f"more to fill it up, above {_largest(instance, row)}"
            )
        obstacle = "leave no room for a later direct trip"
        if (planning.most[row] > planning.supply)[after : short + 1].any():
            obstacle = "take more than the depot has had"
        yield f"{place(row, short)}: it needs a stop by then, but under ou to fill it up would {obstacle}"


def _largest(instance: Instance, row: int) -> str:
    capacity = f"capacity {instance.fleet.largest_at[row]:.10g}"
    return f"{capacity} of the largest truck that may stop there" if instance.trucks else capacity


def _place(instance: Instance, row: int, period: int) -> str:
    return f"{instance.period_name(period + 1)}, retailer {instance.retailers[row].label}"


def _by_period(instance: Instance, planning: Planning) -> Iterator[str]:
    needed = planning.firm_least.sum(axis=0, keepdims=True)
    supply = planning.supply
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
    open_periods = np.cumsum(instance.is_open.any(axis=0), dtype=float)
    carried = open_periods * instance.fleet.most_load
    for _, period in _excesses(needed, carried):
        if instance.trucks:
            yield f"{shortfall(period)}, but {fleet_in_words(instance)} carry at most {carried[period]:.10g}"
        else:
            yield (
                f"{shortfall(period)}, but with vehicles = {planning.vehicles} the fleet carries at most "
                f"{planning.vehicles * open_periods[period]:.0f} × capacity {instance.capacity:.10g}"
            )


def _by_duration(instance: Instance, planning: Planning) -> Iterator[str]:
    limit = instance.max_duration
    if limit is None or not planning.roads.timed:
        return
    unreachable = planning.roads.quickest.sum(axis=0)[1:] > planning.roads.longest_allowed
    firm_need = planning.firm_need
    for row in range(instance.num_retailers):
        trips = instance.direct_trips[row] > 0
        needs = firm_need[row] > 0
        when = trips | (needs & unreachable[row])
        if not when.any():
            continue
        alone = route_duration(instance, [row + 1])
        if exceeds(alone, limit):
            place = _place(instance, row, int(when.argmax()))
            other = (
                "no route by way of other retailers is in time"
                if unreachable[row]
                else "it needs a direct trip"
            )
            yield f"{place}: a round trip takes {alone:.10g}, above max_duration {limit:.10g}, and {other}"


def _excesses(amounts: Floats, limits: np.ndarray) -> Iterator[tuple[int, int]]:
    """Rows and periods, the earliest first."""
    return ((row, period) for period, row in np.argwhere((amounts > with_tolerance(limits)).T))
