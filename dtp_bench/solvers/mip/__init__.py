"""The paper's model P1 as a compact mixed-integer program."""

from dtp_bench.solvers.mip.solver import Mip

__all__ = ["Mip"]
