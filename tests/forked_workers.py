"""Studies whose workers are forked from one process that has done their imports.

A worker is still a process of its own, with its guardian and its scratch folder. Only its start differs.
"""

import gc
import multiprocessing.forkserver
import os
from functools import cache
from pathlib import Path

import pytest
from loky import ProcessPoolExecutor

from dtp_bench.solvers import make_solver
from dtp_bench.study.execute.isolation import worker

PRELOADED = [
    __name__,
    "dtp_bench.study.execute.jobs.job_list",
    *(f"dtp_bench.solvers.{name}" for name in ("exact", "ga", "mip")),
]

make_solver("ga").warm_up("zio")  # the first kernel that a process loads takes longer than all the others


@cache
def server():
    """Its start changes the environment, so call it before a study has threads that read it."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(PRELOADED)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(Path(__file__).parents[1]), prepend=os.pathsep)
        for name, value in worker.environment(1).items():
            patch.setenv(name, value)
        multiprocessing.forkserver.ensure_running()
    return context


def executor(size, *, initializer, initargs, env):
    """In place of loky's."""
    if env != worker.environment(1):  # the server's libraries have sized their thread pools
        return ProcessPoolExecutor(size, initializer=initializer, initargs=initargs, env=env)
    arguments = os.environ | env, initializer, *initargs
    return ProcessPoolExecutor(size, context=server(), initializer=_begin, initargs=arguments)


def _begin(environment, initializer, *arguments):
    gc.freeze()
    os.environ.clear()
    os.environ.update(environment)
    initializer(*arguments)
