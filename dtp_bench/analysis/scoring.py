"""Solvers propose, the checker scores."""

import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from dtp_bench.analysis.certificates import certifying, require_certifiable, verified
from dtp_bench.analysis.result import Result
from dtp_bench.formats.files import require_writable, write_atomically, write_or_rescue
from dtp_bench.model import BoundError, Budget, InputError, InputWarning, Instance, Policy, check
from dtp_bench.model.fields import closes, contradicts
from dtp_bench.model.fleet.assignment import with_trucks
from dtp_bench.model.verdict import first_of
from dtp_bench.routing import Router
from dtp_bench.routing.registry import split_params
from dtp_bench.solvers import Proposal, TracePoint, entry, make_solver, warm_up
from dtp_bench.solvers.online import is_online
from dtp_bench.solvers.own.answers import as_failure
from dtp_bench.solvers.own.anytime import Interrupted
from dtp_bench.solvers.own.loading import name_of
from dtp_bench.solvers.own.parameters import parameters_of
from dtp_bench.solvers.own.solver import (
    OwnSolver,
    make_any_router,
    make_own_solver,
    propose_with,
    split_router,
)
from dtp_bench.solvers.registry import is_builtin, solver_class
from dtp_bench.solvers.registry.spelling import parse_word
from dtp_bench.solvers.rerouted import Rerouted


def score(
    instance: Instance, proposal: Proposal, *, solver: str, seed: int, seconds: float, trusted: bool = True
) -> Result:
    """Judge a proposal. Bounds and infeasibility claims count only from a `trusted` (built-in) solver."""
    claimed_bound = None
    if not trusted:
        claimed_bound = proposal.lower_bound
        proposal = replace(proposal, lower_bound=None, verified_bound=None, certificate=None)
    bound = proposal.lower_bound
    result = Result(
        instance=instance.name,
        solver=solver,
        policy=instance.policy,
        seed=seed,
        status="no_plan",
        lower_bound=bound,
        claimed_bound=claimed_bound,
        seconds=seconds,
        rounding=instance.rounding,
        method=proposal.method,
        plan=None if proposal.plan is None else with_trucks(instance, proposal.plan),
        trace=tuple(proposal.trace) if trusted else (),
        history=proposal.history,
        warm_start=proposal.warm_start,
        verified_bound=proposal.verified_bound,
        certificate=proposal.certificate,
    )
    if proposal.plan is None:
        reason = proposal.reason or "the solver found no plan"
        if proposal.declined == "infeasible" and not trusted:
            return replace(result, reason=f"the solver claims, unverified, that no plan exists: {reason}")
        return replace(result, status=proposal.declined or "no_plan", reason=reason)

    verdict = check(instance, proposal.plan)
    if verdict.cost is None:
        return replace(result, status="invalid", reason=first_of(verdict.violations))
    if bound is not None and verdict.within_tolerance:
        bound = min(bound, verdict.cost)
    if bound is not None and contradicts(bound, verdict.cost):
        raise BoundError(
            f"{solver} on {instance.name}: bound {bound} is above its plan's cost {verdict.cost}"
        )
    return replace(
        result,
        status="optimal" if bound is not None and closes(bound, verdict.cost) else "feasible",
        reason="; ".join(filter(None, [proposal.reason, verdict.caveat])) or None,
        lower_bound=bound,
        within_tolerance=bool(verdict.within_tolerance),
        cost=verdict.cost,
        transport_cost=verdict.transport_cost,
        holding_cost=verdict.holding_cost,
        stockout_cost=verdict.stockout_cost,
        fill_rate=verdict.fill_rate,
        trace=result.trace if trusted else _believable(proposal.trace, verdict.cost),
    )


def _believable(trace: Sequence[TracePoint], cost: float) -> tuple[TracePoint, ...]:
    """An outside solver's trace, without its bounds or any cost below what the checker confirmed."""
    return tuple(
        point._replace(lower_bound=None)
        for point in trace
        if point.cost is not None and not contradicts(cost, point.cost)
    )


