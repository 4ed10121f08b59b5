"""Run, store, score, explain."""

from importlib import import_module
from typing import TYPE_CHECKING

from dtp_bench.study.result import Result
from dtp_bench.study.scoring import solve

if TYPE_CHECKING:
    from dtp_bench.study.loading import Findings, load_findings, load_results

__all__ = ["Findings", "Result", "load_findings", "load_results", "solve"]


def __getattr__(name: str) -> object:
    """These need pandas, which worker processes do without."""
    if name in __all__:
        return getattr(import_module("dtp_bench.study.loading"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
