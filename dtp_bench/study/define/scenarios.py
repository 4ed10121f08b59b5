"""Scenarios: the combinations of what a study varies, and what each does to an instance."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal
from itertools import product
from math import prod
from pathlib import Path
from typing import Any, TypeVar, get_args

import numpy as np

from dtp_bench.formats import ReadOptions
from dtp_bench.formats.options import PATH_OPTIONS
from dtp_bench.formats.rules.groups import FLAG_RULES
from dtp_bench.model import InputError, Instance, Policy, Retailer, Truck
from dtp_bench.model.errors import suggest

_Holder = TypeVar("_Holder", Retailer, Truck)

_MOST_SCENARIOS = 200  # each plan is checked in all of them
_NOT_ABOUT_THE_PROBLEM = ("encoding", "decimal", "column", "strict")
_KEYS = [
    "policy",
    *(option.name for option in fields(ReadOptions) if option.name not in _NOT_ABOUT_THE_PROBLEM),
]
_FACTOR = re.compile(r"(\d+\.?\d*|\.\d+) ?[x×]", re.IGNORECASE)
# What the value 'none' leaves of a limit. No reading option can say so.
_LIFTED = {"vehicles": None, "max_duration": None, "closed_periods": (), "stockout_cost": None}
_OF_TRUCKS = ("capacity", "cost_per_distance", "cost_per_route")
_STANDS_FOR = {"stockout_ratio": "stockout_cost"}  # to scale or lift the one is to do so to the other


@dataclass(frozen=True)
class Scenario:
    """One value for each varied key. A study that varies nothing has the one scenario without any."""

    texts: dict[str, str] = field(default_factory=dict)  # every value, as tables show it
    options: dict[str, Any] = field(default_factory=dict)  # those that are given to the reader
    factors: dict[str, Decimal] = field(default_factory=dict)
    fixed: dict[str, Any] = field(default_factory=dict)  # the policy, and limits that are lifted

    @property
    def label(self) -> str:
        return ", ".join(f"{key}={text}" for key, text in self.texts.items())

    @property
    def changing(self) -> tuple[str, ...]:
        """The keys, apart from the policy, that are not left at the instance's own value."""
        return tuple(key for key in (*self.options, *self.factors, *self.fixed) if key != "policy")

    def __or__(self, other: "Scenario") -> "Scenario":
        return Scenario(
            texts=self.texts | other.texts,
            options=self.options | other.options,
            factors=self.factors | other.factors,
            fixed=self.fixed | other.fixed,
        )

    def applied_to(self, instance: Instance) -> Instance:
        """For an instance that was read with `options`."""
        changes = dict(self.fixed)
        retailers = instance.retailers
        for key, factor in self.factors.items():
            if FLAG_RULES[key].owner == "retailer":
                if all(getattr(retailer, key) is None for retailer in retailers):
                    raise InputError(f"it has no {key} to scale; give plain values")
                retailers = _each_scaled(retailers, key, factor)
            else:
                changes[key] = _scaled(instance, key, factor)
            if instance.trucks and key in _OF_TRUCKS:
                changes["trucks"] = _each_scaled(changes.get("trucks", instance.trucks), key, factor)
        if "stockout_cost" in changes:
            price = changes.pop("stockout_cost")
            retailers = tuple(replace(retailer, stockout_cost=price) for retailer in retailers)
        if retailers is not instance.retailers:
            changes["retailers"] = retailers
        return replace(instance, **changes) if changes else instance


def full_name(instance: str, scenario: str | None) -> str:
    """Tells an instance in one scenario from itself in the others."""
    return f"{instance} [{scenario}]" if scenario else instance


def list_scenarios(vary: Mapping[str, Sequence[object]], home: Path) -> list[Scenario]:
    """Every combination, with the last key changing fastest."""
    axes: dict[str, list[Scenario]] = {}
    for spelt, values in vary.items():
        key = spelt.replace("-", "_")
        if key not in _KEYS:
            raise InputError(
                f"vary: cannot vary '{spelt}'{suggest(key, _KEYS)}; choose from {', '.join(_KEYS)}"
            )
        if key in axes:
            raise InputError(f"vary: {key} is given twice; list all its values at once")
        try:
            axis = [_one(key, value, home) for value in values]
        except InputError as error:
            raise InputError(f"vary.{error}") from None
        axes[key] = list({each.label: each for each in axis}.values())  # without repeats
    count = prod(map(len, axes.values()))
    if count > _MOST_SCENARIOS:
        raise InputError(f"vary: {count:,} scenarios, above the limit of {_MOST_SCENARIOS}")
    scenarios = [Scenario()]
    for axis in axes.values():
        scenarios = [earlier | value for earlier, value in product(scenarios, axis)]
    return scenarios


def _one(key: str, value: Any, home: Path) -> Scenario:
    value = value.item() if isinstance(value, np.generic) else value
    text = _text(value)
    if key == "policy":
        if value not in get_args(Policy):
            raise InputError(f"policy: should be one of {', '.join(get_args(Policy))}, found '{text}'")
        return Scenario({key: text}, fixed={key: value})
    if match := _FACTOR.fullmatch(text):
        return _multiple(key, Decimal(match[1]))
    rule = _STANDS_FOR.get(key, key)
    if text == "none" and rule in _LIFTED:
        return Scenario({key: text}, fixed={rule: _LIFTED[rule]})
    if key in PATH_OPTIONS:
        value = home / text
    elif value is None:
        value = text
    if isinstance(value, bool) and rule in FLAG_RULES:
        raise InputError(f"{key}: cannot be {text}")
    return Scenario({key: text}, options={key: getattr(ReadOptions(**{key: value}), key)})


def _multiple(key: str, factor: Decimal) -> Scenario:
    texts = {key: f"{factor.normalize():f}x"}
    if factor == 1:
        return Scenario(texts)
    if key in _STANDS_FOR:
        return Scenario(texts, factors={_STANDS_FOR[key]: factor})
    if key not in FLAG_RULES or FLAG_RULES[key].kind not in ("amount", "count"):
        raise InputError(f"{key}: this is no number, so {texts[key]} means nothing; 1x is the instance's own")
    if not factor and FLAG_RULES[key].positive:
        raise InputError(f"{key}: should be above 0, found {texts[key]}")
    return Scenario(texts, factors={key: factor})


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_text, value))}]" if value else "none"
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return f"{value:.15g}" if isinstance(value, float) else " ".join(str(value).split())


def _each_scaled(holders: tuple[_Holder, ...], key: str, factor: Decimal) -> tuple[_Holder, ...]:
    """One that has no such value, as a retailer that must be served in full, stays as it is."""
    scaled = list(holders)
    for index, holder in enumerate(holders):
        if getattr(holder, key) is not None:
            changes: dict[str, Any] = {key: _scaled(holder, key, factor)}
            scaled[index] = replace(holder, **changes)
    return tuple(scaled)


def _scaled(holder: object, key: str, factor: Decimal) -> float:
    own = getattr(holder, key)
    if own is None:
        raise InputError(f"it has no {key} to scale; give plain values")
    scaled = Decimal(str(own)) * factor  # in decimals, so that 1.1x of 100 is the same problem as 110
    if FLAG_RULES[key].kind != "count":
        return float(scaled)
    if scaled != int(scaled):
        raise InputError(f"that makes {scaled} {key} of its {own}; give whole numbers")
    return int(scaled)
