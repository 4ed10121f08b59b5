from dtp_bench.report.build import build_report
from dtp_bench.report.one_plan.audit import save_audit_figure
from dtp_bench.report.one_plan.saving import PLOT_EXTENSIONS, save_plan_figure
from dtp_bench.report.plots.causes import plot_losses, plot_routers
from dtp_bench.report.plots.gaps import plot_gaps, plot_gaps_by_size, plot_profile
from dtp_bench.report.plots.plan import plot_calendar, plot_routes
from dtp_bench.report.plots.search import plot_convergence, plot_progress
from dtp_bench.report.stats.seeds import summary_table
from dtp_bench.report.terminal import print_summary

__all__ = [
    "PLOT_EXTENSIONS",
    "build_report",
    "plot_calendar",
    "plot_convergence",
    "plot_gaps",
    "plot_gaps_by_size",
    "plot_losses",
    "plot_profile",
    "plot_progress",
    "plot_routers",
    "plot_routes",
    "print_summary",
    "save_audit_figure",
    "save_plan_figure",
    "summary_table",
]
