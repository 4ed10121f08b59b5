"""A study's instances, each known by a hash of its content and by a name that no other has."""

import glob
import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import product
from math import prod
from pathlib import Path
from statistics import fmean

from dtp_bench.formats import ReadOptions, bundled_names, read_instance
from dtp_bench.formats.native import instance_from_json, instance_to_json
from dtp_bench.model import InputError, Instance, Policy, Rounding, generate
from dtp_bench.study.define.spec import Grid, Study
from dtp_bench.study.records import STORE_FOLDER, Document, digest

_MOST_GENERATED = 100_000
_OVERRIDES = ("capacity", "cost_per_distance", "holding_cost", "vehicles", "rounding")


@dataclass(frozen=True, kw_only=True)
class StudyInstance:
    """Held as text, which is small and the same on every machine.

    `altered` lists what sets it apart from the instance that its `own_name` usually means.
    """

    name: str
    own_name: str
    stem: str
    hash: str
    policy: Policy
    rounding: Rounding
    retailers: int
    periods: int
    altered: tuple[str, ...]
    text: str = field(repr=False)

    @property
    def parsed(self) -> Instance:
        return _parse(self.text)

    def with_policy(self, policy: Policy) -> "StudyInstance":
        return replace(
            _study_instance(self.parsed.with_policy(policy), self.stem, self.altered), name=self.name
        )


@lru_cache(maxsize=4)
def _parse(text: str) -> Instance:
    return instance_from_json(json.loads(text))


def classes_of(instance: Instance) -> Document:
    """What tables group an instance by, beside its size."""
    mean = fmean(retailer.holding_cost for retailer in instance.retailers)
    return {"vehicles": instance.vehicles, "holding_class": f"{float(f'{mean:.1g}'):.15g}"}


def gather_instances(study: Study, home: Path, options: ReadOptions) -> list[StudyInstance]:
    gathered: dict[str, StudyInstance] = {}
    for instance, stem, altered in _instances(study, home, options):
        each = _study_instance(instance.with_policy(study.policy), stem, altered or _unlike_bundled(instance))
        gathered.setdefault(each.hash, each)
    return _named_apart(list(gathered.values()))


def _study_instance(instance: Instance, stem: str, altered: tuple[str, ...]) -> StudyInstance:
    text = json.dumps(instance_to_json(instance), sort_keys=True)
    return StudyInstance(
        name=instance.name,
        own_name=instance.name,
        stem=stem,
        hash=digest(text),
        policy=instance.policy,
        rounding=instance.rounding,
        retailers=instance.num_retailers,
        periods=instance.num_periods,
        altered=altered,
        text=text,
    )


def _instances(
    study: Study, home: Path, options: ReadOptions
) -> Iterator[tuple[Instance, str, tuple[str, ...]]]:
    for source in study.instances:
        if isinstance(source, Instance):
            yield source, source.name, ()
            continue
        for path in _expand(str(source), home):
            instance = read_instance(path, options)
            yield instance, Path(path).stem, _overridden(path, instance, options)
    for grid in study.generate:
        yield from ((instance, instance.name, ()) for instance in _generated(grid))


def _expand(source: str, home: Path) -> list[str | Path]:
    if (home / source).is_file():
        return [home / source]
    if source in bundled_names():
        return [source]
    if not glob.has_magic(source):
        return [source if home == Path() else home / source]
    matches = [home / match for match in sorted(glob.glob(source, root_dir=home, recursive=True))]
    files: list[str | Path] = [path for path in matches if path.is_file() and STORE_FOLDER not in path.parts]
    if not files:
        raise InputError(f"instances: no file matches '{source}'")
    return files


def _overridden(path: str | Path, instance: Instance, options: ReadOptions) -> tuple[str, ...]:
    """The options that replaced something the file says, as opposed to supplying what it lacks."""

    def replaces(option: str) -> bool:
        try:
            return read_instance(path, replace(options, **{option: None})) != instance
        except InputError:
            return False

    return tuple(option for option in _OVERRIDES if getattr(options, option) is not None and replaces(option))


def _unlike_bundled(instance: Instance) -> tuple[str, ...]:
    if instance.name not in bundled_names():
        return ()
    return () if read_instance(instance.name).with_policy(instance.policy) == instance else ("data",)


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


def _named_apart(gathered: list[StudyInstance]) -> list[StudyInstance]:
    """Namesakes get their file's name added or, where that is shared too, the start of their hash."""
    names = Counter(each.name for each in gathered)
    stems = Counter((each.name, each.stem) for each in gathered)

    def apart(each: StudyInstance) -> StudyInstance:
        name = f"{each.name} ({each.stem})"
        if stems[each.name, each.stem] > 1 or name in names:
            name = f"{each.name} ({each.hash[:8]})"
        return replace(each, name=name)

    return [apart(each) if names[each.name] > 1 else each for each in gathered]
