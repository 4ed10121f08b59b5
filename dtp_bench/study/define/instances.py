"""A study's instances, each known by a hash of its content and by a name that no other has."""

import json
import os
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from statistics import fmean

from dtp_bench.formats import ReadOptions
from dtp_bench.formats.native import instance_from_json, instance_to_json
from dtp_bench.formats.set_members import Recogniser
from dtp_bench.formats.sets.catalogue import Member
from dtp_bench.model import Instance, Policy, Rounding
from dtp_bench.study.define.scenarios import Scenario, full_name, list_scenarios
from dtp_bench.study.define.sources import Sourced, read_sources
from dtp_bench.study.define.spec import Study
from dtp_bench.study.records import Document, digest


@dataclass(frozen=True, kw_only=True)
class Problem:
    """All that a job, and so a solver, gets of an instance. Text is small and the same on every machine."""

    name: str
    hash: str
    policy: Policy
    retailers: int
    periods: int
    text: str = field(repr=False)

    @property
    def parsed(self) -> Instance:
        return _parse(self.text)


@dataclass(frozen=True, kw_only=True)
class StudyInstance(Problem):
    """With what only the study knows.

    `base_name` is its `own_name`, marked if it has a namesake, and `name` adds the scenario to that.
    `altered` and `varied` are as in `Sourced`. `member` is what it is in a set, and `changed_member` what it
    was before an option changed it.
    """

    own_name: str
    base_name: str
    scenario: Scenario = field(compare=False)
    file: Path | None
    rounding: Rounding
    has_prices: bool
    has_trucks: bool
    altered: tuple[str, ...]
    varied: tuple[str, ...]
    member: Member | None
    changed_member: Member | None
    classes: Document = field(compare=False)
    labelled_text: str = field(repr=False)

    @property
    def has_namesake(self) -> bool:
        return self.base_name != self.own_name

    @property
    def stem(self) -> str:
        return self.file.stem if self.file else self.own_name

    @property
    def labelled(self) -> Instance:
        return _parse(self.labelled_text)

    @property
    def problem(self) -> Problem:
        return Problem(**{name: getattr(self, name) for name in Problem.__dataclass_fields__})

    def with_policy(self, policy: Policy) -> "StudyInstance":
        return replace(self, **_content(self.labelled.with_policy(policy)))


@lru_cache(maxsize=4)
def _parse(text: str) -> Instance:
    return instance_from_json(json.loads(text))


def gather_instances(study: Study, home: Path, options: ReadOptions) -> list[StudyInstance]:
    """Each instance in each scenario, with those of one instance next to each other."""
    scenarios = list_scenarios(study.vary, home)
    recogniser = Recogniser()
    families: dict[str, list[StudyInstance]] = {}
    for sourced in read_sources(study, home, options, scenarios):
        family = [_known(*pair, recogniser) for pair in zip(sourced, scenarios, strict=True)]
        hashes = [each.hash for each in family]
        families.setdefault(digest(hashes) if study.vary else hashes[0], family)
    names = _names_apart([replace(family[0], hash=key) for key, family in families.items()])
    return [
        replace(each, base_name=names[key], name=full_name(names[key], each.scenario.label))
        for key, family in families.items()
        for each in family
    ]


def _known(sourced: Sourced, scenario: Scenario, recogniser: Recogniser) -> StudyInstance:
    instance, file, altered, varied = sourced
    member, unchanged = recogniser.recognise(instance, file)
    return StudyInstance(
        **_content(instance),
        name=instance.name,
        own_name=instance.name,
        base_name=instance.name,
        scenario=scenario,
        file=file,
        retailers=instance.num_retailers,
        periods=instance.num_periods,
        rounding=instance.rounding,
        has_prices=bool(instance.may_lose.any()),
        has_trucks=bool(instance.trucks),
        altered=altered,
        varied=varied,
        member=member if unchanged else None,
        changed_member=None if unchanged else member,
        classes=classes_of(instance, member if unchanged else None),
    )


def classes_of(instance: Instance, member: Member | None = None) -> Document:
    """What tables group an instance by, beside its size."""
    mean = float(f"{fmean(retailer.holding_cost for retailer in instance.retailers):.1g}")
    holding_class = (member and member.holding_class) or f"{mean:.15g}"
    return {"vehicles": instance.fleet.most_routes, "holding_class": holding_class}


def _content(instance: Instance) -> Document:
    """Labels change no result, so they are no part of the hash."""
    bare = instance.without_labels()
    text = json.dumps(instance_to_json(bare), sort_keys=True)
    labelled = text if bare is instance else json.dumps(instance_to_json(instance), sort_keys=True)
    return {"hash": digest(text), "policy": instance.policy, "text": text, "labelled_text": labelled}


def _names_apart(gathered: list[StudyInstance]) -> dict[str, str]:
    """Namesakes get their file's name added, or else their folder's. The hash is for those with neither."""
    counts = Counter(each.name for each in gathered)
    alike = defaultdict(list)
    for each in gathered:
        alike[each.name, each.stem].append(each)
    names = {
        each.hash: f"{name} ({mark})" if counts[name] > 1 else name
        for (name, _), group in alike.items()
        for each, mark in zip(group, _marks(group), strict=True)
    }
    uses = Counter(names.values())
    for each in gathered:
        if counts[each.name] > 1 and uses[names[each.hash]] > 1:
            names[each.hash] = f"{each.name} ({each.hash[:8]})"
    return names


def _marks(group: list[StudyInstance]) -> list[str]:
    """For instances that share a name and a stem: the shortest part of their paths that differs."""
    if len(group) == 1:
        return [group[0].stem]
    paths = [Path(os.path.abspath(each.file)).parts if each.file else (each.hash[:8],) * 2 for each in group]
    depths = range(1, max(map(len, paths)))
    endings = [*(slice(-depth - 1, -1) for depth in depths), *(slice(-depth, None) for depth in depths)]
    options = (["/".join(parts[ending]) for parts in paths] for ending in endings)
    return next((marks for marks in options if len(set(marks)) == len(group)), [""] * len(group))