def solve(
    instance: Instance,
    solver: str | Callable[..., object],
    *,
    seed: int = 0,
    time_limit: float | None = None,
    policy: Policy | None = None,
    params: Mapping[str, object] | None = None,
    threads: int = 1,
    certificate: str | Path | None = None,
) -> Result:
    """Run one solver in this process, and have the checker score its answer.

    Args:
        instance: The problem.
        solver: A built-in name, SOLVER+ROUTER, or your own: a function, 'file.py:function',
            'module:function' or an entry point. A bound from your own is only a `claimed_bound`.
            Either side of the plus may be your own.
        seed: For the solver's random choices.
        time_limit: Seconds. None for the solver's own default, or 60 for yours.
        policy: 'zio', 'ou' or 'free', in place of the instance's own.
        params: The solver's parameters. Values may be text, as on the command line. Keys that start
            with 'router.' go to the router.
        threads: The cores that it may use.
        certificate: For 'exact', a file to receive the proof of its bound, which `verify` checks. That
            check is also run here, after the time limit. An infeasible instance gets no file. If the write
            fails, an `InputWarning` says where the proof is saved instead.

    Returns:
        The scored run. If your own solver raises, its traceback is printed and the status is 'error'.
        One that has used `submit` keeps its best plan then, and also at the time limit and on Ctrl-C.

    Raises:
        InputError: The solver is unknown or cannot be loaded, or an argument or a parameter is wrong.
        BoundError: A built-in solver's bound is above the cost of its own plan.
    """
    if seed < 0:
        raise InputError(f"seed: should be 0 or more, found {seed}")
    if certificate is not None:
        require_writable(certificate, "the certificate", instance)
    instance = instance.with_policy(policy)
    budget = Budget(time_limit, threads)
    target, spelt = parse_word(solver) if isinstance(solver, str) else (solver, {})
    params = {**(params or {}), **spelt}
    if certificate is not None:
        params = certifying(target, params)
    router = None
    if isinstance(target, str):
        target, router_name = split_router(target)
        if router_name is not None:
            params, router_params = split_params(params, "router")
            router = make_any_router(router_name, router_params)
    if not (isinstance(target, str) and is_builtin(target)):
        return _solve_with_own(
            name_of(solver), make_own_solver(target, params), router, instance, budget, seed
        )
    params = parameters_of(solver_class(target)).from_text(params)
    algorithm = make_solver(target, params)
    if router:
        algorithm = Rerouted(algorithm, router)
    if params.get("certify"):
        require_certifiable(instance)
    warm_up(algorithm, instance.policy)
    started = time.perf_counter()
    proposal = algorithm.solve(instance, budget, seed)
    seconds = time.perf_counter() - started
    proposal = verified(instance, proposal, budget)
    if certificate is not None and proposal.certificate is not None:
        _save_certificate(Path(certificate), proposal.certificate)
    result = score(instance, proposal, solver=name_of(solver), seed=seed, seconds=seconds)
    return replace(result, online=entry(target).online)


def _save_certificate(path: Path, content: bytes) -> None:
    """The result must outlive a failure here, and it holds the certificate too."""
    try:
        write_or_rescue(path, lambda target: write_atomically(target, content))
    except InputError as error:
        warnings.warn(str(error), InputWarning, stacklevel=3)


class _Timer:
    """It leaves out the checking of submitted plans, which comes after its block."""

    seconds = 0.0

    def __enter__(self) -> None:
        self._started = time.perf_counter()

    def __exit__(self, *_: object) -> None:
        self.seconds = time.perf_counter() - self._started


def _solve_with_own(
    name: str, solver: OwnSolver, router: Router | None, instance: Instance, budget: Budget, seed: int
) -> Result:
    proposal = Proposal()
    failure = None
    timer = _Timer()
    try:
        solver.warm_up()
        warm_up(router)
        if router:
            with timer:
                proposal = propose_with(router, solver.solve, instance, budget, seed)
        else:
            proposal = propose_with(None, partial(solver.solve, stopwatch=timer), instance, budget, seed)
    except Interrupted as interrupted:
        if interrupted.instance is not instance:
            raise
        proposal = interrupted.proposal
    except (Exception, SystemExit) as error:
        failure = as_failure(error)
    seconds = timer.seconds
    result = score(instance, proposal, solver=name, seed=seed, seconds=seconds, trusted=False)
    result = replace(result, online=is_online(solver.function))
    if failure:
        return replace(result, status=failure.status, reason=str(failure))
    return result
