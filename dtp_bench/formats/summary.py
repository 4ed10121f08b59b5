"""What was read from an instance's file, as plain data."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dtp_bench.formats.options import ReadOptions
from dtp_bench.formats.reading import read_with_notes
from dtp_bench.formats.rules.declared import RULES
from dtp_bench.formats.rules.groups import INSTANCE_RULES
from dtp_bench.formats.rules.rule import Rule
from dtp_bench.formats.tables.places import is_great_circle
from dtp_bench.model import Instance, Policy, Truck


def summarise(source: str | Path, options: ReadOptions, policy: Policy | None = None) -> dict[str, Any]:
    instance, notes = read_with_notes(source, options, policy)
    distances = _kind_of_distances(instance)
    return {
        "instance": instance.name,
        "depot": {"name": instance.depot.name, "x": instance.depot.x, "y": instance.depot.y},
        "retailers": instance.num_retailers,
        "retailer_ids": list(instance.node_of),
        "periods": instance.num_periods,
        "period_labels": instance.period_labels and list(instance.period_labels),
        "history": _history(instance),
        "total_demand": float(instance.demand.sum()),
        "direct_trips": float(instance.direct_trips.sum()),
        "distances": distances,
        "distance_unit": "km" if distances == "great-circle" else notes.distance_unit,
        "time_unit": notes.time_unit,
        "rounding": instance.rounding,
        "policy": instance.policy,
        "rules": _rules(instance),
        "skipped": notes.skipped,
    }


def _history(instance: Instance) -> dict[str, float] | None:
    """Its length in periods, over the retailers that have any."""
    lengths = [len(retailer.history) for retailer in instance.retailers if retailer.history]
    return _spread(lengths) | {"retailers": len(lengths)} if lengths else None


def _kind_of_distances(instance: Instance) -> str:
    if is_great_circle(instance):
        return "great-circle"
    return "matrix" if instance.distances else "euclidean"


def _rules(instance: Instance) -> dict[str, Any]:
    """Only those in force. The choices, such as the policy, are shown apart."""
    is_timed_by_speed = instance.max_duration is not None and instance.durations is None
    assumed = {"speed": [1.0]} if is_timed_by_speed else {}
    in_force = {}
    for rule in RULES:
        values = rule.values_in(instance) or assumed.get(rule.key)
        is_derived = rule.key == "capacity" and instance.trucks
        if values and rule.kind != "choice" and not is_derived:
            in_force[_name(rule)] = _shown(rule, values, instance)
    return in_force


def _name(rule: Rule) -> str:
    is_shared = rule.owner == "retailer" and any(other.key == rule.key for other in INSTANCE_RULES)
    return f"{rule.owner}_{rule.key}" if is_shared or rule.owner == "depot" else rule.key


def _shown(rule: Rule, values: list[Any], instance: Instance) -> Any:
    if rule.owner == "retailer":
        spread = {} if rule.kind in ("periods", "trucks") else _spread(values)
        return spread if rule.is_required(instance.retailers[0]) else spread | {"retailers": len(values)}
    (value,) = values
    if rule.kind == "matrix":
        return "a matrix"
    if rule.kind == "trucks":
        return [_type_in_words(truck) for truck in value]
    if rule.kind == "periods":
        return list(value)
    return _spread(value) if isinstance(value, tuple) else value


def _type_in_words(truck: Truck) -> str:
    amounts = {
        key: getattr(truck, key) for key in ("capacity", "count", "cost_per_route", "cost_per_distance")
    }
    stated = "; ".join(f"{key} {value:.10g}" for key, value in amounts.items() if value is not None)
    return f"{truck.name} ({stated})"


def _spread(values: Sequence[float]) -> dict[str, float]:
    return {"least": min(values), "most": max(values)}
