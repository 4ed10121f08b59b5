"""Instances by name: those that ship with the package, and the members of sets."""

import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from dtp_bench.formats.files import FileError
from dtp_bench.formats.options import ReadOptions
from dtp_bench.formats.sets.catalogue import PREFIX, Member, shipped_folder
from dtp_bench.formats.sets.selection import select_one
from dtp_bench.model import Policy
from dtp_bench.model.errors import suggest


class Found(NamedTuple):
    """Where an instance is, how messages call it, and how to read it."""

    path: Path
    label: str | Path
    options: ReadOptions
    policy: Policy | None = None  # in place of the file's


def bundled_names() -> list[str]:
    """The paper's example and its cuts, which can be given by name in place of a file.

    Returns:
        Their names, smallest first.
    """
    paths = sorted(shipped_folder().glob("*.json"), key=lambda path: (path.stat().st_size, path.name))
    return [path.stem for path in paths]


def find_instance(source: str | Path, options: ReadOptions) -> Found:
    """A file of that name comes before a bundled instance or a set."""
    if str(source).startswith(PREFIX) and not os.path.isfile(source):
        member = select_one(Path(source).as_posix())
        return Found(member.path, member.label, options_for(member, options), member.owner.policy)
    names = bundled_names()
    if str(source) in names and not os.path.isfile(source):
        return Found(shipped_folder() / f"{source}.json", source, options)
    if not os.path.exists(source) and str(source) == Path(source).stem:
        hint = suggest(str(source), names) or f" (bundled: {', '.join(names)})"
        raise FileError(f"{source}: no such file or bundled instance{hint}")
    return Found(Path(source), source, options)


def options_for(member: Member, given: ReadOptions) -> ReadOptions:
    """Its set supplies what the file leaves open, unless the user does."""
    return replace(
        given, rounding=given.rounding or member.rounding, vehicles=given.vehicles or member.owner.vehicles
    )
