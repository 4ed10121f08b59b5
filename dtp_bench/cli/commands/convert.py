"""The convert command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dtp_bench.cli.options import Json, PolicyFlag, require_writable, with_read_flags
from dtp_bench.cli.output import print_written

if TYPE_CHECKING:
    from dtp_bench.formats import ReadOptions


@with_read_flags
def convert(
    source: Annotated[str, typer.Argument(metavar="IN", help="An instance, or with --instance a plan.")],
    target: Annotated[Path, typer.Argument(metavar="OUT", help="The new file; its extension is its format.")],
    instance: Annotated[
        str | None, typer.Option("--instance", metavar="INSTANCE", help="IN is a plan for this instance.")
    ] = None,
    policy: PolicyFlag = None,
    as_json: Json = False,
    *,
    options: "ReadOptions",
) -> None:
    """Translate an instance or a plan into another format.

    Example: dtp-bench convert chang-6x4 mine.xlsx
    """
    from dtp_bench import formats
    from dtp_bench.formats.options import files_beside

    if instance is not None:  # a plan would take the place of what it is a plan for
        require_writable(target, None, instance, *files_beside(options))
    formats.convert(source, target, options, instance=instance, policy=policy)
    print_written(target, as_json)
