"""Compiling ahead of a run, with a second core sharing the work."""

import gc
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import Any

import numba
from numba.core import event

Part = Callable[[], None]  # a module's function that calls some kernels once

_RUN_PARTS = "import gc, sys, pkgutil; gc.disable(); [pkgutil.resolve_name(name)() for name in sys.argv[1:]]"
_done: set[Part] = set()


def compile_parts(parts: Sequence[Part]) -> None:
    """Put the slowest part first. If it is not cached, a second process works from the other end.

    Each finds in the cache what the other has compiled, so neither waits.
    """
    left = [part for part in parts if part not in _done]
    if not left:
        return
    with ExitStack() as stack:
        if gc.isenabled():  # looking through the compiler's objects would take a tenth of the time
            gc.disable()
            stack.callback(gc.enable)
        stack.enter_context(event.install_listener("numba:compile", _Once(lambda: _share(left[1:], stack))))
        for part in left:
            part()
    _done.update(parts)


def compile_for(helper: Any, *arguments: object) -> None:
    """Compile a helper that only kernels can call, for arguments like these."""
    helper.compile(tuple(map(numba.typeof, arguments)))


def _share(parts: Sequence[Part], stack: ExitStack) -> None:
    # A study's worker is held to its own cores, so that it disturbs no run that is being timed.
    if not parts or numba.config.NUMBA_NUM_THREADS < 2:
        return
    names = [f"{part.__module__}:{part.__name__}" for part in reversed(parts)]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    quiet = subprocess.DEVNULL
    with suppress(OSError):
        command = [sys.executable, "-P", "-c", _RUN_PARTS, *names]
        helper = subprocess.Popen(command, env=environment, stdin=quiet, stdout=quiet, stderr=quiet)
        stack.enter_context(helper)
        stack.callback(helper.kill)


class _Once(event.Listener):
    def __init__(self, action: Callable[[], None]) -> None:
        self._actions = [action]

    def on_start(self, _: object) -> None:
        while self._actions:
            self._actions.pop()()

    def on_end(self, _: object) -> None:
        pass
