"""The problem at each safety stock, with the closing stock held at today's."""

import math
from dataclasses import replace

import numpy as np

from dtp_bench.analysis.audit.outcome import AS_SAFE, Audit
from dtp_bench.model import Instance
from dtp_bench.model.fields import Floats, exceeds

# In periods of a store's mean demand. The further ones are tried only while no plan is safe enough.
_RUNGS = (0.0, 0.25, 0.5, 1.0, 1.5, 2.0)
_FURTHER_RUNGS = (3.0, 4.0, 6.0)
_RUNGS_BETWEEN = 4
_FINEST_STEP = 0.05


def next_rung(found: Audit, tried: list[float], no_plan_from: float) -> float | None:
    """Up the ladder, and then around the point where plans become safe. None when all is tried."""
    rungs = _RUNGS if _is_settled(found) else (*_RUNGS, *_FURTHER_RUNGS)
    ahead = [rung for rung in rungs if max(tried, default=-1.0) < rung < no_plan_from]
    if ahead:
        return ahead[0]
    if len(set(tried) - {*_RUNGS, *_FURTHER_RUNGS}) == _RUNGS_BETWEEN:
        return None
    return _rung_between(found, tried, no_plan_from)


def _is_settled(found: Audit) -> bool:
    """More safety stock is of no use once a plan is safe enough, or no longer saves."""
    return (
        not found.options or any(map(found.is_safe, found.options)) or found.saving_of(found.options[-1]) <= 0
    )


def _rung_between(found: Audit, tried: list[float], no_plan_from: float) -> float | None:
    """Above the last option that saves more than any safe one, and below the next rung."""
    cheaper = [option for option in found.options if found.saving_of(option) > found.saving]
    if not cheaper:
        return None
    below = cheaper[-1]
    low = below.safety_periods or 0.0
    high = min((rung for rung in tried if rung > low), default=low)
    above = next((option.unmet for option in found.options if option.safety_periods == high), 0.0)
    bar = found.today.unmet + AS_SAFE
    share = 0.5
    if 0 < above <= bar < below.unmet:  # unmet demand falls about exponentially with the safety stock
        share = min(max(math.log(below.unmet / bar) / math.log(below.unmet / above), 0.2), 0.8)
    steps = round((high - low) / _FINEST_STEP)
    if steps < 2:
        return _rung_beside(found, tried, no_plan_from)
    return round(low + _FINEST_STEP * min(math.ceil(share * steps), steps - 1), 2)


def _rung_beside(found: Audit, tried: list[float], no_plan_from: float) -> float | None:
    """The nearest to the better plan's. Searches differ by more than one step saves, so this may beat it."""
    if found.better is None:
        return None
    edge = found.better.safety_periods or 0.0
    beside = [round(edge + _FINEST_STEP * steps, 2) for steps in (1, -1, 2, -2)]
    return next((rung for rung in beside if rung not in tried and 0 < rung < no_plan_from), None)


def with_safety_stock(instance: Instance, safety_periods: float, closing_stock: Floats) -> Instance:
    """It comes on top of `min_stock` and `final_stock`, which the real sales must leave untouched.

    Both floors are cut to what a retailer has room for, but never to below its own.
    """
    reserves = safety_periods * instance.demand.mean(axis=1)
    _, most_left = _topped_up(instance)
    retailers = []
    for site, reserve, closing, left in zip(
        instance.retailers, reserves.tolist(), closing_stock.tolist(), most_left.tolist(), strict=True
    ):
        floor = min(site.min_stock + reserve, *left)
        final = min(max(site.final_stock + reserve if site.final_stock else 0.0, closing), left[-1])
        retailers.append(
            replace(site, min_stock=max(site.min_stock, floor), final_stock=max(site.final_stock, final))
        )
    return replace(instance, retailers=tuple(retailers))


def stores_without_room(instance: Instance, safety_periods: float) -> int:
    """How many keep less than that safety stock."""
    wanted = [site.min_stock for site in instance.retailers] + safety_periods * instance.demand.mean(axis=1)
    return sum(map(exceeds, wanted, _topped_up(instance)[1].min(axis=1)))


def servable_demand(instance: Instance) -> Floats:
    """A forecast may ask more than any plan can serve, as of the opening stock on a closed first day."""
    return _topped_up(instance)[0]


def _topped_up(instance: Instance) -> tuple[Floats, Floats]:
    """What each retailer sells and keeps by period, if a full truck tops it up whenever it is open."""
    ceilings = np.array([np.inf if r.max_stock is None else r.max_stock for r in instance.retailers])
    floors = np.array([r.min_stock for r in instance.retailers])
    arriving = instance.fleet.largest_at[:, None] * (instance.is_open + instance.direct_trips)
    stock = np.array([r.initial_stock for r in instance.retailers])
    sold = np.zeros(instance.demand.shape)
    left = np.zeros(instance.demand.shape)
    for period, demand in enumerate(instance.demand.T):
        stock = np.minimum(stock + arriving[:, period], ceilings)
        usable = np.maximum(stock - floors, 0.0)
        sold[:, period] = np.where(list(map(exceeds, demand, usable)), usable, demand)
        stock = stock - sold[:, period]
        left[:, period] = stock
    return sold, left
