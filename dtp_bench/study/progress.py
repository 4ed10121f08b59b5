"""What a running study says, all of it on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_FIRST_USE = "(solvers compile once, on first use)"  # shown until a job ends


def notify(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextmanager
def progress_bar(title: str, done: int, total: int, *, shown: bool) -> Iterator[Callable[[], None]]:
    """Yields the call that marks one more job done."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    if not shown:
        yield lambda: None
        return
    if done:
        notify(f"{done:,} of {total:,} jobs are already stored")
    columns = (title, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), "{task.fields[hint]}")
    with Progress(*columns, console=Console(stderr=True), refresh_per_second=2, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=total, completed=done, hint="" if done == total else _FIRST_USE)
        yield lambda: bar.update(task, advance=1, hint="")
