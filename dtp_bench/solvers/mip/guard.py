"""A script that runs one program in a temporary folder, and outlives its caller just long enough to tidy up.

It prints the folder, reads the command, and prints the program's exit status. Any further line makes it
interrupt the program. When its stdin closes, which happens however the caller ends, it kills the program
with its children and removes the folder.
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import ExitStack, suppress

LOG = "output.log"
_NOT_STARTED = 127


def main() -> None:
    # These may reach a whole process group. The caller reacts to them, and this script to the caller.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: None)
    with ExitStack() as undo:
        folder = undo.enter_context(tempfile.TemporaryDirectory(prefix="dtp-mip-"))
        _tell(folder)
        request = sys.stdin.readline()
        if not request:
            return
        log = undo.enter_context(open(os.path.join(folder, LOG), "wb"))
        environment = os.environ | dict.fromkeys(("TMPDIR", "TMP", "TEMP"), os.curdir)
        try:
            # A session of its own: a terminal's Ctrl-C must not end it before the caller knows why.
            program = subprocess.Popen(
                json.loads(request),
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        except OSError as error:
            log.write(f"cannot be started: {error.strerror}".encode())
            log.flush()
            _tell(_NOT_STARTED)
            sys.stdin.read()
            return
        undo.callback(_kill_if_running, program)
        threading.Thread(target=lambda: _tell(program.wait()), daemon=True).start()
        for _ in sys.stdin:
            with suppress(ValueError):  # Windows has no such signal
                program.send_signal(signal.SIGINT)


def _tell(news: object) -> None:
    with suppress(OSError):
        os.write(1, json.dumps(news).encode() + b"\n")


def _kill_if_running(program: subprocess.Popen[bytes]) -> None:
    if program.returncode is not None:
        return
    import psutil  # most programs end by themselves, and sooner than this is loaded

    children = psutil.Process().children(recursive=True)
    for child in children:
        with suppress(psutil.Error):
            child.kill()
    psutil.wait_procs(children, timeout=1)


if __name__ == "__main__":
    main()
