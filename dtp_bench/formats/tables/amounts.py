"""The rules that tables and flags state: amounts brought into the same units, and closed periods."""

from dataclasses import replace

from dtp_bench.formats.notes import current_notes, doubt
from dtp_bench.formats.options import ReadOptions, amounts_of, rule_values
from dtp_bench.formats.periods.closed import closed_periods
from dtp_bench.formats.periods.date_order import Convention
from dtp_bench.formats.rules.groups import FLAG_RULES
from dtp_bench.formats.rules.rule import Dimension
from dtp_bench.formats.tables.parameters import Settings
from dtp_bench.formats.tables.roads import Roads
from dtp_bench.formats.tables.sites import Site
from dtp_bench.formats.units.converting import (
    AFTER_THE_SITES,
    BEFORE_THE_SITES,
    Converter,
    doubt_bare_capacity,
)
from dtp_bench.formats.units.parsing import Amount, Units

# Where a flag with a unit replaces one of these, the file's bare numbers are still in the file's unit.
_TELLS_THE_UNIT: dict[str, Dimension] = {
    "max_duration": "time",
    "capacity": "quantity",
    "cost_per_distance": "length",
    "speed": "length",
}

_SKIPPED = "so it closes nothing; give the periods' numbers"


def apply_flags(settings: Settings, options: ReadOptions) -> dict[str, Units]:
    """A flag replaces a parameter together with its unit. Returns the units of those replaced."""
    flags = rule_values(options)
    replaced = {name: settings.amounts[name].units for name in flags if name in settings.amounts}
    for name in FLAG_RULES:
        # The file's closed periods are replaced later, with a word on those that this opens.
        if getattr(options, name) is not None and name != "closed_periods":
            settings.drop(name)
    if options.trucks:
        settings.drop("capacity")
        settings.drop("vehicles")
    if options.durations:
        settings.drop("speed")
    settings.values |= flags
    settings.amounts |= amounts_of(options)
    # The other times go by the unit of the limit, so that one stays.
    limit = replaced.get("max_duration")
    if limit and not settings.amounts["max_duration"].units.terms:
        value, own = settings.amounts["max_duration"]
        settings.amounts["max_duration"] = Amount(value, replace(own, terms=limit.terms))
    return replaced


def convert_rules(
    converter: Converter, settings: Settings, replaced: dict[str, Units], sites: list[Site], roads: Roads
) -> None:
    """The demand and the distances stay as they are, and everything else follows them."""
    converter.adopt(roads.units)
    unit = converter.unit("length")
    current_notes().distance_unit = unit.name if unit else None
    for name, dimension in _TELLS_THE_UNIT.items():
        if name in replaced and dimension in settings.amounts[name].units.terms:
            converter.adopt(replaced[name], dimension)
    settings.values |= converter.convert_all(settings.amounts, BEFORE_THE_SITES)
    if roads.durations:
        roads.durations.values[:] *= converter.convert(Amount(1.0, roads.durations.units))
    for site in sites:
        for name, amount in site.amounts.items():
            has_flag = name in settings.amounts and settings.amounts[name].units.is_flag
            if site is roads.depot or not has_flag:
                site.values[name] = converter.convert(amount)
                continue
            del site.values[name]
            if name == "service_time" and amount.value:  # a bare flag is in the unit of the column
                converter.adopt(amount.units)
    settings.values |= converter.convert_all(settings.amounts, AFTER_THE_SITES)
    if "vehicles" in settings.amounts:
        converter.convert(settings.amounts["vehicles"])
    if "capacity" in settings.amounts:
        doubt_bare_capacity(converter, settings.amounts["capacity"].units, replaced.get("capacity"))
    if unit is None:
        _doubt_detour(converter, roads)


def _doubt_detour(converter: Converter, roads: Roads) -> None:
    """A road is no shorter than the great circle, and seldom more than half again as long."""
    if unit := converter.unit("length"):
        detour = (roads.per_straight_km() or 0) * unit.size
        if detour and not 0.95 < detour < (1.6 if unit.name == "miles" else 5):
            remedy = "write their unit in the matrix's corner"
            doubt(f"the distances are taken as {unit.name}, {detour:.2g} times the straight lines; {remedy}")


def read_closed(
    sites: list[Site], settings: Settings, labels: tuple[str, ...] | None, size: int, convention: Convention
) -> dict[Site | None, tuple[int, ...]]:
    """By site, and under None for the whole instance."""
    texts = settings.values.get("closed_periods", ())
    periods, faults = closed_periods(texts, labels, size, convention)
    for fault in faults:
        sheet, row = settings.places["closed_periods"]
        doubt(sheet.error(f"{fault}, {_SKIPPED}", row))
    closed: dict[Site | None, tuple[int, ...]] = {None: periods}
    said = set()
    for site in sites:
        closed[site] = ()
        for text, (table, row) in site.closed.items():
            periods, faults = closed_periods([text], labels, size, convention)
            closed[site] += periods
            for fault in (fault for fault in faults if fault not in said):
                said.add(fault)
                cause = f"{fault}, {_SKIPPED}"
                doubt(table.error(row, table.columns["closed_periods"], cause))
    return closed
