"""The instances that ship with the package."""

import os
from pathlib import Path
from typing import NamedTuple

from dtp_bench.formats.files import FileError
from dtp_bench.formats.options import ReadOptions
from dtp_bench.model.errors import suggest

_PACKAGE = Path(__file__).resolve().parent.parent


class Found(NamedTuple):
    """Where an instance is, how messages call it, and how to read it."""

    path: Path
    label: str | Path
    options: ReadOptions


def _folder() -> Path:
    """Inside the package in a wheel, beside it in a checkout."""
    inside = _PACKAGE / "instances"
    return inside if inside.is_dir() else _PACKAGE.parent / "instances"


def bundled_names() -> list[str]:
    """Smallest first."""
    return [path.stem for path in sorted(_folder().glob("*.json"), key=lambda p: (p.stat().st_size, p.name))]


def find_instance(source: str | Path, options: ReadOptions) -> Found:
    """A file of that name comes before a bundled instance."""
    names = bundled_names()
    if str(source) in names and not os.path.isfile(source):
        return Found(_folder() / f"{source}.json", source, options)
    if not os.path.exists(source) and str(source) == Path(source).stem:
        hint = suggest(str(source), names) or f" (bundled: {', '.join(names)})"
        raise FileError(f"{source}: no such file or bundled instance{hint}")
    return Found(Path(source), source, options)
