"""Options that replace what a file says, whatever its format."""

from dataclasses import replace
from typing import Any

from dtp_bench.formats.options import ReadOptions
from dtp_bench.formats.periods.closed import closed_periods
from dtp_bench.model import InputError, Instance

OF_INSTANCE = (
    "capacity",
    "cost_per_distance",
    "vehicles",
    "rounding",
    "cost_per_route",
    "max_duration",
    "speed",
)
OF_RETAILERS = ("holding_cost", "service_time")


def given(options: ReadOptions, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def overridden(instance: Instance, options: ReadOptions) -> Instance:
    changes = given(options, OF_INSTANCE)
    if options.speed:
        changes["durations"] = None
    if options.closed_periods is not None:
        changes["closed_periods"] = _closed(options.closed_periods, instance)
    if each := given(options, OF_RETAILERS):
        changes["retailers"] = tuple(replace(retailer, **each) for retailer in instance.retailers)
    changes = {name: value for name, value in changes.items() if value != getattr(instance, name)}
    return replace(instance, **changes) if changes else instance


def _closed(wanted: object, instance: Instance) -> tuple[int, ...]:
    texts = list(map(str, wanted if isinstance(wanted, tuple) else [wanted]))
    periods, faults = closed_periods(texts, instance.period_labels, instance.num_periods)
    if faults:
        raise InputError(f"--closed-periods: {faults[0]}")
    return periods
