"""Frozen instances and plans, the one checker, and the generator."""

from dtp_bench.model.budget import Budget, Clock
from dtp_bench.model.checker import Verdict, Violation, check, route_distance, stock_levels
from dtp_bench.model.errors import BoundError, InputError
from dtp_bench.model.fields import Policy, Rounding
from dtp_bench.model.generator import generate
from dtp_bench.model.instance import Depot, Instance, Retailer
from dtp_bench.model.plan import Period, Plan, Stop
from dtp_bench.model.planning import Planning

__all__ = [
    "BoundError",
    "Budget",
    "Clock",
    "Depot",
    "InputError",
    "Instance",
    "Period",
    "Plan",
    "Planning",
    "Policy",
    "Retailer",
    "Rounding",
    "Stop",
    "Verdict",
    "Violation",
    "check",
    "generate",
    "route_distance",
    "stock_levels",
]
