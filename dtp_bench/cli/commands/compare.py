"""The compare command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dtp_bench.cli.commands.run import DEFAULT_OUT, Out, RetryFailed, Scheduler, conclude
from dtp_bench.cli.options import Json, PolicyFlag, TimeLimit, Workers, split_names, with_read_flags
from dtp_bench.cli.output import say

if TYPE_CHECKING:
    from dtp_bench.formats import ReadOptions

_WORTH_EXPLAINING = 1e-4


@with_read_flags
def compare(
    instances: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[INSTANCE]...", help="Files, patterns or bundled names. Default: chang-20x8."
        ),
    ] = None,
    solvers: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="Built-in names or module:function. Default: all, and ga+ortools."),
    ] = None,
    seeds: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Runs of each seeded solver. Default: 5.")
    ] = None,
    time_limit: TimeLimit = None,
    policy: PolicyFlag = None,
    reference: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Published bounds to score against.")
    ] = None,
    routes: Annotated[bool, typer.Option(help="Also compare routers period by period.")] = True,
    explain: Annotated[
        bool, typer.Option("--explain", help="Split each solver's excess cost into its causes.")
    ] = False,
    out: Out = DEFAULT_OUT,
    workers: Workers = None,
    scheduler: Scheduler = None,
    retry_failed: RetryFailed = False,
    as_json: Json = False,
    *,
    options: "ReadOptions",
) -> None:
    """Run solvers, score them, print the table and write the report."""
    from dtp_bench import api

    names = None if solvers is None else split_names(solvers)
    chosen: dict[str, Any] = {"instances": instances or None, "solvers": names, "seeds": seeds}
    findings = api.compare(
        **{key: value for key, value in chosen.items() if value is not None},
        time_limit=time_limit,
        policy=policy,
        reference=reference,
        routes=routes,
        explain=explain,
        options=options,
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
