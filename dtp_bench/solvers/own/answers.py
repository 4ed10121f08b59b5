"""Whatever an outside solver hands back, as a proposal made of plain values."""

import json
import math
from collections.abc import Mapping
from typing import Any

from dtp_bench.formats.native import plan_from_json
from dtp_bench.model import InputError, Plan
from dtp_bench.solvers.base import Proposal, TracePoint


class UnreadableAnswer(Exception):
    """It makes the run `invalid`."""


def as_proposal(answer: object) -> Proposal:
    try:
        if isinstance(answer, Mapping):
            document = dict(answer)
            bound = document.pop("lower_bound", None)
            return Proposal(plan=_plan(document), lower_bound=finite(bound))
        return _plain(answer) if isinstance(answer, Proposal) else Proposal(plan=_plan(answer))
    except (InputError, TypeError, ValueError, AttributeError) as error:
        raise UnreadableAnswer(f"the solver's answer cannot be read: {error}") from None


def finite(number: Any) -> float | None:
    return float(number) if number is not None and math.isfinite(number) else None


def _plan(plan: object) -> Plan | None:
    if plan is None:
        return None
    if isinstance(plan, Plan):
        return Plan(plan.periods)
    if isinstance(plan, dict):
        return plan_from_json(json.loads(json.dumps(plan, default=lambda number: number.tolist())))  # numpy's
    raise TypeError(f"expected a Plan, a Proposal or a plan as a dict, found {plan!r:.60}")


def _plain(proposal: Proposal) -> Proposal:
    if proposal.declined not in (None, "unsupported", "infeasible"):
        raise ValueError(f"declined should be 'unsupported' or 'infeasible', found {proposal.declined!r:.60}")
    return Proposal(
        plan=_plan(proposal.plan),
        lower_bound=finite(proposal.lower_bound),
        declined=proposal.declined,
        reason=proposal.reason and str(proposal.reason),
        method=proposal.method and str(proposal.method),
        trace=[TracePoint(float(seconds), *map(finite, rest)) for seconds, *rest in proposal.trace],
        history={str(name): list(map(float, series)) for name, series in proposal.history.items()},
    )
