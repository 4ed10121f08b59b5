"""The dtp-bench command."""

import atexit
import gc
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from dtp_bench import __version__
from dtp_bench.cli.commands.audit import audit
from dtp_bench.cli.commands.check import check
from dtp_bench.cli.commands.compare import compare
from dtp_bench.cli.commands.convert import convert
from dtp_bench.cli.commands.explain import explain
from dtp_bench.cli.commands.generate import generate
from dtp_bench.cli.commands.inspect import inspect
from dtp_bench.cli.commands.report import report
from dtp_bench.cli.commands.routes import routes
from dtp_bench.cli.commands.run import run
from dtp_bench.cli.commands.sets import fetch, sets
from dtp_bench.cli.commands.solve import solve
from dtp_bench.cli.commands.tune import tune
from dtp_bench.cli.commands.verify import verify
from dtp_bench.cli.conduct import INTERRUPTED, Command, Group, conducted, diagnose
from dtp_bench.cli.output import say, tolerate_any_terminal, warn

app = typer.Typer(cls=Group, add_completion=False, context_settings={"help_option_names": ["-h", "--help"]})
for command in (
    compare,
    solve,
    check,
    routes,
    explain,
    audit,
    verify,
    run,
    tune,
    report,
    sets,
    fetch,
    inspect,
    generate,
    convert,
):
    app.command(cls=Command)(conducted(command))


@app.callback(invoke_without_command=True)
def _top_level(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """How good is a delivery plan? Start with: dtp-bench compare"""
    if version:
        say(f"dtp-bench {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        context.fail("Missing command. Try 'dtp-bench compare', or 'dtp-bench --help' for the list.")


def main(args: Sequence[str] | None = None) -> NoReturn:
    """Run a command and exit with its status."""
    if args is None:  # the process is ours
        # Looking for garbage among the libraries' objects, on import and at exit, takes up to a second.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    tolerate_any_terminal()
    try:
        status = typer.main.get_command(app).main(args, prog_name="dtp-bench", standalone_mode=False) or 0
    except KeyboardInterrupt:
        status = INTERRUPTED
    except Exception as error:
        status, message = diagnose(error)
        warn(f"error: {message}")
    if status == INTERRUPTED:
        warn("interrupted")
    sys.exit(status)
