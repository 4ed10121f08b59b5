from dtp_bench.analysis.audit.auditing import audit
from dtp_bench.analysis.audit.outcome import Audit
from dtp_bench.analysis.explain import explain
from dtp_bench.analysis.losses import Explanation
from dtp_bench.analysis.result import Result
from dtp_bench.analysis.routers import RouterComparison, compare_routers
from dtp_bench.analysis.scoring import solve
from dtp_bench.api import compare, estimate_study, run_study, write_report
from dtp_bench.formats import (
    ReadOptions,
    bundled_names,
    check_file,
    convert,
    read_instance,
    read_plan,
    write_instance,
    write_plan,
)
from dtp_bench.model import (
    BoundError,
    Budget,
    Depot,
    InputError,
    InputWarning,
    Instance,
    Period,
    Plan,
    Policy,
    Retailer,
    Stop,
    Truck,
    Verdict,
    Violation,
    check,
    generate,
)
from dtp_bench.proof.verification import Verification, verify
from dtp_bench.report import (
    plot_calendar,
    plot_convergence,
    plot_gaps,
    plot_gaps_by_size,
    plot_losses,
    plot_profile,
    plot_progress,
    plot_routers,
    plot_routes,
    save_audit_figure,
    save_plan_figure,
    summary_table,
)
from dtp_bench.solvers import Proposal, Solver, TracePoint
from dtp_bench.solvers.common.completing import best_quantities, route
from dtp_bench.solvers.ga.decoder import Decoder
from dtp_bench.solvers.online.playing import online
from dtp_bench.solvers.online.simulation import Simulation
from dtp_bench.solvers.own.anytime import submit
from dtp_bench.study.judge.findings import Findings
from dtp_bench.study.judge.loading import load_findings, load_results
from dtp_bench.study.sets import SetSummary, fetch, list_sets
from dtp_bench.tuning.outcome import Tuning
from dtp_bench.tuning.tuner import tune

__version__: str
__all__ = [
    "Audit",
    "BoundError",
    "Budget",
    "Decoder",
    "Depot",
    "Explanation",
    "Findings",
    "InputError",
    "InputWarning",
    "Instance",
    "Period",
    "Plan",
    "Policy",
    "Proposal",
    "ReadOptions",
    "Result",
    "Retailer",
    "RouterComparison",
    "SetSummary",
    "Simulation",
    "Solver",
    "Stop",
    "TracePoint",
    "Truck",
    "Tuning",
    "Verdict",
    "Verification",
    "Violation",
    "audit",
    "best_quantities",
    "bundled_names",
    "check",
    "check_file",
    "compare",
    "compare_routers",
    "convert",
    "estimate_study",
    "explain",
    "fetch",
    "generate",
    "list_sets",
    "load_findings",
    "load_results",
    "online",
    "plot_calendar",
    "plot_convergence",
    "plot_gaps",
    "plot_gaps_by_size",
    "plot_losses",
    "plot_profile",
    "plot_progress",
    "plot_routers",
    "plot_routes",
    "read_instance",
    "read_plan",
    "route",
    "run_study",
    "save_audit_figure",
    "save_plan_figure",
    "solve",
    "submit",
    "summary_table",
    "tune",
    "verify",
    "write_instance",
    "write_plan",
    "write_report",
]
