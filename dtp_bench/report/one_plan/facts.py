"""What there is to show and to say of a plan, valid or not: its trips, its cost and the saving."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dtp_bench.analysis.plan_checks import caveat_on_saving
from dtp_bench.formats.native import with_whole_quantities
from dtp_bench.formats.periods.horizon import Horizon
from dtp_bench.formats.periods.labels import WEEKDAYS
from dtp_bench.model import (
    BoundError,
    Instance,
    Period,
    Plan,
    Stop,
    Verdict,
    check,
    route_distance,
    route_duration,
)
from dtp_bench.model.checker import Stock, cut_to
from dtp_bench.model.fields import closes, contradicts, exceeds
from dtp_bench.model.fleet.assignment import assign_trucks
from dtp_bench.report.words import amount, count, percent


class Trip(NamedTuple):
    """A route, or `trucks` like direct trips. With a stop that the instance lacks, its length is unknown."""

    stops: Sequence[Stop]
    nodes: Sequence[int | None]
    number: int | None  # as the checker's messages count routes; None for direct trips
    trucks: int
    truck_type: str | None
    load: float
    capacity: float
    distance: float | None
    duration: float | None
    overloaded: bool
    overlong: bool
    driven_by: str | None = None  # the name that a schedule gives its truck


@dataclass(frozen=True)
class ShownPlan:
    title: str
    plan: Plan  # cut to the instance's periods and retailers
    verdict: Verdict
    trips: Sequence[Sequence[Trip]]  # by period
    is_today: bool = False


def shown_plans(instance: Instance, plan: Plan, better: Plan | None) -> list[ShownPlan]:
    """A second plan is called better only if it is."""
    plan = with_whole_quantities(plan)
    verdict = check(instance, plan)
    if better is None:
        return [_shown("The plan", instance, plan, verdict)]
    better = with_whole_quantities(better)
    second = check(instance, better)
    wins = second.cost is not None and (verdict.cost is None or not closes(second.cost, verdict.cost))
    return [
        replace(_shown("Today’s plan", instance, plan, verdict), is_today=True),
        _shown("The better plan" if wins else "The other plan", instance, better, second),
    ]


def _shown(title: str, instance: Instance, plan: Plan, verdict: Verdict) -> ShownPlan:
    periods = list(plan.periods[: instance.num_periods])
    periods += [Period(())] * (instance.num_periods - len(periods))
    trips = [list(_trips(instance, index, period)) for index, period in enumerate(periods)]
    return ShownPlan(title, cut_to(instance, plan), verdict, trips)


def _trips(instance: Instance, index: int, period: Period) -> Iterator[Trip]:
    for route in assign_trucks(instance, period).routes:
        yield _trip(instance, period.routes[route.position], route.position + 1, 1, route.truck)
    trucks = instance.direct_trips[:, index]
    for row in np.flatnonzero(trucks):
        full_load = Stop(instance.retailers[row].id, instance.capacity)
        yield _trip(instance, [full_load], None, int(trucks[row]), 0)


def _trip(
    instance: Instance, stops: Sequence[Stop], number: int | None, trucks: int, truck_type: int
) -> Trip:
    nodes = [instance.node_of.get(stop.retailer) for stop in stops]
    known = [node for node in nodes if node]
    load = sum(stop.quantity for stop in stops)
    distance = duration = None
    if len(known) == len(nodes):
        distance = route_distance(instance.distance_matrix, known)
        duration = route_duration(instance, known)
    overlong = duration is not None and exceeds(duration, instance.max_duration or duration)
    capacity = float(instance.fleet.trucks["capacity"][truck_type])
    return Trip(
        stops=stops,
        nodes=nodes,
        number=number,
        trucks=trucks,
        truck_type=instance.trucks[truck_type].name if instance.trucks else None,
        load=load,
        capacity=capacity,
        distance=distance,
        duration=duration,
        overloaded=bool(exceeds(load, capacity)),
        overlong=bool(overlong),
    )


def weekdays(instance: Instance) -> list[str]:
    """Each period's, as in 'Mon'. Empty unless the periods are days."""
    horizon = Horizon(instance.period_labels, instance.num_periods)
    names = {number: name for day, name in enumerate(WEEKDAYS, 1) for number in horizon.on_weekday(day)}
    if len(names) < instance.num_periods:
        return []
    return [names[number][:3] for number in sorted(names)]


