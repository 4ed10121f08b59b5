"""Frozen instances and plans, the one checker, and the generator."""

from dtp_bench.model.budget import Budget, Clock
from dtp_bench.model.checker import check, route_duration, stock_levels
from dtp_bench.model.errors import BoundError, InputError, InputWarning
from dtp_bench.model.fields import Rounding
from dtp_bench.model.fleet import Truck
from dtp_bench.model.generator import generate
from dtp_bench.model.instance import Instance
from dtp_bench.model.plan import Period, Plan, Stop
from dtp_bench.model.planning import Planning
from dtp_bench.model.policies import POLICIES, Policy
from dtp_bench.model.roads import route_distance
from dtp_bench.model.sites import Depot, Retailer
from dtp_bench.model.verdict import Verdict, Violation

__all__ = [
    "POLICIES",
    "BoundError",
    "Budget",
    "Clock",
    "Depot",
    "InputError",
    "InputWarning",
    "Instance",
    "Period",
    "Plan",
    "Planning",
    "Policy",
    "Retailer",
    "Rounding",
    "Stop",
    "Truck",
    "Verdict",
    "Violation",
    "check",
    "generate",
    "route_distance",
    "route_duration",
    "stock_levels",
]
