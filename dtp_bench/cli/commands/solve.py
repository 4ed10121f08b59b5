"""The solve command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dtp_bench.cli.options import (
    InstanceArgument,
    Json,
    PolicyFlag,
    Seed,
    Settings,
    TimeLimit,
    Workers,
    parse_settings,
    require_writable,
    with_read_flags,
)
from dtp_bench.cli.output import print_facts, print_json, warn

if TYPE_CHECKING:
    from dtp_bench.analysis.result import Result
    from dtp_bench.formats import ReadOptions


@with_read_flags
def solve(
    source: InstanceArgument,
    solver: Annotated[str, typer.Option(metavar="NAME", help="Such as ga, mip, exact, or ga+ortools.")],
    seed: Seed = 0,
    settings: Settings = None,
    time_limit: TimeLimit = None,
    policy: PolicyFlag = None,
    workers: Workers = None,
    out: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="Write the plan: .json, .csv, .xlsx, .txt or .sol.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FIGURE", help="Draw the plan: .svg, .pdf or .png.")
    ] = None,
    as_json: Json = False,
    *,
    options: "ReadOptions",
) -> None:
    """Run one solver once."""
    from dtp_bench import formats
    from dtp_bench.analysis import scoring

    params = parse_settings(settings)
    instance = formats.read_instance(source, options).with_policy(policy)
    if out:
        require_writable(out, ("", *formats.PLAN_EXTENSIONS), source)
    if plot:
        require_writable(plot, (".svg", ".pdf", ".png"), source)
    result = scoring.solve(
        instance, solver, seed=seed, time_limit=time_limit, params=params, threads=workers or 1
    )
    # Printed first, so that a file that cannot be written does not lose the answer.
    if as_json:
        print_json(result.to_json())
    else:
        _show(result)
    if result.plan is None or result.cost is None:
        raise typer.Exit(1)
    if out:
        formats.write_plan(result.plan, out, instance, seconds=result.seconds or 0.0)
        warn(f"Wrote {out}")
    if plot:
        from dtp_bench.report import save_plan_figure

        save_plan_figure(instance, result.plan, plot)
        warn(f"Wrote {plot}")


def _show(result: "Result") -> None:
    gap = None
    if result.status == "feasible" and result.cost and result.lower_bound:
        gap = f"at most {result.cost / result.lower_bound - 1:.4%} above the optimum"
    print_facts(
        {
            "Instance": result.instance,
            "Solver": result.solver,
            "Policy": result.policy,
            "Status": result.status,
            "Reason": result.reason,
            "Cost": result.cost,
            "  transport": result.transport_cost,
            "  holding": result.holding_cost,
            "Lower bound": result.lower_bound,
            "Gap": gap,
            "Method": result.method,
            "Seconds": result.seconds,
        }
    )