def opening(instance: Instance, shown: Sequence[ShownPlan], bound: float | None) -> tuple[str, list[str]]:
    """A headline and the sentences under it. They claim only what the checker and the bound support."""
    today, *others = (one.verdict.cost for one in shown)
    sentences = [_cost(one) for one in shown if others or today is None]
    if today is None:
        headline = f"{shown[0].title} is not valid"
    elif not others or others[0] is None:
        headline = f"{shown[0].title} costs {amount(today)}"
    elif closes(others[0], today):
        headline = "The other plan saves nothing"
    else:
        headline = f"The better plan saves {amount(today - others[0])}, or {percent(1 - others[0] / today)}"
        sentences += filter(None, [caveat_on_saving(instance, shown[0].plan, shown[1].plan)])
    if others and None in (today, *others):
        sentences.append("No saving can be stated.")
    if instance.may_lose.any():
        sentences += [_losses(instance, one) for one in shown if one.verdict.valid]
    sentences += [f"Note: {one.verdict.caveat}." for one in shown if one.verdict.caveat]
    return headline, [*sentences, *_possible(instance, shown, bound)]


def _cost(one: ShownPlan) -> str:
    if one.verdict.cost is None and one.verdict.cost_as_driven is not None:
        return f"{one.title} breaks the rules. As driven it comes to {amount(one.verdict.cost_as_driven)}."
    if one.verdict.cost is None:
        return f"{one.title} breaks the rules, so it has no cost."
    return f"{one.title} costs {amount(one.verdict.cost)}."


def _losses(instance: Instance, one: ShownPlan) -> str:
    lost = Stock.of(instance, one.plan.quantities(instance)).lost
    if not lost.any():
        shortfall = ", but pays for ending below final_stock" if one.verdict.stockout_cost else ""
        return f"{one.title} serves all demand{shortfall}."
    when = count(int(lost.any(axis=0).sum()), "period")
    share = f"{lost.sum():,.10g} of a demand of {instance.demand.sum():,.10g}"
    sentence = f"{one.title} loses {share}, in {when}."
    losers = int(lost.any(axis=1).sum())
    worst = instance.retailers[int(lost.sum(axis=1).argmax())]
    if losers == 1:
        return f"{sentence} All of it is at retailer {worst.label}."
    return f"{sentence} Of the {losers:,} retailers that run out, retailer {worst.label} loses most."


def _possible(instance: Instance, shown: Sequence[ShownPlan], bound: float | None) -> list[str]:
    costs = {one.title: one.verdict.cost for one in shown if one.verdict.cost is not None}
    if not costs:
        return []
    if bound is None or not bound >= 0:
        if len(shown) == 1:
            return []
        return ["Without a lower bound, how much more could be saved is not known."]
    title = shown[-1].title if shown[-1].title == "The better plan" else next(iter(costs))
    cost = costs[title]
    policy = f"under policy {instance.policy}"
    if contradicts(bound, cost):
        raise BoundError(f"{instance.name}: the bound {bound} is above a checked plan's cost {cost}")
    if closes(bound, cost):
        return [f"{title} is proven optimal {policy}: nothing more can be saved."]
    # Shares are of the first cost, like the headline's, so that the two add up.
    whose, base = next(iter(costs.items()))
    share = "today’s cost" if whose == "Today’s plan" else "its cost"
    more = " more" if base > cost else ""
    return [
        f"No plan {policy} can cost less than {amount(bound)}, so at most {amount(cost - bound)}{more}"
        f" could be saved, which is {percent((cost - bound) / base)} of {share}."
    ]
