"""The report command."""

from pathlib import Path
from typing import Annotated

import typer

from dtp_bench.cli.commands.run import conclude
from dtp_bench.cli.options import Json
from dtp_bench.cli.output import warn


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The output folder of compare or run.")],
    as_json: Json = False,
) -> None:
    """Write the report again from stored results, without solving.

    Example: dtp-bench report dtp-results
    """
    from dtp_bench.api import write_report

    findings = write_report(folder)
    for warning in findings.warnings:
        warn(f"warning: {warning}")
    conclude(findings, folder, as_json)
