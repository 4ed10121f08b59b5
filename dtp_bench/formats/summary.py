"""What was read from an instance's file, as plain data."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dtp_bench.formats.options import ReadOptions
from dtp_bench.formats.reading import read_with_notes
from dtp_bench.formats.tables.places import is_great_circle
from dtp_bench.model import Instance, Policy


def summarise(source: str | Path, options: ReadOptions, policy: Policy | None = None) -> dict[str, Any]:
    instance, notes = read_with_notes(source, options)
    instance = instance.with_policy(policy)
    on_globe = is_great_circle(instance)
    return {
        "instance": instance.name,
        "depot": {"name": instance.depot.name, "x": instance.depot.x, "y": instance.depot.y},
        "retailers": instance.num_retailers,
        "retailer_ids": list(instance.node_of),
        "periods": instance.num_periods,
        "period_labels": instance.period_labels and list(instance.period_labels),
        "total_demand": float(instance.demand.sum()),
        "direct_trips": float(instance.direct_trips.sum()),
        "distances": "great-circle" if on_globe else "matrix" if instance.distances else "euclidean",
        "distance_unit": "km" if on_globe else notes.distance_unit,
        "time_unit": notes.time_unit,
        "rounding": instance.rounding,
        "policy": instance.policy,
        "rules": _rules(instance),
        "skipped": notes.skipped,
    }


def _rules(instance: Instance) -> dict[str, Any]:
    """Only those in force."""
    depot, retailers = instance.depot, instance.retailers
    closed = sum(bool(retailer.closed_periods) for retailer in retailers)
    timed = instance.max_duration is not None and instance.durations is None
    rules = {
        "capacity": instance.capacity,
        "cost_per_distance": instance.cost_per_distance,
        "holding_cost": _spread([retailer.holding_cost for retailer in retailers]),
        "vehicles": instance.vehicles,
        "cost_per_route": instance.cost_per_route or None,
        "closed_periods": list(instance.closed_periods) or None,
        "retailer_closed_periods": {"retailers": closed} if closed else None,
        "max_duration": instance.max_duration,
        "speed": instance.speed or (1.0 if timed else None),
        "durations": "a matrix" if instance.durations else None,
        "depot_initial_stock": depot.initial_stock,
        "depot_production": depot.production and _spread(depot.production),
        "depot_holding_cost": depot.holding_cost or None,
    }
    for name in ("service_time", "initial_stock", "min_stock", "max_stock", "final_stock"):
        unset = None if name == "max_stock" else 0
        values = [value for retailer in retailers if (value := getattr(retailer, name)) != unset]
        rules[name] = _spread(values) | {"retailers": len(values)} if values else None
    return {name: value for name, value in rules.items() if value is not None}


def _spread(values: Sequence[float]) -> dict[str, float]:
    return {"least": min(values), "most": max(values)}
