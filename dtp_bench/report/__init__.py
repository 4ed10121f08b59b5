"""DataFrames to tables, figures and pages. Solves nothing.

Each name is imported when it is first used, so that the page for one plan needs neither pandas nor
matplotlib. Type checkers read the names from `__init__.pyi`.
"""

from importlib import import_module

_PUBLIC = {
    "build": ["build_report"],
    "one_plan.audit": ["save_audit_figure"],
    "one_plan.saving": ["PLOT_EXTENSIONS", "save_plan_figure"],
    "plots.causes": ["plot_losses", "plot_routers"],
    "plots.gaps": ["plot_gaps", "plot_gaps_by_size", "plot_profile"],
    "plots.plan": ["plot_calendar", "plot_routes"],
    "plots.search": ["plot_convergence", "plot_progress"],
    "stats.seeds": ["summary_table"],
    "terminal": ["print_summary"],
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
