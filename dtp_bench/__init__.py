"""How good is a delivery plan? Heuristics, exact methods and bounds for inventory routing.

The names in `__all__` are the public interface. Each is imported when it is first used, so type
checkers read them from `__init__.pyi`.
"""

from importlib import import_module

__version__ = "0.2.0"

_PUBLIC = {
    "model": [
        "BoundError",
        "Budget",
        "Depot",
        "InputError",
        "InputWarning",
        "Instance",
        "Period",
        "Plan",
        "Policy",
        "Retailer",
        "Stop",
        "Truck",
        "Verdict",
        "Violation",
        "check",
        "generate",
    ],
    "formats": [
        "ReadOptions",
        "bundled_names",
        "check_file",
        "convert",
        "read_instance",
        "read_plan",
        "write_instance",
        "write_plan",
    ],
    "proof.verification": ["Verification", "verify"],
    "solvers": ["Proposal", "Solver", "TracePoint"],
    "solvers.online.simulation": ["Simulation"],
    "solvers.online.playing": ["online"],
    "solvers.own.anytime": ["submit"],
    "solvers.ga.decoder": ["Decoder"],
    "solvers.common.completing": ["best_quantities", "route"],
    "analysis.result": ["Result"],
    "analysis.scoring": ["solve"],
    "analysis.routers": ["RouterComparison", "compare_routers"],
    "analysis.losses": ["Explanation"],
    "analysis.explain": ["explain"],
    "analysis.audit.outcome": ["Audit"],
    "analysis.audit.auditing": ["audit"],
    "study.judge.findings": ["Findings"],
    "study.judge.loading": ["load_findings", "load_results"],
    "study.sets": ["SetSummary", "fetch", "list_sets"],
    "api": ["compare", "estimate_study", "run_study", "write_report"],
    "tuning.outcome": ["Tuning"],
    "tuning.tuner": ["tune"],
    "report": [
        "plot_calendar",
        "plot_convergence",
        "plot_gaps",
        "plot_gaps_by_size",
        "plot_losses",
        "plot_profile",
        "plot_progress",
        "plot_routers",
        "plot_routes",
        "save_audit_figure",
        "save_plan_figure",
        "summary_table",
    ],
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
