"""An instance played one period at a time, with the demand to come kept out of sight."""

from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from dtp_bench.model.checker import check
from dtp_bench.model.errors import InputError
from dtp_bench.model.fields import MAX_MAGNITUDE, ROUNDING
from dtp_bench.model.forecast import compile_forecast, forecast, past_of
from dtp_bench.model.instance import Instance
from dtp_bench.model.plan import Period, Plan
from dtp_bench.model.rules import CORE_RULES, LOST_SALES, TRUCK_TYPES, Scope
from dtp_bench.model.sites import Depot, Retailer
from dtp_bench.model.verdict import Violation, first_of

SCOPE = Scope("Simulation", CORE_RULES | TRUCK_TYPES | {LOST_SALES})

# All that a state takes over of what the instance has worked out. No demand goes into these.
_UNCHANGING = (
    *("coordinates", "distance_matrix", "duration_matrix", "service_times", "roads", "fleet"),
    *("node_of", "may_lose", "stockout_costs"),
)
_REMEDIES = {
    "stockout_cost": "give one in the file, or with --stockout-cost or --stockout-ratio and --policy free",
    "history": "give one in the file, or take a table's first periods with --history N",
}

_Site = TypeVar("_Site", Depot, Retailer)


class InvalidStep(InputError):
    """A period's routes break a rule."""


def objection_to(instance: Instance) -> str | None:
    """Why it cannot be played without knowing the demand, or None if it can."""
    if reason := SCOPE.objection(instance.rules):
        return reason
    lacking = {
        "stockout_cost": [retailer for retailer in instance.retailers if retailer.stockout_cost is None],
        "history": [retailer for retailer in instance.retailers if not retailer.history],
    }
    causes = []
    for key, retailers in lacking.items():
        if retailers:
            who = f"'{retailers[0].id}' has none"
            if len(retailers) > 1:
                who += f", nor have {len(retailers) - 1:,} more"
            causes.append(f"a {key} ({who}; {_REMEDIES[key]})")
    if causes:
        return f"to plan without knowing the demand, every retailer needs {' and '.join(causes)}"
    return None


