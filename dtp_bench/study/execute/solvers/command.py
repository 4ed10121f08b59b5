"""Any program that writes a plan file. It is given an argument list, never a shell."""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from dtp_bench.formats import write_instance
from dtp_bench.model import Budget, InputError, Instance
from dtp_bench.model.errors import suggest
from dtp_bench.model.progress import submitting_on
from dtp_bench.solvers import Proposal
from dtp_bench.solvers.own.answers import RunFailure
from dtp_bench.solvers.own.inbox import Inbox, knows_limit
from dtp_bench.study.define.solver_code import Code, module_files, with_imports
from dtp_bench.study.define.spec import Variant
from dtp_bench.study.execute.isolation.meters import Stopwatch
from dtp_bench.study.execute.solvers.adapter import Adapter
from dtp_bench.study.execute.solvers.program import run_program

_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_OUTPUTS = (".log", ".out")  # a file that the program writes must not count as a change to it
_SUPPLIED = ("instance", "plan", "seed", "time_limit", "threads", "python")
_FACTS = ("retailers", "periods", "vehicles", "capacity")  # a parameter of such a name comes first


class Command(Adapter):
    code: Code

    def __init__(self, arguments: Sequence[str], variant: Variant, home: Path, extra: Iterable[Path]) -> None:
        self.arguments = list(arguments)
        self.params = variant.params
        self.instance_format = variant.instance_format or "json"
        used = {name for argument in arguments for name in _PLACEHOLDER.findall(argument)}
        _check_placeholders(used, arguments, self.params)
        self.seeded = "seed" in used
        self.knows_limit = knows_limit(used)
        self.code = _code([_filled(argument, self.params) for argument in arguments], home, extra)

    @property
    def identity(self) -> dict[str, object]:
        return {
            "command": self.arguments,
            "params": self.params,
            "instance_format": self.instance_format,
            "code": self.code.hash,
        }

    def propose(self, instance: Instance, budget: Budget, seed: int, stopwatch: Stopwatch) -> Proposal:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            plan = Path(folder, "plan.json")
            values = {
                **_facts_of(instance),
                **self.params,
                "instance": self._instance_file(instance, folder),
                "plan": plan,
                "seed": seed,
                "time_limit": f"{budget.time_limit:.12g}",
                "threads": budget.threads,
                "python": sys.executable,
            }
            arguments = [_filled(argument, values) for argument in self.arguments]
            inbox = Inbox(instance, budget.time_limit, self.knows_limit, submitting_on(instance).journal)
            return run_program(arguments, plan, inbox, stopwatch)

    def _instance_file(self, instance: Instance, folder: str) -> Path:
        path = Path(folder, f"instance.{self.instance_format}")
        try:
            write_instance(instance, path)
        except InputError as error:
            raise RunFailure(str(error).replace(f"{folder}{os.sep}", ""), "unsupported") from None
        return path


def _facts_of(instance: Instance) -> dict[str, object]:
    return {
        "retailers": instance.num_retailers,
        "periods": instance.num_periods,
        "vehicles": instance.fleet.most_routes or instance.num_retailers,  # no plan needs more
        "capacity": np.format_float_positional(instance.capacity, trim="-"),
    }


def placeholders(arguments: Sequence[str]) -> frozenset[str]:
    """Those that parameters fill."""
    return frozenset(_PLACEHOLDER.findall(" ".join(arguments))).difference(_SUPPLIED)


def _filled(argument: str, values: Mapping[str, object]) -> str:
    """Other braces stay as they are, since a program may need them."""
    return _PLACEHOLDER.sub(lambda found: str(values.get(found[1], found[0])), argument)


def _check_placeholders(used: set[str], arguments: Sequence[str], params: Mapping[str, object]) -> None:
    known = [*_SUPPLIED, *_FACTS, *params]
    for name in sorted(used.difference(known)):
        if any(argument.rpartition("=")[2] == f"{{{name}}}" for argument in arguments):
            raise InputError(f"unknown placeholder {{{name}}}{suggest(name, known)}")
    if "plan" not in used:
        raise InputError("no argument has {plan}, the file that the program is to write")
    for name in params:
        if name in _SUPPLIED:
            raise InputError(f"'{name}' is set by the study, not by params")
        if name not in used:
            raise InputError(f"no argument has {{{name}}}, so that parameter would do nothing")


def _code(arguments: Sequence[str], home: Path, extra: Iterable[Path]) -> Code:
    """The program, every file that an argument names, and what Python scripts among them import."""
    own = set(extra)
    arguments = [_with_extension(arguments[0], home), *arguments[1:]]
    installed = _program(arguments[0], home)
    for argument in arguments:
        for name in {argument, argument.rpartition("=")[2]}:
            path = home / name
            if not os.path.isfile(path) or path.suffix in _OUTPUTS:
                continue
            if Path(name).is_absolute():
                installed |= with_imports([path], path.parent)
            else:
                own |= with_imports([path], path.parent)
    for flag, module in pairwise(arguments):
        if flag == "-m":
            own |= with_imports(module_files(f"{module}.__main__", home), home)
    return Code.of(home, "command", own, installed)


def _with_extension(program: str, home: Path) -> str:
    """Windows runs ./solver.exe for ./solver, so that is the file to check, to hash and to send."""
    if sys.platform == "win32" and os.path.dirname(program) and os.path.isfile(home / f"{program}.exe"):
        return f"{program}.exe"
    return program


def _program(name: str, home: Path) -> set[Path]:
    """Refuses a program that cannot be run, and returns it if it comes from the PATH."""
    if name == "{python}":
        return set()
    if os.path.dirname(name):
        if not shutil.which(str(home / name)):
            cause = "is not executable" if os.path.exists(home / name) else "does not exist"
            raise InputError(f"the program '{name}' {cause} in {home}")
        return set()
    if found := shutil.which(name):
        return {Path(found)}
    hint = f"; for the file beside the study, write './{name}'" if os.path.isfile(home / name) else ""
    raise InputError(f"the program '{name}' is not on the PATH{hint}")
