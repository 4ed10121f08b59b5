"""Costing today's schedule, and climbing the ladder of safety stocks."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from dtp_bench.analysis.audit.expected import error_about, fitted_forecast, with_demand
from dtp_bench.analysis.audit.ladder import next_rung, servable_demand, with_safety_stock
from dtp_bench.analysis.audit.outcome import Audit, AuditedPlan
from dtp_bench.analysis.audit.replay import (
    draw_demand,
    drive_through,
    driven_plan,
    lost_so_far,
    refills_of,
    replay,
    replay_count,
    with_quantities,
)
from dtp_bench.analysis.audit.trucks import heaviest_loads, second_trips
from dtp_bench.analysis.audit.wording import units
from dtp_bench.analysis.losses import Bracket, tighten
from dtp_bench.analysis.plan_checks import PlanError, closing_stock, require_seed
from dtp_bench.analysis.result import Result
from dtp_bench.analysis.scoring import solve
from dtp_bench.formats import ReadOptions
from dtp_bench.formats.reading import read_driven_schedule, read_forecast
from dtp_bench.model import Budget, InputError, Instance, Plan, Policy, check
from dtp_bench.model.checker import driven_costs
from dtp_bench.model.fields import Floats, exceeds
from dtp_bench.model.fleet.assignment import with_trucks
from dtp_bench.model.progress import begin_step, stop_requested
from dtp_bench.model.rules import CORE_RULES, TRUCK_TYPES, Scope
from dtp_bench.model.verdict import first_of

SCOPE = Scope("audit", CORE_RULES | TRUCK_TYPES)
SOLVE_SECONDS = 6.0
_LEAST_FORECAST_ERROR = 0.2
# Of a solve. `exact` settles a small problem at once, and `memetic` finds better plans for a large one.
_PROVING_SHARE = 0.15
_CLOSING_STEPS = 32


def audit(
    instance: Instance,
    schedule: Plan | str | Path,
    *,
    forecast: Instance | str | Path | ArrayLike | None = None,
    forecast_error: float | None = None,
    time_limit: float | None = None,
    policy: Policy | None = None,
    seed: int = 0,
    threads: int = 1,
    options: ReadOptions | None = None,
) -> Audit:
    """Find what a schedule could save at the same service, by plans that know only a forecast.

    Args:
        instance: The problem. Its demand should be what was used up, not what was delivered.
        schedule: What is driven today, which may break rules. From a file, the trucks' names are read too.
        forecast: The demand that was expected: a file, an instance, or an array of retailers by periods.
            None fits each retailer's level and a seasonal pattern to the instance's demand.
        forecast_error: The standard deviation of each demand in the replays, as a share of its forecast.
            None for that of the real sales, and at least 0.2.
        time_limit: Seconds for each solve, of which there are 7 to 14. None for 6.
        policy: The policy by which the options are planned. None for 'free', whatever the instance's own.
        seed: For the searches and the replays.
        threads: The cores that each solve may use.
        options: How to read the files of the schedule and the forecast.

    Returns:
        Today's cost and service, a plan for each safety stock, and the cheapest that is as safe as today's.

    Raises:
        InputError: An argument or a file is wrong, the forecast does not fit the instance's retailers and
            periods, the schedule has a stop that cannot be costed, or a retailer has a `stockout_cost`.
    """
    instance = instance.with_policy(policy or "free")
    given = None if forecast is None else read_forecast(forecast, instance, options)
    auditor = Auditor(instance, given, forecast_error, Budget(time_limit, threads), seed)
    *_, found = auditor.steps(auditor.as_driven(schedule, options))
    return found


@dataclass(frozen=True)
class Auditor:
    instance: Instance
    given_forecast: Floats | None
    given_error: float | None
    budget: Budget
    seed: int

    def __post_init__(self) -> None:
        SCOPE.require(self.instance.rules)
        require_seed(self.seed)
        if self.given_error is not None and not 0 <= self.given_error <= 1:
            cause = "should be from 0 to 1, as in 0.2 for 20%"
            raise InputError(f"forecast error: {cause}, found {self.given_error:g}")

    @cached_property
    def _expected(self) -> Floats:
        return fitted_forecast(self.instance) if self.given_forecast is None else self.given_forecast

    @cached_property
    def _forecast(self) -> Instance:
        """All that the options know of the sales."""
        return with_demand(self.instance, servable_demand(with_demand(self.instance, self._expected)))

    @property
    def _sales_error(self) -> float:
        return error_about(self._expected, self.instance.demand)

    @property
    def _error(self) -> float:
        return max(self._sales_error, _LEAST_FORECAST_ERROR) if self.given_error is None else self.given_error

    @cached_property
    def _draws(self) -> Floats:
        """Every plan meets the same."""
        return draw_demand(self._forecast, self._error, self.seed)

    def as_driven(self, schedule: Plan | str | Path, options: ReadOptions | None) -> Audit:
        """The audit before any solve."""
        instance = self.instance
        stated = read_driven_schedule(schedule, self.instance, options)
        verdict = stated.verdict(instance)
        if misfits := [each for each in verdict.violations if each.rule in ("unknown_retailer", "periods")]:
            raise PlanError(f"the schedule cannot be costed: {first_of(misfits)}")
        today = self._audited(with_trucks(instance, stated.plan))
        # What it loses even if the forecast comes true, as by a missed drop, must not lower the bar.
        anyway = replay(self._forecast, refills_of(instance, stated.plan), self._forecast.demand.T[..., None])
        remarks = list(second_trips(instance, stated))
        if left_out := float((self._expected - self._forecast.demand).sum()):
            remarks.append(f"Of the forecast, {units(left_out)} is more than the rules let any plan serve.")
        return Audit(
            instance=instance,
            today=replace(today, unmet=max(today.unmet - anyway.unmet, 0.0), breaches=verdict.violations),
            breaches=verdict.violations,
            forecast_error=self._error,
            replays=replay_count(instance),
            heaviest_loads=heaviest_loads(stated),
            remarks=tuple(remarks),
            forecast=self._forecast,
            forecast_is_fitted=self.given_forecast is None,
            sales_error=self._sales_error,
            trucks=stated.trucks,
        )

    def steps(self, found: Audit) -> Iterator[Audit]:
        """The audit so far: at the start and after each solve. After a Ctrl-C the last one stands."""
        yield found
        found, closing = self._closing_stock(found)
        rungs = dict[float, Instance]()
        no_plan_from = math.inf
        while not stop_requested() and (safety := next_rung(found, list(rungs), no_plan_from)) is not None:
            rung = with_safety_stock(self._forecast, safety, closing)
            is_new = rung not in rungs.values()
            rungs[safety] = rung
            if is_new:
                found, is_infeasible = self._with_option(found, rung, safety)
                if is_infeasible:
                    no_plan_from = safety
                yield found
        if not stop_requested():
            yield replace(found, hindsight_bound=self._hindsight_bound(found))

    def _closing_stock(self, found: Audit) -> tuple[Audit, Floats]:
        """What today's schedule would leave on the forecast, as far as the rules allow that."""
        forecast = self._forecast
        plan = found.today.plan
        driven = drive_through(forecast, refills_of(self.instance, plan))
        today = driven.closing[:, 0]
        if check(forecast, with_quantities(forecast, plan, driven.quantities)).valid:
            return found, today
        closing = self._allowed(today)
        cut = float((today - closing).sum())
        if exceeds(cut, 0.0):
            found = _remarked(
                found,
                f"Of today’s closing stock, {units(cut)} is more than the rules allow, and is not asked for.",
            )
        return found, closing

    def _allowed(self, closing: Floats) -> Floats:
        """What the shelves hold of this closing stock, and of that the share that can be brought."""

        def has_no_plan(stock: Floats) -> bool:
            rung = with_safety_stock(self._forecast, 0.0, stock)
            return not stop_requested() and self._solve(rung, "exact", _PROVING_SHARE).status == "infeasible"

        begin_step("the closing stock")
        kept = [site.final_stock for site in with_safety_stock(self._forecast, 0.0, closing).retailers]
        closing = np.minimum(closing, kept)
        if not has_no_plan(closing):
            return closing
        shares = [np.floor(closing * step / _CLOSING_STEPS) for step in range(_CLOSING_STEPS)]
        too_much = bisect_left(shares, True, key=has_no_plan)
        return shares[too_much - 1] if too_much else closing

    def _with_option(self, found: Audit, rung: Instance, safety: float) -> tuple[Audit, bool]:
        """Also whether it is proven that this safety stock, and so any higher one, leaves no plan."""
        begin_step(f"safety stock {safety:g}", rung)
        proof = self._solve(rung, "exact", _PROVING_SHARE)
        results = [proof]
        if proof.status not in ("infeasible", "optimal") and not stop_requested():
            results.append(self._solve(rung, "memetic", 1 - _PROVING_SHARE))
        costs = {each.plan: each.cost for each in results if each.plan and each.cost is not None}
        if not costs:
            none = "there is no plan" if proof.status == "infeasible" else "no plan was found"
            asked = f"a safety stock of {safety:g} and today’s closing stock"
            remark = f"With {asked}, {none} for the forecast: {proof.reason}."
            return _remarked(found, remark), proof.status == "infeasible"
        planned = min(costs, key=costs.__getitem__)
        # Unless the lots count from it, more safety stock only rules plans out: a lower rung's bound holds.
        lower = [each for each in found.options if (each.safety_periods or 0.0) < safety]
        bounds = [each.lower_bound or 0.0 for each in lower if rung.fills_up or not rung.fixes_lots]
        bound = _checked(max([proof.lower_bound or 0.0, *bounds]), rung, planned)
        option = self._audited(driven_plan(self.instance, self._forecast, planned))
        option = replace(option, safety_periods=safety, lower_bound=min(bound, option.cost), planned=planned)
        return replace(found, options=(*lower, option, *found.options[len(lower) :])), False

    def _hindsight_bound(self, found: Audit) -> float | None:
        known = self.instance.with_policy("free")
        begin_step("what hindsight could save", known)
        bound = self._solve(known, "exact", 1.0).lower_bound
        if not bound:
            return None
        return min(_checked(bound, known, each.plan) for each in (found.today, *found.options))

    def _solve(self, problem: Instance, solver: str, share: float) -> Result:
        seconds = share * (self.budget.time_limit or SOLVE_SECONDS)
        return solve(problem, solver, seed=self.seed, time_limit=seconds, threads=self.budget.threads)

    def _audited(self, plan: Plan) -> AuditedPlan:
        """A schedule for the real sales. Today's and the options are judged alike, by what a reader gets."""
        instance = self.instance
        costs = driven_costs(instance, plan)
        service = replay(self._forecast, refills_of(instance, plan), self._draws)
        return AuditedPlan(
            plan=plan,
            cost=costs.total,
            parts={"distance": costs.driving, "routes": costs.route_charges, "stock": costs.holding},
            unmet=service.unmet,
            stores_out=service.stores_out,
            lost=float(lost_so_far(instance, plan)[:, -1].sum()),
            closing_stock=float(closing_stock(instance, plan).sum()),
            breaches=check(instance.with_policy("free"), plan).violations,
        )


def _remarked(found: Audit, remark: str) -> Audit:
    return replace(found, remarks=(*found.remarks, remark))


def _checked(bound: float, problem: Instance, plan: Plan) -> float:
    """A bound above a valid plan is an error, unless the plan passes only within the tolerance."""
    verdict = check(problem, plan)
    if verdict.cost is None:
        return bound
    if verdict.within_tolerance:
        return min(bound, verdict.cost)
    return tighten([Bracket(bound, verdict.cost)])[0].low
