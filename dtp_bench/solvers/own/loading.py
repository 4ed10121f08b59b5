"""From module:function, file.py:function or an entry point's name to the function."""

import atexit
import gc
import pkgutil
import sys
from collections.abc import Iterable
from importlib import import_module
from importlib.metadata import entry_points
from importlib.util import module_from_spec, spec_from_file_location
from operator import attrgetter
from pathlib import Path
from types import ModuleType
from typing import Any

from dtp_bench.model import InputError
from dtp_bench.model.errors import suggest

ENTRY_POINTS = "dtp_bench.solvers"


def full_target(name: str, known: Iterable[str]) -> str:
    """'PLACE:function' for any way of naming one's own solver. `known` are the other names, for a hint."""
    if name.endswith(".py"):
        return f"{name}:solve"
    if ":" in name:
        return name
    installed = {point.name: f"{point.module}:{point.attr}" for point in entry_points(group=ENTRY_POINTS)}
    if name not in installed:
        choices = [choice for choice in dict.fromkeys([*known, *installed]) if choice != name]
        hint = f"{suggest(name, choices)}; choose from {', '.join(choices)}, or file.py:function"
        raise InputError(f"unknown solver '{name}'{hint}")
    return installed[name]


def script_of(target: str, home: Path) -> Path | None:
    """The file of 'file.py:function', or None for 'module:function'."""
    place, _, attribute = target.rpartition(":")
    if place.endswith(".py") and (home / place).is_file():
        return home / place
    if place.endswith(".py") and not (home / place.removesuffix(".py") / "py.py").is_file():
        raise InputError(f"no file '{place}' in {home.absolute()}")
    if not all(part.isidentifier() for part in (*place.split("."), *attribute.split("."))):
        raise InputError("should have the form file.py:function or module:function, such as my.py:solve")
    return None


def load(target: str) -> Any:
    """Import it. A file is named from the current folder."""
    atexit.unregister(gc.freeze)  # the command's quick exit would not close the files that this leaves open
    if (script := script_of(target, Path())) is None:
        return pkgutil.resolve_name(target)
    make_importable(target)
    return attrgetter(target.rpartition(":")[2])(_module_in(script.absolute()))


def make_importable(target: str) -> None:
    """As when Python runs a script, what lies beside a file can be imported."""
    if (script := script_of(target, Path())) and (folder := str(script.absolute().parent)) not in sys.path:
        sys.path.insert(0, folder)


def _module_in(script: Path) -> ModuleType:
    name = script.stem
    if (
        name in sys.modules
        and Path(getattr(sys.modules[name], "__file__", None) or "").resolve() == script.resolve()
    ):
        return import_module(name)
    if name in sys.modules or name in sys.stdlib_module_names or "." in name:
        name = "_own_" + name.replace(".", "_")
    spec = spec_from_file_location(name, script)
    assert spec is not None and spec.loader is not None
    sys.modules[name] = module = module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[name]
        raise
    return module
