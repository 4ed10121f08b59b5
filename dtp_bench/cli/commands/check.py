"""The check command."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dtp_bench.cli.options import InstanceArgument, Json, PolicyFlag, with_read_flags
from dtp_bench.cli.output import print_facts, print_json, say

if TYPE_CHECKING:
    from dtp_bench.formats import ReadOptions
    from dtp_bench.model import Verdict


@with_read_flags
def check(
    source: InstanceArgument,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan file, in any format.")],
    policy: PolicyFlag = None,
    as_json: Json = False,
    *,
    options: "ReadOptions",
) -> None:
    """Cost a plan, or list every rule it breaks."""
    from dtp_bench.formats import check_file, read_instance

    instance = read_instance(source, options).with_policy(policy)
    verdict = check_file(instance, plan, options)
    if as_json:
        facts = {"instance": instance.name, "policy": instance.policy, "rounding": instance.rounding}
        print_json({"format": 1, **facts, "valid": verdict.valid, "cost": verdict.cost, **asdict(verdict)})
    else:
        say(f"The plan is {'valid' if verdict.valid else 'invalid'} under policy {instance.policy}.")
        _show(verdict)
    if not verdict.valid:
        raise typer.Exit(1)


def _show(verdict: "Verdict") -> None:
    if verdict.valid:
        parts = {"  transport": verdict.transport_cost, "  holding": verdict.holding_cost}
        print_facts({"Cost": verdict.cost, **parts, "Distance": verdict.distance})
    for violation in verdict.violations:
        say(f"  {violation}")
    if {violation.rule for violation in verdict.violations} == {"zio"}:
        say("It breaks only the zio rule; --policy free allows any quantities.")
