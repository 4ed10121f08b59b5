"""Saying where an instance without a plan goes wrong, by solving shorter and looser ones."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from dtp_bench.model import Budget, Clock, Instance, Planning, check
from dtp_bench.model.fleet.assignment import fleet_in_words
from dtp_bench.solvers.base import Proposal
from dtp_bench.solvers.common.horizon import first_periods

SEARCHED = "the search ruled out every plan"

_SECONDS_IN_ALL = 10.0
_SECONDS_A_SEARCH = 2.0

Search = Callable[[Instance, Budget], Proposal]


def diagnosed(instance: Instance, search: Search, budget: Budget) -> Proposal:
    """The answer of `search`. If that is `infeasible`, a little of the time left goes into its reason."""
    whole = budget.start()
    proposal = search(instance, budget)
    if proposal.declined != "infeasible":
        return proposal
    trials = _Trials(search, Clock(min(whole.remaining, _SECONDS_IN_ALL)), budget.threads)
    remedy = _remedy(instance, trials)
    reason = _located(instance, trials) if proposal.reason == SEARCHED else proposal.reason
    return replace(proposal, reason=f"{reason}. {remedy}" if remedy else reason)


class _Trials:
    def __init__(self, search: Search, clock: Clock, threads: int) -> None:
        self._search = search
        self._clock = clock
        self._threads = threads

    def _answer(self, instance: Instance) -> Proposal:
        seconds = min(self._clock.remaining, _SECONDS_A_SEARCH)
        return self._search(instance, Budget(seconds, self._threads)) if seconds else Proposal()

    def cost(self, instance: Instance) -> float | None:
        plan = self._answer(instance).plan
        return None if plan is None else check(instance, plan).cost

    def fails(self, instance: Instance) -> bool:
        return self._answer(instance).declined == "infeasible"


def _remedy(instance: Instance, trials: _Trials) -> str | None:
    """The first of the planner's own choices that there is a plan without."""
    looser = {}
    if instance.fixes_lots:
        looser["With --policy free"] = instance.with_policy("free")
    for key, words in (("min_stock", "the safety stock"), ("final_stock", "the closing stock")):
        if f"retailer.{key}" in instance.rules:
            nothing: dict[str, Any] = {key: 0.0}
            retailers = tuple(replace(retailer, **nothing) for retailer in instance.retailers)
            looser[f"Without {words} ({key})"] = replace(instance, retailers=retailers)
    for change, changed in looser.items():
        cost = trials.cost(changed)
        if cost is not None:
            return f"{change} there is a plan, which costs {cost:,.2f}"
    return None


def _located(instance: Instance, trials: _Trials) -> str:
    """Once nothing is evident, the causes left are the limits on routes, and a depot that cannot fill up."""
    shorter = range(1, instance.num_periods)
    last = 1 + bisect_left(shorter, True, key=lambda count: trials.fails(first_periods(instance, count)))
    head = first_periods(instance, last)
    limits = []
    if head.vehicles:
        limits.append(f"vehicles = {head.vehicles} of capacity {head.capacity:.10g}")
    if any(truck.count for truck in head.trucks):
        limits.append(f"a fleet of {fleet_in_words(head)}")
    if head.roads.timed:
        fleet_is_the_cause = limits and trials.fails(replace(head, max_duration=None))
        if not fleet_is_the_cause:
            limits.append(f"max_duration {head.max_duration:.10g}")
    if head.fills_up and head.depot.keeps_stock:
        limits.append("the depot's stock")
    need = Planning.of(head).firm_need
    return (
        f"{instance.period_name(last)}: no routes with {' and '.join(limits)} meet the demand up to "
        f"then under {instance.policy}. The retailers need {need.sum():.10g} by then, of which "
        f"{need[:, -1].sum():.10g} in that period; its largest single need is {need[:, -1].max():.10g}"
    )
