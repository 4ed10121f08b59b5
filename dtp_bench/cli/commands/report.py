"""The report command."""

from pathlib import Path
from typing import Annotated

import typer

from dtp_bench.cli.commands.run import conclude
from dtp_bench.cli.options import Json


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The output folder of compare or run.")],
    as_json: Json = False,
) -> None:
    """Write the report again from stored results, without solving."""
    from dtp_bench.api import write_report

    conclude(write_report(folder), folder, as_json)
