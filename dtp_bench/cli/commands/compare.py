"""The compare command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dtp_bench.cli.commands.run import (
    DEFAULT_OUT,
    Out,
    RetryFailed,
    Scheduler,
    TableColumns,
    TableInitialStock,
    TableWidth,
    conclude,
    table_settings,
)
from dtp_bench.cli.options import (
    Json,
    PolicyFlag,
    ReferenceFlag,
    TimeLimit,
    Workers,
    parse_settings,
    with_read_flags,
)
from dtp_bench.cli.output import say

if TYPE_CHECKING:
    from dtp_bench.formats import ReadOptions

_WORTH_EXPLAINING = 1e-4


@with_read_flags
def compare(
    instances: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[INSTANCE]...", help="Files, patterns, set:NAME or bundled names. Default: chang-20x8."
        ),
    ] = None,
    solvers: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            help="Built-in names or file.py:function, perhaps with parameters. Default: all, and ga+ortools.",
        ),
    ] = None,
    seeds: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Runs of each seeded solver. Default: 5.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="A parameter for each solver that has it, or SOLVER.KEY for one. Values 10,20 make a grid.",
        ),
    ] = None,
    plans: Annotated[
        list[str] | None,
        typer.Option(
            "--plan", metavar="NAME=FILE", help="Score a plan file as a solver. FILE may have {instance}."
        ),
    ] = None,
    results: Annotated[
        list[Path] | None,
        typer.Option(metavar="CSV", help="Unchecked costs from elsewhere: instance, solver, seed, cost."),
    ] = None,
    time_limit: TimeLimit = None,
    policy: PolicyFlag = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B",
            help="A scenario for each value of policy or a reading option. 2x is twice the instance's.",
        ),
    ] = None,
    reference: ReferenceFlag = None,
    routes: Annotated[bool, typer.Option(help="Also compare routers period by period.")] = True,
    explain: Annotated[
        bool, typer.Option("--explain", help="Split each solver's excess cost into its causes.")
    ] = False,
    certify: Annotated[
        bool, typer.Option("--certify", help="Verify exact's bounds, and keep their certificates.")
    ] = False,
    out: Out = DEFAULT_OUT,
    workers: Workers = None,
    scheduler: Scheduler = None,
    retry_failed: RetryFailed = False,
    table_columns: TableColumns = None,
    table_width: TableWidth = None,
    table_initial_stock: TableInitialStock = None,
    as_json: Json = False,
    *,
    options: "ReadOptions",
) -> None:
    """Run solvers, score them, print the table and write the report.

    Example: dtp-bench compare set:small --solvers ga,every-period --no-routes
    """
    from dtp_bench import api
    from dtp_bench.solvers.registry.spelling import parse_value, split_at_commas

    names = None if solvers is None else split_at_commas(solvers)
    chosen: dict[str, Any] = {"instances": instances or None, "solvers": names, "seeds": seeds}
    findings = api.compare(
        **{key: value for key, value in chosen.items() if value is not None},
        time_limit=time_limit,
        policy=policy,
        vary=_varied(vary or []),
        params={key: parse_value(value) for key, value in parse_settings(settings).items()},
        plans=_named_files(plans or []),
        results=results or (),
        reference=reference,
        routes=routes,
        explain=explain,
        certify=certify,
        options=options,
        tables=table_settings(table_columns, table_width, table_initial_stock),
        out=out,
        workers=workers,
        scheduler=scheduler,
        retry_failed=retry_failed,
        progress=True,
    )
    conclude(findings, out, as_json)
    if not (explain or as_json) and (findings.runs["gap"] > _WORTH_EXPLAINING).any():
        say("To see where the gaps come from, add --explain. Stored runs are not repeated.")
    if findings.runs["cost"].isna().all():
        raise typer.Exit(1)


def _varied(flags: list[str]) -> dict[str, list[object]]:
    from dtp_bench.solvers.registry.spelling import parse_value, split_at_commas

    varied: dict[str, list[object]] = {}
    for flag in flags:
        key, _, text = flag.partition("=")
        if not (key.strip() and (values := split_at_commas(text))):
            raise typer.BadParameter(f"should be KEY=A,B, found '{flag}'", param_hint="--vary")
        varied.setdefault(key.strip(), []).extend(map(parse_value, values))
    return varied


def _named_files(plans: list[str]) -> dict[str, str]:
    files: dict[str, str] = {}
    for plan in plans:
        name, _, file = plan.partition("=")
        if not (name.strip() and file):
            raise typer.BadParameter(f"should be NAME=FILE, found '{plan}'", param_hint="--plan")
        if files.setdefault(name.strip(), file) != file:
            raise typer.BadParameter(f"two files are called '{name.strip()}'", param_hint="--plan")
    return files
