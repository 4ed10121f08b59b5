"""Where a user's function lives, and which files decide what it does."""

import pickletools
import sys
from collections.abc import Callable, Iterable
from importlib.util import find_spec
from pathlib import Path

from dtp_bench.model import InputError
from dtp_bench.study.sources import Code, digest, module_files, with_imports


def named_code(target: str, home: Path, extra: Iterable[Path]) -> Code:
    """For 'module:name', beside the study or else installed."""
    module, _, attribute = target.partition(":")
    if not all(part.isidentifier() for part in (*module.split("."), *attribute.split("."))):
        raise InputError("should have the form module:function, such as my_module:solve")
    if beside := list(module_files(module, home)):
        return Code.of(home, target, [*with_imports(beside, home), *extra])
    package = module.partition(".")[0]
    root = _installed_root(package)
    if root is None:
        raise InputError(f"no module '{module}' in {home} or among the installed packages")
    # Among installed packages, following every import would hash all of numpy.
    only = package if root.name.endswith("-packages") else None
    return Code.of(home, target, extra, with_imports(module_files(module, root), root, only))


def pickled_code(function: Callable[..., object], home: Path, extra: Iterable[Path]) -> tuple[bytes, Code]:
    """For a function object, as in a notebook. Its pickle names every module that it refers to."""
    import cloudpickle

    try:
        pickled = cloudpickle.dumps(function)
    except Exception as error:
        raise InputError(f"cannot be sent to another process: {error}") from None
    words = {word for _, word, _ in pickletools.genops(pickled) if isinstance(word, str)}
    own, installed = set(extra), set()
    for word in words:
        own |= with_imports(module_files(word, home), home)
        package = word.partition(".")[0]
        root = _installed_root(package) if word in sys.modules and _is_users(package) else None
        if root is not None and root != home and not root.name.endswith("-packages"):
            installed |= with_imports(module_files(word, root), root)
    return pickled, Code.of(home, digest(pickled.hex()), own, installed)


def _is_users(package: str) -> bool:
    return package != "__main__" and package not in sys.stdlib_module_names


def _installed_root(package: str) -> Path | None:
    """The folder that holds a top-level module, found without importing it."""
    try:
        spec = find_spec(package)
    except (ImportError, ValueError):
        return None
    place = next(iter(spec.submodule_search_locations or ()), spec.origin) if spec else None
    return Path(place).parent if place else None
