"""A mixed fleet in PyVRP's dialect of VRPLIB, where sections have a line for each truck."""

import re
from itertools import groupby

from dtp_bench.formats.cvrplib.document import MOST_TRUCKS, TRUCK_SECTIONS, Document
from dtp_bench.model import InputError, Instance, Truck

# The set of Pessoa, Sadykov and Uchoa was converted for a solver of whole numbers. Only its COMMENT says so.
_IN_HUNDREDTHS = re.compile(r"Pessoa.*Converted to PyVRP's VRPLIB dialect")


def is_converted(document: Document) -> bool:
    """Whether its costs are in hundredths, and its distances are not to be rounded."""
    return has_trucks(document) and bool(_IN_HUNDREDTHS.search(document.text("COMMENT")))


def has_trucks(document: Document) -> bool:
    return any(name in document.sections for name in TRUCK_SECTIONS)


def read_trucks(document: Document) -> tuple[Truck, ...]:
    """Each run of equal trucks is a type, so that a truck's number still tells its type."""
    unit = 100 if is_converted(document) else 1
    capacities = _by_truck(document, "CAPACITY_SECTION", document.amount("CAPACITY"))
    if not all(capacities):
        raise InputError("CAPACITY_SECTION: every truck needs a capacity above 0")
    charges = _by_truck(document, "VEHICLES_FIXED_COST_SECTION", 0.0)
    rates = _by_truck(document, "VEHICLES_UNIT_DISTANCE_COST_SECTION", unit)
    trucks: list[Truck] = []
    for (capacity, charge, rate), equal in groupby(zip(capacities, charges, rates, strict=True)):
        trucks.append(
            Truck(
                name=f"type {len(trucks) + 1}",
                capacity=capacity,
                count=len(list(equal)),
                cost_per_route=charge / unit,
                cost_per_distance=rate / unit,
            )
        )
    return tuple(trucks)


def _by_truck(document: Document, section: str, usual: float) -> list[float]:
    if section not in document.sections:
        return [usual] * document.num_trucks
    if section == "CAPACITY_SECTION" and usual:
        raise document.value("CAPACITY").error("give CAPACITY or CAPACITY_SECTION, not both")
    values = document.by_truck(section)
    if values.min() < 0:
        raise InputError(
            f"{section}: truck {values.argmin() + 1} should have 0 or more, found {values.min():g}"
        )
    return list(values.tolist())


def types_by_number(instance: Instance) -> list[str]:
    """The type of truck 1, truck 2 and so on. An unlimited type has a truck for each retailer."""
    types = []
    for truck in instance.trucks:
        types += [truck.name] * min(truck.count or instance.num_retailers, MOST_TRUCKS)
    return types
