"""The routes command."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dtp_bench.cli.options import (
    InstanceArgument,
    Json,
    PolicyFlag,
    Seed,
    Settings,
    Workers,
    parse_settings,
    with_read_flags,
)
from dtp_bench.cli.output import amount, console, new_table, print_json, say

if TYPE_CHECKING:
    from dtp_bench.analysis.routers import RouterComparison
    from dtp_bench.formats import ReadOptions
    from dtp_bench.model import Instance


@with_read_flags
def routes(
    source: InstanceArgument,
    plan: Annotated[
        Path | None,
        typer.Option("--plan", metavar="PLAN", help="Route its deliveries, and show its own routes too."),
    ] = None,
    routers: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="Default: savings,sweep,ortools,cpsat. Also pyvrp, or your my.py."),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Limit for each router and period.")
    ] = None,
    seed: Seed = 0,
    settings: Settings = None,
    policy: PolicyFlag = None,
    workers: Workers = None,
    as_json: Json = False,
    *,
    options: "ReadOptions",
) -> None:
    """Compare routers on each period's deliveries.

    Example: dtp-bench routes chang-8x4 --routers savings,cpsat
    """
    from dtp_bench.analysis.routers import DEFAULT_ROUTERS, PLAN_ROW, compare_routers
    from dtp_bench.cli.watch import watched
    from dtp_bench.formats import read_instance, read_plan
    from dtp_bench.formats.reading import read_with_plan
    from dtp_bench.solvers.registry.spelling import split_at_commas

    with read_with_plan(plan, options):
        instance = read_instance(source, options, policy=policy)
        given = read_plan(plan, instance, options) if plan else None
    search = partial(
        compare_routers,
        instance,
        plan=given,
        routers=DEFAULT_ROUTERS if routers is None else split_at_commas(routers),
        time_limit=time_limit,
        seed=seed,
        params=parse_settings(settings),
        threads=workers or 1,
        show_plan=True,
    )
    with watched() as watch:
        if (comparison := watch.run(search)) is None:
            return
        if as_json:
            print_json(comparison.to_json())
        else:
            _show(comparison, instance)
            if given is None and (instance.demand[instance.may_lose] > instance.capacity).any():
                say("A retailer with a stockout_cost gets at most one truckload of its demand.")
        rows = [row for row in comparison.rows if given is None or row["router"] != PLAN_ROW]
        routed = {row["period"] for row in rows if row["distance"] is not None}
        if len(routed) < instance.num_periods:
            raise typer.Exit(1)


def _show(comparison: "RouterComparison", instance: "Instance") -> None:
    from dtp_bench.analysis.routers import is_judged_by_cost
    from dtp_bench.report.words import GAP_MEANINGS, gap

    rows = comparison.rows
    heading, key = ("Cost", "cost") if is_judged_by_cost(instance) else ("Bound", "lower_bound")
    labels = instance.period_labels or range(1, instance.num_periods + 1)
    table = new_table("Period", "Router", "Distance", "Vehicles", heading, "Gap", "Seconds")
    for row in rows:
        table.add_row(
            str(labels[row["period"] - 1]) if row["router"] == rows[0]["router"] else "",
            row["router"],
            amount(row["distance"]),
            "-" if row["vehicles"] is None else str(row["vehicles"]),
            amount(row[key]),
            "-" if row["gap"] is None else gap(row["gap"], row["gap_kind"]),
            amount(row["seconds"]),
        )
    console.print(table)
    for kind in dict.fromkeys(row["gap_kind"] for row in rows if row["gap_kind"]):
        say(GAP_MEANINGS[kind])
    if comparison.best_known is not None:
        say(f"The benchmark set's best known cost is {amount(comparison.best_known)}.")
    for row in rows:
        if row["reason"]:
            say(f"Period {labels[row['period'] - 1]}, {row['router']}: {row['reason']}")
