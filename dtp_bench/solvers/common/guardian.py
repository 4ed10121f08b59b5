"""A scratch folder and a process that do not outlast their owner, however that ends.

Run as a script, this file waits for the end of its standard input, which comes when the owner closes it or
dies, even by kill -9. It then tidies up. A thread could not do this: native code that is stuck never lets
it run. The script imports nothing of the package, so that it starts quickly.
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from importlib import import_module
from pathlib import Path

_PID_FILE = "pid"
_CLOCK_SLACK = 2.0  # seconds by which two readings of a process's start time may differ


class Guardian:
    """Makes `folder`, and watches over it and over the process that is signed in there."""

    def __init__(self) -> None:
        # Now, or the owner could die in that import, after starting a process and before signing it in.
        import_module("psutil")
        self.folder = Path(tempfile.mkdtemp(prefix="dtp-bench-"))
        self._script = subprocess.Popen(
            [*python_script(__file__), str(self.folder)],
            env=os.environ.copy(),  # with the live one, a start fails if another thread changes it meanwhile
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )

    def close(self) -> None:
        """Returns once the process is dead and the folder is gone."""
        self._script.communicate()


def python_script(path: str) -> list[str]:
    """The command that runs a file of this package without importing the package."""
    return [sys.executable, "-P", path]


def temporary_files_in(folder: str) -> dict[str, str]:
    """The environment variables that keep a program's temporary files in a folder."""
    return dict.fromkeys(("TMPDIR", "TEMP", "TMP"), folder)


def sign_in(folder: Path, pid: int) -> None:
    """For the leader of a process group. Its start time tells it from a later process with the same id."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        started = psutil.Process(pid).create_time()
        (folder / _PID_FILE).write_text(f"{pid} {started}", encoding="utf-8")


def kill_signed_in(folder: Path) -> None:
    """Kill the process that is signed in at `folder`, its descendants and the rest of its process group."""
    try:
        pid, started = (folder / _PID_FILE).read_text(encoding="utf-8").split()
    except (OSError, ValueError):
        return
    _kill_family(int(pid), float(started))
    with suppress(OSError):
        (folder / _PID_FILE).unlink()


def _kill_family(pid: int, started: float) -> None:
    import psutil  # the script seldom needs it, and its owner waits for the script to end

    family = []
    with suppress(psutil.Error):
        leader = psutil.Process(pid)
        if abs(leader.create_time() - started) > _CLOCK_SLACK:
            return
        leader.suspend()  # so that it starts nothing more
        family = [*leader.children(recursive=True), leader]
    for process in family:
        with suppress(psutil.Error):
            process.kill()
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)


def _guard(folder: Path) -> None:
    # These may be sent to all of a job's processes. The owner reacts to them, and this script to the owner.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    sys.stdin.buffer.read()
    kill_signed_in(folder)
    for _ in range(3):  # a dying process may add one last file
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _guard(Path(sys.argv[1]))