class Simulation:
    """Plays an instance one period at a time. A period's demand shows only after its deliveries.

    Args:
        instance: The problem, with the demand that will really come.

    Raises:
        InputError: A retailer has no `stockout_cost` or no `history`.
    """

    def __init__(self, instance: Instance) -> None:
        if reason := objection_to(instance):
            raise InputError(reason)
        compile_forecast()
        self._instance = instance
        self._known = {field.name: getattr(instance, field.name) for field in fields(instance)}
        self._known |= {name: getattr(instance, name) for name in _UNCHANGING}
        self._known["name"] = "state"  # the instance's own would lead to its file
        self._all_demand = np.hstack([past_of(instance), instance.demand])
        self._stocks = [retailer.initial_stock for retailer in instance.retailers]
        self._depot_stock = instance.depot.initial_stock or 0.0
        self._driven: list[Period] = []
        self._state: Instance | None = None

    @property
    def done(self) -> bool:
        """Whether every period has been driven."""
        return len(self._driven) == self._instance.num_periods

    @property
    def plan(self) -> Plan:
        """The periods driven so far. Once `done`, it is a valid plan for the instance."""
        return Plan(tuple(self._driven))

    @property
    def state(self) -> Instance:
        """The remaining periods: real stocks, all demand so far as `history`, and a forecast as `demand`."""
        self._require_a_period()
        if self._state is None:
            self._state = self._what_is_known()
        return self._state

    def step(self, plan: Plan) -> float:
        """Drive a plan's first period, and let that period's demand come.

        Args:
            plan: A plan for `state`. Its later periods are not read, and may be left out.

        Returns:
            The period's cost. That of the last includes any `final_stock` that is missing.

        Raises:
            InputError: The period breaks a rule, or none is left. Nothing has been driven then.
        """
        self._require_a_period()
        number = len(self._driven) + 1
        if not isinstance(plan, Plan) or not plan.periods:
            wanted = "expected a Plan with at least one period"
            raise InputError(f"{self._instance.period_name(number)}: {wanted}, found {plan!r:.60}")
        today = self._this_period()
        first = Plan(plan.periods[:1])
        verdict = check(today, first)
        if verdict.cost is None:
            raise InvalidStep(_in_words(verdict.violations, number))
        self._move_stock(today, first.quantities(today)[:, 0].tolist())
        self._driven.append(first.periods[0])
        self._state = None
        return verdict.cost

    def _require_a_period(self) -> None:
        if self.done:
            raise InputError("the simulation is done: every period has been driven")

    def _what_is_known(self) -> Instance:
        now = len(self._driven)
        end = self._instance.num_periods
        expected = forecast(self._all_demand[:, : now - end]).demand(end - now)
        demands = np.minimum(expected, MAX_MAGNITUDE).tolist()
        retailers = [
            _changed(
                retailer,
                demand=tuple(demand),
                history=retailer.history + retailer.demand[:now],
                initial_stock=_within(stock, retailer.max_stock),
                closed_periods=_shifted(retailer.closed_periods, now, end),
            )
            for retailer, demand, stock in zip(self._instance.retailers, demands, self._stocks, strict=True)
        ]
        return self._until(end, retailers, _within(self._depot_stock, None))

    def _this_period(self) -> Instance:
        """For the checker, with the real demand. Any excess that it once let pass stays in the stocks."""
        now = len(self._driven)
        is_last = now + 1 == self._instance.num_periods
        retailers = [
            _changed(
                retailer,
                demand=retailer.demand[now : now + 1],
                initial_stock=stock,
                final_stock=retailer.final_stock if is_last else 0.0,
                closed_periods=_shifted(retailer.closed_periods, now, now + 1),
            )
            for retailer, stock in zip(self._instance.retailers, self._stocks, strict=True)
        ]
        return self._until(now + 1, retailers, self._depot_stock)

    def _until(self, end: int, retailers: list[Retailer], depot_stock: float) -> Instance:
        """The periods from now to `end`. Validating each would take longer than all the rest of a step."""
        whole = self._instance
        now = len(self._driven)
        depot = whole.depot
        if depot.keeps_stock:
            production = depot.production
            if production is not None and len(production) > 1:
                production = production[now:end]
            depot = _changed(depot, initial_stock=depot_stock, production=production)
        part = object.__new__(Instance)
        vars(part).update(
            self._known,
            depot=depot,
            retailers=tuple(retailers),
            closed_periods=_shifted(whole.closed_periods, now, end),
            period_labels=whole.period_labels and whole.period_labels[now:end],
        )
        return part

    def _move_stock(self, today: Instance, deliveries: list[float]) -> None:
        """A store that sells out keeps exactly its `min_stock`. A hair less would call for a delivery."""
        for row, (retailer, delivery) in enumerate(zip(today.retailers, deliveries, strict=True)):
            filled = retailer.initial_stock + delivery
            left = filled - retailer.demand[0]
            if left <= retailer.min_stock + ROUNDING * filled:
                left = min(retailer.min_stock, filled)
            self._stocks[row] = left
        self._depot_stock += float(today.production[0]) - sum(deliveries)


def _changed(site: _Site, **changes: Any) -> _Site:
    """As `replace`, without validation."""
    copy = object.__new__(type(site))
    object.__setattr__(copy, "__dict__", vars(site) | changes)
    return copy


def _shifted(closed: tuple[int, ...], now: int, end: int) -> tuple[int, ...]:
    return tuple(number - now for number in closed if now < number <= end) if closed else ()


def _within(stock: float, most: float | None) -> float:
    """The checker's tolerance lets a stock pass its limits by a hair, and an `Instance` does not."""
    return min(max(stock, 0.0), MAX_MAGNITUDE if most is None else most)


def _in_words(violations: tuple[Violation, ...], period: int) -> str:
    return first_of([replace(violation, period=period) for violation in violations])
