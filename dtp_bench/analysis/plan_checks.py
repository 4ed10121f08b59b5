"""Checks shared by the analyses that start from one plan."""

from collections.abc import Iterator
from contextlib import contextmanager

from dtp_bench.model import BoundError, InputError, Instance, Plan, check
from dtp_bench.model.verdict import first_of


class PlanError(InputError):
    """There is no valid plan to analyse: the given one breaks a rule, or the solver found none."""


def valid_cost(instance: Instance, plan: Plan) -> float:
    verdict = check(instance, plan)
    if verdict.cost is not None:
        return verdict.cost
    message = f"the plan is invalid: {first_of(verdict.violations)}"
    if all(violation.rule == "zio" for violation in verdict.violations):
        message += "; it is valid under policy free"
    raise PlanError(message)


@contextmanager
def blaming_tolerance(instance: Instance, plan: Plan) -> Iterator[None]:
    """A bound is not at fault for lying above a plan that passes only within the tolerance."""
    try:
        yield
    except BoundError:
        if caveat := check(instance, plan).caveat:
            raise PlanError(f"{caveat}. No plan that keeps the rules strictly is as cheap") from None
        raise


def require_seed(seed: int) -> None:
    if seed < 0:
        raise InputError(f"seed: should be 0 or more, found {seed}")
