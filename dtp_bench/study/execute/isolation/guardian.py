"""A script that outlives its parent just long enough to clean up one worker.

It waits for the end of its standard input, which comes when the parent closes it or dies, even by
kill -9. A thread in the worker could not do this: a solver stuck in native code never lets it run.
"""

import os
import shutil
import signal
import sys
from contextlib import suppress
from pathlib import Path

import psutil

PID_FILE = "pid"


def sign_in(scratch: Path) -> None:
    """Called by the worker. The start time tells it from a later process with the same id."""
    (scratch / PID_FILE).write_text(f"{os.getpid()} {psutil.Process().create_time()}", encoding="utf-8")


def kill_worker(scratch: Path) -> None:
    """Kill the worker that signed in at `scratch`, its descendants and the rest of its process group."""
    try:
        number, born = (scratch / PID_FILE).read_text(encoding="utf-8").split()
    except (OSError, ValueError):
        return
    family = []
    with suppress(psutil.Error):
        worker = psutil.Process(int(number))
        if abs(worker.create_time() - float(born)) > 2:
            return
        worker.suspend()  # so that it starts nothing more
        family = [*worker.children(recursive=True), worker]
    for process in family:
        with suppress(psutil.Error):
            process.kill()
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(int(number), signal.SIGKILL)


def _guard(scratch: Path) -> None:
    sys.stdin.buffer.read()
    kill_worker(scratch)
    for _ in range(3):  # a dying process may add one last file
        shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    _guard(Path(sys.argv[1]))
