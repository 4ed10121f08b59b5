"""Backends by name: the bundled CBC, or any other solver that PuLP knows."""

import json
import os
import shutil
import subprocess
import time
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import pulp

from dtp_bench.model import Clock
from dtp_bench.model.errors import suggest
from dtp_bench.solvers.common.guardian import python_script
from dtp_bench.solvers.mip import runner
from dtp_bench.solvers.mip.cbc import Cbc
from dtp_bench.solvers.mip.outcome import (
    ABSOLUTE_GAP,
    Backend,
    Outcome,
    Watch,
    describe_exit,
    hard_limit,
    soft_limit,
)
from dtp_bench.solvers.mip.workspace import workspace

_SHORT_NAMES = {"cbc": "PULP_CBC_CMD", "highs": "HiGHS", "gurobi": "GUROBI", "cplex": "CPLEX_PY"}
_CBC_PROGRAMS = {"PULP_CBC_CMD": pulp.PULP_CBC_CMD.pulp_cbc_path, "COIN_CMD": "cbc"}


def pulp_name(backend: str) -> str:
    """PuLP's name for a backend, whatever its case."""
    names = _SHORT_NAMES | {solver.name.lower(): solver.name for solver in pulp.apis._all_solvers}
    if backend.lower() not in names:
        hint = suggest(backend.lower(), names)
        raise ValueError(f"unknown backend '{backend}'{hint}; use {', '.join(_SHORT_NAMES)} or a PuLP name")
    return names[backend.lower()]


class Choice(NamedTuple):
    backend: Backend
    name: str
    remark: str | None = None  # why it is not the one that was asked for


def installed_backend(backend: str) -> Choice | None:
    name = pulp_name(backend)
    if name not in _CBC_PROGRAMS:
        try:
            available = pulp.getSolver(name, msg=False).available()
        except pulp.PulpSolverError:
            return None
        return Choice(ThroughPulp(name), backend) if available else None
    # PuLP gives every Mac its Intel program, which an ARM Mac may be unable to run.
    if program := _working(shutil.which(_CBC_PROGRAMS[name])):
        return Choice(Cbc((program,)), backend)
    if program := _working(shutil.which("cbc")):
        return Choice(
            Cbc((program,)), backend, "PuLP's CBC cannot start here, so the cbc on the PATH was used"
        )
    return Choice(ThroughPulp("HiGHS"), "highs", "no CBC can start here, so HiGHS was used")


@cache
def _working(program: str | None) -> str | None:
    """The program, if it is there and can start."""
    if program is None:
        return None
    try:
        ran = subprocess.run(
            [program, "-quit"],
            env=os.environ.copy(),  # another thread may be changing the live one
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=30,
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    return None if ran.returncode else program


@dataclass(frozen=True)
class ThroughPulp:
    """Solves in a process of its own, so that a library can be stopped like a program."""

    name: str

    def solve(self, problem: pulp.LpProblem, clock: Clock, threads: int, watch: Watch) -> Outcome:
        job = {
            "problem": problem.toDict(),
            "backend": self.name,
            "threads": threads,
            "gap": ABSOLUTE_GAP,
            "warm": any(variable.varValue is not None for variable in problem.variables()),
            "deadline": time.time() + soft_limit(clock),
        }
        with workspace() as space:
            with space.new_file(runner.JOB) as file:
                file.write_text(json.dumps(job), encoding="utf-8")
            status = space.run(python_script(runner.__file__), hard_limit(clock))
            if status != 0:
                return Outcome(failure=describe_exit(status, space.log))
            return Outcome(**json.loads((space.folder / runner.ANSWER).read_text(encoding="utf-8")))
