"""From what a study lists to instances: files, patterns, sets and generated grids."""

import glob
import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from math import prod
from pathlib import Path
from typing import NamedTuple

from dtp_bench.formats import ReadOptions, bundled_names, read_instance
from dtp_bench.formats.dimacs import instance as dimacs
from dtp_bench.formats.files import read_text
from dtp_bench.formats.notes import quietly
from dtp_bench.formats.rules.groups import FLAG_RULES
from dtp_bench.formats.sets.by_name import find_instance
from dtp_bench.formats.sets.catalogue import PREFIX
from dtp_bench.formats.sets.selection import select
from dtp_bench.model import InputError, Instance, generate
from dtp_bench.study.define.spec import Grid, Study
from dtp_bench.study.records import STORE_FOLDER

_MOST_GENERATED = 100_000
_MAY_CHANGE_THE_PROBLEM = (*FLAG_RULES, "calendar", "order_lines", "spread_orders", "column")


class Sourced(NamedTuple):
    """`altered` lists what sets it apart from the instance that its name usually means."""

    instance: Instance
    file: Path | None = None
    altered: tuple[str, ...] = ()


def read_sources(study: Study, home: Path, options: ReadOptions) -> Iterator[Sourced]:
    for source in study.instances:
        if isinstance(source, Instance):
            yield Sourced(source, altered=_unlike_bundled(source))
            continue
        for each in _expand(str(source), home):
            instance, file = read_instance(each, options), find_instance(each, options).path
            yield Sourced(instance, file, _overridden(each, instance, options) or _unlike_bundled(instance))
    for grid in study.generate:
        yield from map(Sourced, _generated(grid))


def _expand(source: str, home: Path) -> list[str | Path]:
    if os.path.isfile(home / source):
        return [home / source]
    if source in bundled_names():
        return [source]
    if source.startswith(PREFIX):
        return [member.label for member in select(source)]
    if not glob.has_magic(source):
        return [source if home == Path() else home / source]
    matches = [home / match for match in sorted(glob.glob(source, root_dir=home, recursive=True))]
    files: list[str | Path] = [path for path in matches if path.is_file() and STORE_FOLDER not in path.parts]
    if not files:
        raise InputError(f"instances: no file matches '{source}'")
    return files


def _overridden(source: str | Path, instance: Instance, options: ReadOptions) -> tuple[str, ...]:
    """The options that replaced something the file says, as opposed to supplying what it lacks."""
    defaults = vars(ReadOptions())

    def replaces(option: str) -> bool:
        try:
            with quietly():
                if option == "vehicles" and _states_no_fleet(find_instance(source, options).path, options):
                    return False
                without = read_instance(source, replace(options, **{option: defaults[option]}))
        except InputError:
            return False
        return without.without_labels() != instance.without_labels()

    given = [name for name, value in vars(options).items() if value != defaults[name]]
    return tuple(option for option in _MAY_CHANGE_THE_PROBLEM if option in given and replaces(option))


def _states_no_fleet(file: Path, options: ReadOptions) -> bool:
    """The older DIMACS layout leaves the fleet to its user, and one vehicle is only our guess."""
    try:
        text = read_text(file, options.encoding)
    except InputError:  # a workbook
        return False
    return dimacs.recognises(text) and len(text.lstrip().splitlines()[0].split()) == 3


def _unlike_bundled(instance: Instance) -> tuple[str, ...]:
    if instance.name not in bundled_names():
        return ()
    same = read_instance(instance.name).with_policy(instance.policy) == instance.without_labels()
    return () if same else ("data",)


def _generated(grid: Grid) -> Iterator[Instance]:
    axes = grid.model_dump(exclude_none=True)
    if (size := prod(map(len, axes.values()))) > _MOST_GENERATED:
        raise InputError(f"generate: {size:,} instances, above the limit of {_MOST_GENERATED:,}")
    for values in product(*axes.values()):
        extras = dict(zip(axes, values, strict=True))
        retailers, periods, seed = map(extras.pop, ("retailers", "periods", "seeds"))
        name = f"generated-{retailers}x{periods}-s{seed}" + "".join(f"-{k}{v:g}" for k, v in extras.items())
        try:
            yield generate(retailers, periods, seed, name=name, **extras)
        except InputError as error:
            raise InputError(f"generate.{error}") from None
