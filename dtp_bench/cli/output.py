"""What commands print. Text goes through these consoles, which never read it as markup."""

import ctypes
import json
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from contextvars import ContextVar
from pathlib import Path
from typing import TextIO

from rich.console import Console
from rich.table import Table

console = Console(markup=False, emoji=False, highlight=False)
errors = Console(markup=False, emoji=False, highlight=False, stderr=True)

_json_stream: ContextVar[TextIO | None] = ContextVar("json_stream", default=None)


def say(line: str) -> None:
    """One line on stdout, left for the terminal to wrap so that paths stay whole."""
    console.print(line, soft_wrap=True)


def warn(line: str) -> None:
    errors.print(line, soft_wrap=True)


def print_json(document: object) -> None:
    print(json.dumps(document, allow_nan=False), file=_json_stream.get() or sys.stdout, flush=True)


def print_written(path: Path, as_json: bool) -> None:
    if as_json:
        print_json({"format": 1, "out": str(path)})
    else:
        say(f"Wrote {path}")


def print_facts(facts: dict[str, object]) -> None:
    """Labels beside values, leaving out the unknown ones."""
    known = {label: value for label, value in facts.items() if value is not None}
    width = max(map(len, known))
    for label, value in known.items():
        say(f"{label:<{width}}  {amount(value) if isinstance(value, float) else value}")


def new_table(label: str, *numbers: str) -> Table:
    """A column of labels, then right-aligned columns. A narrow terminal folds digits and never drops them."""
    table = Table(box=None, pad_edge=False)
    table.add_column(label, overflow="fold")
    for heading in numbers:
        table.add_column(heading, justify="right", overflow="fold")
    return table


def amount(value: float | None) -> str:
    return "-" if value is None else f"{value:,.2f}"


def tolerate_any_terminal() -> None:
    """Escape what the terminal's encoding lacks instead of failing on it."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


@contextmanager
def stdout_reserved_for_json() -> Iterator[None]:
    """Send all output but `print_json`'s to stderr, that of native libraries and child processes too."""
    with ExitStack() as undo:
        _flush_stdout()
        original = os.dup(1)
        undo.callback(os.close, original)
        stream = sys.stdout
        if stream is sys.__stdout__:
            stream = undo.enter_context(open(original, "w", encoding="utf-8", closefd=False))
        undo.callback(_json_stream.reset, _json_stream.set(stream))
        os.dup2(2, 1)
        undo.callback(os.dup2, original, 1)
        undo.callback(_flush_stdout)
        undo.enter_context(redirect_stdout(sys.stderr))
        yield


def _flush_stdout() -> None:
    sys.stdout.flush()
    # Native code has a buffer of its own, which would otherwise empty at exit, after the JSON.
    ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
