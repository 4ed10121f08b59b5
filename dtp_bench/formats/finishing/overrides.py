"""Options that replace what a file says, whatever its format."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from dtp_bench.formats.grid.table import Table
from dtp_bench.formats.notes import current_notes, doubt, listing, some
from dtp_bench.formats.options import ReadOptions, amounts_of, refuse_beside_trucks, rule_values
from dtp_bench.formats.periods.closed import closed_periods
from dtp_bench.formats.periods.date_order import convention_of
from dtp_bench.formats.rules.groups import FLAG_RULES
from dtp_bench.formats.tables.matrices.reading import Matrix
from dtp_bench.formats.tables.places import GREAT_CIRCLES, is_great_circle
from dtp_bench.formats.tables.trucks import read_trucks
from dtp_bench.formats.units.converting import AFTER_THE_SITES, BEFORE_THE_SITES, Converter, conclude
from dtp_bench.formats.units.parsing import Amount, Units
from dtp_bench.model import InputError, Instance


def with_rules(
    instance: Instance, options: ReadOptions, durations: Matrix | None, trucks: Table | None
) -> Instance:
    """For a file that is no table, and so states no units."""
    converter = Converter()
    flags = amounts_of(options)
    if instance.trucks:
        refuse_beside_trucks(options)
    has_lengths = trucks or any("length" in amount.units.terms for amount in flags.values())
    if has_lengths and is_great_circle(instance):
        converter.adopt(GREAT_CIRCLES)
    changes = rule_values(options)
    changes |= converter.convert_all(flags, BEFORE_THE_SITES)
    if trucks:
        changes |= {"trucks": read_trucks(trucks, converter), "vehicles": None}
    if durations:
        times = durations.values * converter.convert(Amount(1.0, durations.units))
        changes |= {"durations": times.tolist(), "speed": None}
    changes |= converter.convert_all(flags, AFTER_THE_SITES)
    if options.speed:
        changes["durations"] = None
    instance = _changed(instance, changes)
    own = {
        "demand": True,
        "max_duration": instance.max_duration,
        "service_time": any(retailer.service_time for retailer in instance.retailers),
        "speed": instance.speed,
        "duration": instance.durations and not durations,
    }
    for name, is_used in own.items():
        if is_used and name not in flags:
            converter.ratios(Units(name))
    conclude(converter, instance)
    return instance


def _changed(instance: Instance, rules: dict[str, Any]) -> Instance:
    of_retailers = {key: value for key, value in rules.items() if FLAG_RULES[key].owner == "retailer"}
    changes = {key: value for key, value in rules.items() if key not in of_retailers}
    if of_retailers:
        changes["retailers"] = tuple(replace(retailer, **of_retailers) for retailer in instance.retailers)
    if "stockout_cost" in of_retailers:
        changes["policy"] = "free"
    changes = {name: value for name, value in changes.items() if value != getattr(instance, name)}
    return replace(instance, **changes) if changes else instance


def with_stockout_ratio(instance: Instance, ratio: float) -> Instance:
    costless = [retailer.id for retailer in instance.retailers if not retailer.holding_cost]
    if costless and ratio:
        doubt(
            f"--stockout-ratio makes lost sales free at {some(costless)}, where holding costs nothing; "
            "give --stockout-cost"
        )
    retailers = []
    for retailer in instance.retailers:
        # In decimals, so that 50 times 0.07 is the same problem as 3.5.
        price = Decimal(str(ratio)) * Decimal(str(retailer.holding_cost))
        retailers.append(replace(retailer, stockout_cost=float(price)))
    return replace(instance, retailers=tuple(retailers), policy="free")


def with_closed_periods(instance: Instance, options: ReadOptions) -> Instance:
    wanted = options.closed_periods
    if wanted is None:
        return instance
    texts = list(map(str, wanted if isinstance(wanted, tuple) else [wanted]))
    convention = convention_of(instance.period_labels or (), texts, usual=current_notes().date_orders)
    if convention.doubt:
        doubt(f"--closed-periods: {convention.doubt}")
    periods, faults = closed_periods(texts, instance.period_labels, instance.num_periods, convention)
    if faults:
        raise InputError(f"--closed-periods: {faults[0]}")
    opened = [instance.period_name(number) for number in instance.closed_periods if number not in periods]
    if opened:
        named = listing(opened)
        doubt(f"--closed-periods replaces the file's own, and so opens {named}; list all that are closed")
    return replace(instance, closed_periods=periods)
