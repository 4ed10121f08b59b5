"""From the names in a study to solvers that are ready to run."""

import glob
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.metadata import entry_points
from pathlib import Path

from dtp_bench.model import Budget, InputError
from dtp_bench.model.errors import suggest
from dtp_bench.solvers import SOLVERS
from dtp_bench.study.define.instances import StudyInstance
from dtp_bench.study.define.spec import Study, Variant
from dtp_bench.study.execute.solvers.adapter import Adapter
from dtp_bench.study.execute.solvers.builtin import Builtin
from dtp_bench.study.execute.solvers.command import Command
from dtp_bench.study.execute.solvers.function import Function
from dtp_bench.study.execute.solvers.locating import named_code, pickled_code
from dtp_bench.study.execute.solvers.plan_files import PlanFiles

ENTRY_POINTS = "dtp_bench.solvers"

Target = str | Callable[..., object]


@dataclass(frozen=True)
class StudySolver:
    """One line of the comparison table."""

    name: str
    adapter: Adapter
    seeds: tuple[int, ...]
    budget: Budget


def look_up_solvers(study: Study, home: Path, instances: list[StudyInstance]) -> list[StudySolver]:
    _refuse_borrowed_names(study)
    targets: dict[str, Target] = {}
    for target in study.solvers:
        name = target if isinstance(target, str) else getattr(target, "__name__", type(target).__name__)
        if targets.setdefault(name, target) != target or (callable(target) and _is_builtin(name)):
            raise InputError(f"solvers: two solvers are called '{name}'; name one in `variants`")
    return [_study_solver(name, target, study, home, instances) for name, target in targets.items()]


def _refuse_borrowed_names(study: Study) -> None:
    """A row called 'exact' must be our `exact`."""
    renamed = [name for name, variant in study.variants.items() if variant.solver not in (None, name)]
    for table, names in (("commands", study.commands), ("plans", study.plans), ("variants", renamed)):
        for name in filter(_is_builtin, names):
            raise InputError(f"{table}.{name}: a built-in solver has this name; choose another")
    for name in study.commands.keys() & study.plans.keys():
        raise InputError(f"plans.{name}: a command has this name too")


def _study_solver(
    name: str, target: Target, study: Study, home: Path, instances: list[StudyInstance]
) -> StudySolver:
    variant = study.variants.get(name, Variant())
    try:
        adapter = _adapter(variant.solver or target, variant, study, home)
        seeded = adapter.seeded if variant.deterministic is None else not variant.deterministic
        seeds = tuple(dict.fromkeys(variant.seeds or study.seeds)) if seeded else (0,)
        if isinstance(adapter, PlanFiles):
            adapter.require_any(instances, seeds)
    except InputError as error:
        raise InputError(f"solvers: '{name}': {error}") from None
    limit = variant.time_limit or study.time_limit or adapter.default_time_limit
    return StudySolver(name, adapter, seeds, Budget(limit, study.threads))


def _adapter(target: Target, variant: Variant, study: Study, home: Path) -> Adapter:
    extra = list(_extra_files(variant, home))
    if target in study.commands:
        return Command(study.commands[str(target)], variant, home, extra)
    if variant.instance_format:
        raise InputError("instance_format is for commands only")
    if not isinstance(target, str):
        return Function(*pickled_code(target, home, extra), variant.params)
    if target in study.plans:
        return PlanFiles(study.plans[target], home)
    if _is_builtin(target):
        return Builtin(target, variant.params)
    if ":" not in target:
        target = _entry_point(target, study)
    return Function(target, named_code(target, home, extra), variant.params)


def _is_builtin(name: str) -> bool:
    return name.partition("+")[0] in SOLVERS


def _entry_point(name: str, study: Study) -> str:
    installed = {point.name: f"{point.module}:{point.attr}" for point in entry_points(group=ENTRY_POINTS)}
    if name not in installed:
        known = list(dict.fromkeys([*SOLVERS, *installed, *study.commands, *study.plans, *study.variants]))
        choices = [choice for choice in known if choice != name]
        raise InputError(
            f"unknown solver{suggest(name, choices)}; choose from {', '.join(choices)}, or module:function"
        )
    return installed[name]


def _extra_files(variant: Variant, home: Path) -> Iterator[Path]:
    for pattern in variant.files or ():
        matches = [home / match for match in glob.glob(pattern, root_dir=home, recursive=True)]
        if not (files := [path for path in matches if path.is_file()]):
            raise InputError(f"files: no file matches '{pattern}'")
        yield from files
