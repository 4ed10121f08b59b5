"""The verify command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dtp_bench.cli.options import InstanceArgument, Json, PolicyFlag, with_read_flags
from dtp_bench.cli.output import print_facts, print_json, say

if TYPE_CHECKING:
    from dtp_bench.formats import ReadOptions


@with_read_flags
def verify(
    source: InstanceArgument,
    certificate: Annotated[Path, typer.Argument(metavar="FILE", help="What solve --certificate wrote.")],
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Give up on the steps still to check after this.")
    ] = None,
    policy: PolicyFlag = None,
    as_json: Json = False,
    *,
    options: "ReadOptions",
) -> None:
    """Check a certificate's lower bound, without trusting any solver.

    Example: dtp-bench verify chang-20x8 chang.cert
    """
    from dtp_bench.formats import read_instance
    from dtp_bench.proof import verification

    instance = read_instance(source, options, policy=policy)
    found = verification.verify(instance, certificate, time_limit=time_limit)
    if as_json:
        print_json(found.to_json())
    elif not found.valid:
        say(f"The certificate does not hold for this instance: {found.reason}.")
    else:
        optimal = ", and its plan is optimal" * found.optimal
        say(f"The certificate is valid{optimal} under policy {found.policy}.")
        print_facts({"Lower bound": found.lower_bound, "Cost": found.cost})
    if not found.valid:
        raise typer.Exit(1)
