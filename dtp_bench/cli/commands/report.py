"""The report command."""

from pathlib import Path
from typing import Annotated

import typer

from dtp_bench.cli.commands.run import TableColumns, TableInitialStock, TableWidth, conclude, table_settings
from dtp_bench.cli.options import Json
from dtp_bench.cli.output import warn


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The output folder of compare or run.")],
    table_columns: TableColumns = None,
    table_width: TableWidth = None,
    table_initial_stock: TableInitialStock = None,
    as_json: Json = False,
) -> None:
    """Write the report again from stored results, without solving.

    Example: dtp-bench report dtp-results
    """
    from dtp_bench.api import write_report

    findings = write_report(folder, tables=table_settings(table_columns, table_width, table_initial_stock))
    for warning in findings.warnings:
        warn(f"warning: {warning}")
    conclude(findings, folder, as_json)
