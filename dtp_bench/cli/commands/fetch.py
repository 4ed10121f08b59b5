"""The fetch command."""

from pathlib import Path
from typing import Annotated

import typer

from dtp_bench.cli.commands.sets import as_document
from dtp_bench.cli.options import Json
from dtp_bench.cli.output import errors, print_json, say


def fetch(
    name: Annotated[str, typer.Argument(metavar="NAME", help="dimacs, archetti or cvrplib.")],
    source: Annotated[
        Path | None,
        typer.Option(
            "--from", metavar="FOLDER_OR_ARCHIVE", help="Take the files that are there, and download nothing."
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Put a benchmark set's files into your cache, or the folder DTP_BENCH_CACHE.

    Example: dtp-bench fetch dimacs
    """
    from dtp_bench.study import sets

    summary = sets.fetch(name, source, progress=errors.is_terminal)
    if as_json:
        print_json({"format": 1, **as_document(summary)})
    else:
        count = f"{summary.present:,} of {summary.instances:,}"
        say(f"{count} files are in {summary.folder}; use them as set:{summary.name}")
