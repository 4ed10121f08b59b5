"""The units that are understood, and which of them each field may have."""

from typing import NamedTuple

from dtp_bench.formats.rules.declared import FLOW, RULES
from dtp_bench.formats.rules.rule import Dimension, Shape


class Unit(NamedTuple):
    """Units convert into each other if they share a `base`, of which each is `size`."""

    dimension: Dimension
    name: str
    base: str
    size: float = 1.0


# By dimension and base: each unit's size, then its name and other spellings. A plural's s is optional.
_SIZES: dict[tuple[Dimension, str], dict[float, str]] = {
    ("length", "km"): {
        1.0: "km kilometre kilometer",
        1.609344: "miles mi",
        0.001: "metres meter m",
        0.0003048: "feet foot ft",
        0.0009144: "yards yd",
        1.852: "nmi",
    },
    ("time", "s"): {
        3600.0: "hours hr h 시간",
        60.0: "minutes min m 분",
        1.0: "seconds sec s 초",
        0.001: "milliseconds msec ms",
    },
    ("quantity", "kg"): {
        1.0: "kg kilo kilogram",
        1000.0: "tonnes t mt 톤",
        0.001: "grams g",
        0.45359237: "lb pound",
    },
    ("quantity", "l"): {
        1.0: "litres liter ltr l",
        100.0: "hl hectolitre hectoliter",
        1000.0: "m3 cbm",
        0.001: "ml",
        28.316846592: "ft3 cuft",
    },
}
# These convert into nothing: a case has no fixed size, and tons and gallons differ by country.
_UNSIZED: dict[Dimension, str] = {
    "quantity": "units piece pc item each ea 개, cases cs, pallets plt 팔레트, boxes box 박스, cartons ctn, "
    "crates, cages, totes, packs, parcels, bags, bottles, barrels, drums, containers, tons, gallons gal",
    "money": "EUR € euro, USD $ dollar, GBP £ pound, KRW ₩ won 원, JPY ¥ yen, CHF, CAD, AUD, NZD, CNY, "
    "INR ₹, SEK, NOK, DKK, PLN, CZK, HUF, BRL, MXN, ZAR, SGD, HKD",
    "period": "day 일, week wk 주, month 월, year yr annum 년",
}


def _by_spelling() -> dict[str, list[Unit]]:
    listed = [(*kind, size, names) for kind, sizes in _SIZES.items() for size, names in sizes.items()]
    listed += [(kind, "", 1.0, names) for kind, units in _UNSIZED.items() for names in units.split(",")]
    found: dict[str, list[Unit]] = {}
    for dimension, base, size, names in listed:
        name = names.split()[0]
        for spelling in names.casefold().split():
            found.setdefault(singular(spelling), []).append(Unit(dimension, name, base or name, size))
    return found


def singular(word: str) -> str:
    return word.removesuffix("s") if len(word) > 2 else word


_UNITS = _by_spelling()


def units_spelled(word: str) -> list[Unit]:
    """An 'm' is a metre or a minute, and only the field can tell."""
    return _UNITS.get(singular(word), [])


_PLACE = "degree deg ° decimal dd wgs 84 gps utm latitude lat longitude lon lng long north n east e"
SHAPES = {
    "x": Shape({"length": 1}, f"{_PLACE} easting coordinate"),
    "y": Shape({"length": 1}, f"{_PLACE} northing coordinate"),
    "latitude": Shape({}, f"{_PLACE} y"),
    "longitude": Shape({}, f"{_PLACE} x"),
    "distance": Shape({"length": 1, "time": 1}, "road driving"),  # times given by mistake are told apart
    "duration": Shape({"time": 1}, "road driving travel"),
    "demand": FLOW,
    "cost": Shape({"money": 1}, "total"),
    "seconds": Shape({"time": 1}, "run cpu wall"),
    **{rule.key: rule.shape for rule in RULES if rule.shape},
}
