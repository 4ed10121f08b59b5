"""Where a backend runs: a folder and a process that do not outlast the run."""

import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from dtp_bench.solvers.mip import guard


class Workspace:
    def __init__(self, requests: IO[bytes], replies: IO[bytes]) -> None:
        self._requests, self._replies = requests, replies
        self.folder = Path(json.loads(replies.readline()))

    def run(self, command: Sequence[str], timeout: float) -> int | None:
        """The exit status of a command run in the folder, or None if it is still running."""
        self._requests.write(json.dumps(list(command)).encode() + b"\n")
        self._requests.flush()
        # Reading in a thread is the one way to wait on a pipe with a timeout on every system.
        reader = ThreadPoolExecutor(1)
        try:
            reply = reader.submit(self._replies.readline).result(min(timeout, 1e6))
        except TimeoutError:
            return None
        finally:
            reader.shutdown(wait=False)
        return int(reply or 1)

    @property
    def log(self) -> str:
        """What the command has printed so far."""
        path = self.folder / guard.LOG
        return path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""


def python_script(path: str) -> list[str]:
    """The command that runs a file of this package without importing the package."""
    return [sys.executable, "-P", path]


@contextmanager
def workspace() -> Iterator[Workspace]:
    with subprocess.Popen(
        python_script(guard.__file__), stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as keeper:
        assert keeper.stdin is not None and keeper.stdout is not None
        try:
            yield Workspace(keeper.stdin, keeper.stdout)
        finally:
            keeper.stdin.close()
            keeper.wait()
