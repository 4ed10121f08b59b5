"""All periods: instance and budget in, plan and/or bound out."""

from dtp_bench.solvers.base import Proposal, Solver, TracePoint
from dtp_bench.solvers.registry import SOLVERS, entry, make_solver, warm_up

__all__ = ["SOLVERS", "Proposal", "Solver", "TracePoint", "entry", "make_solver", "warm_up"]
