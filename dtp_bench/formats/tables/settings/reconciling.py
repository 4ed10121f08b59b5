"""Bringing a table's costs and times into one unit of length and one of time."""

import re
from collections.abc import Sequence

from dtp_bench.formats.notes import current_notes, doubt
from dtp_bench.formats.periods.dates import days_per_period
from dtp_bench.formats.tables.roads.matrix import Matrix
from dtp_bench.formats.tables.roads.reading import Roads
from dtp_bench.formats.tables.settings.parameters import Settings
from dtp_bench.formats.tables.sites import Site
from dtp_bench.formats.tables.units import KILOMETRES, SECONDS, Units, ratio

_DAYS = {
    "a day": (r"\bday\b|daily", range(1, 2)),
    "a week": (r"\bweek\b|weekly", range(7, 8)),
    "a month": (r"\bmonth\b|monthly", range(28, 32)),
}


def convert_lengths(settings: Settings, roads: Roads) -> None:
    """Distances stay as they are. The cost and the speed follow them."""
    unit = current_notes().distance_unit = roads.unit
    stated = {name: units.length for name, units in settings.units.items() if units.length}
    if unit is None and (unit := stated.get("cost_per_distance") or stated.get("speed")):
        # A road is no shorter than the great circle, and seldom more than half again as long.
        detour = (roads.per_straight_km() or 0) * KILOMETRES[unit]
        if detour and not 0.95 < detour < (1.6 if unit == "miles" else 5):
            remedy = "write their unit in the matrix's corner"
            doubt(f"the distances are taken as {unit}, {detour:.2g} times the straight lines; {remedy}")
    settings.values["cost_per_distance"] /= ratio(KILOMETRES, stated.get("cost_per_distance"), unit)
    if "speed" in settings.values:
        settings.values["speed"] *= ratio(KILOMETRES, stated.get("speed"), unit)


def convert_times(settings: Settings, sites: list[Site], durations: Matrix | None) -> None:
    """Into the unit of `max_duration`, or else the first unit stated."""
    values = settings.values
    timed = [site for site in sites if site.values.get("service_time")]
    own = {name: settings.units.get(name, Units()).time for name in values}
    stated = [
        *((name, own[name]) for name in ("max_duration", "service_time") if values.get(name)),
        *([("durations", durations.units.time)] if durations else []),
        *(("service_time", site.time_unit) for site in timed),
        *([("speed", own["speed"])] if "speed" in values else []),
    ]
    units = list(dict.fromkeys(unit for _, unit in stated if unit))
    if not units:
        return
    unit = current_notes().time_unit = units[0]
    for name in dict.fromkeys(name for name, found in stated if not found):
        if len(units) > 1 or (name == "speed" and unit != "hours"):
            doubt(f"{name} has no unit, and is taken to go by {unit}; state its unit in the table")
    if "service_time" in values:
        values["service_time"] *= ratio(SECONDS, own["service_time"], unit)
    if "speed" in values:
        values["speed"] /= ratio(SECONDS, own["speed"], unit)
    if durations:
        durations.values[:] *= ratio(SECONDS, durations.units.time, unit)
    for site in timed:
        site.values["service_time"] *= ratio(SECONDS, site.time_unit, unit)


def doubt_holding_period(heading: str, labels: Sequence[str]) -> None:
    """Holding is charged by the period, whatever the heading says."""
    step, text = days_per_period(labels), heading.casefold().replace("_", " ")
    other = step and any(re.search(words, text) and step not in days for words, days in _DAYS.values())
    if other or re.search(r"%|year|annu|p\.a\.", text):
        length = f", and a period here is {step} day{'s' * (step > 1)}" if step else ""
        doubt(f"{heading!r} is charged as money per unit and period{length}; give it for one period")
