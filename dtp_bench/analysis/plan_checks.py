"""Checks shared by the analyses that start from one plan."""

from dtp_bench.model import InputError, Instance, Plan, check


class PlanError(InputError):
    """There is no valid plan to analyse: the given one breaks a rule, or the solver found none."""


def valid_cost(instance: Instance, plan: Plan) -> float:
    verdict = check(instance, plan)
    if verdict.cost is not None:
        return verdict.cost
    first, *others = verdict.violations
    message = f"the plan is invalid: {first}" + f" (and {len(others)} more)" * bool(others)
    if all(violation.rule == "zio" for violation in verdict.violations):
        message += "; it is valid under policy free"
    raise PlanError(message)


def require_seed(seed: int) -> None:
    if seed < 0:
        raise InputError(f"seed: should be 0 or more, found {seed}")
