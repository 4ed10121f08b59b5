"""What a reader may need to be told."""

import codecs
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal, get_args

from dtp_bench.formats.headings.explained import column_options
from dtp_bench.formats.rules.declared import RULES
from dtp_bench.formats.rules.groups import FLAG_RULES
from dtp_bench.formats.units.parsing import Amount, Units, split_amount, units_in
from dtp_bench.model import InputError, Policy, Rounding
from dtp_bench.model.fields import MAX_MAGNITUDE

Calendar = Literal["days", "weeks", "as-listed"]

PATH_OPTIONS = ("sites", "distances", "durations", "trucks")
# The options that may have a unit, each with an example.
_AMOUNTS = {rule.key: rule.flag.example for rule in RULES if rule.flag and rule.kind == "amount"}
_CHOICES = {
    "rounding": get_args(Rounding),
    "decimal": (".", ","),
    "calendar": get_args(Calendar),
    "order_lines": (True, False),
    "spread_orders": (True, False),
    "strict": (True, False),
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a file. Those from `capacity` to `stockout_ratio` replace what it says, in every format.

    An amount is a number in the file's own units, or text with a unit: '10 t', '4:30', '1.2 per mile'.

    Attributes:
        capacity: The most that a truck carries.
        cost_per_distance: The cost of one unit of the file's distances, which for latitude and longitude
            is a kilometre.
        holding_cost: Every retailer's cost of holding one unit for one period.
        vehicles: The most routes in a period.
        trucks: A file with a table of truck types, in place of `capacity` and `vehicles`.
        rounding: 'nearest' to round each distance to a whole number, or 'none'.
        cost_per_route: The fixed cost of each route and each direct trip.
        closed_periods: Periods with no routes: numbers from 1, ranges, dates, labels or weekdays, as a
            list or as text such as '3, 6-7, Sunday'. Retailers keep their own closed periods.
        max_duration: The limit on a route's driving and service time.
        durations: A file with a matrix of driving times.
        speed: Distance per unit of time, in place of a matrix of driving times.
        service_time: The time that every stop takes.
        stockout_cost: Every retailer's price for a unit of demand that it cannot serve. The policy is then
            'free', unless the file asks for another, which is an error.
        stockout_ratio: That price as a multiple of each retailer's holding cost.
        encoding: The code page of text files. A byte-order mark outranks it.
        decimal: The decimal mark, for a table that leaves it open.
        sites: A file with the table of sites that goes with a table of demand.
        distances: A file with the distance matrix that goes with a table of demand.
        calendar: What to do about dates that a table lacks: make a period of each of the 'days' or
            'weeks' from its first date to its last, or take the periods 'as-listed'.
        order_lines: Add up a table's repeated rows, take missing ones as 0 and ignore order numbers.
        spread_orders: Take the quantities for deliveries, each used up evenly until that retailer's next.
        history: Take this many of the first periods for each retailer's `history`, and plan only the rest.
        column: What the columns under unknown headings are, as {'Cases Sold': 'quantity'} or as a list of
            'HEADING=MEANING'. A meaning is a column's name in the manual, or 'ignore'.
        strict: Raise `InputError` in place of any `InputWarning`.

    Raises:
        InputError: A value is out of range, a unit or a meaning is unknown, or both `speed` and `durations`
            or both `stockout_cost` and `stockout_ratio` are given, or `trucks` beside what it replaces.
    """

    capacity: float | str | None = None
    cost_per_distance: float | str | None = None
    holding_cost: float | str | None = None
    vehicles: int | None = None
    trucks: str | Path | None = None
    rounding: Rounding | None = None
    cost_per_route: float | str | None = None
    closed_periods: str | int | date | Sequence[str | int | date] | None = None
    max_duration: float | str | None = None
    durations: str | Path | None = None
    speed: float | str | None = None
    service_time: float | str | None = None
    stockout_cost: float | str | None = None
    stockout_ratio: float | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    sites: str | Path | None = None
    distances: str | Path | None = None
    calendar: Calendar | None = None
    order_lines: bool | None = None
    spread_orders: bool | None = None
    history: int | None = None
    column: Mapping[str, str] | Sequence[str] | None = None
    strict: bool | None = None

    def __post_init__(self) -> None:
        self._settle_amounts()
        if self.column is not None:
            object.__setattr__(self, "column", column_options(self.column))
        for name, allowed in _CHOICES.items():
            value = getattr(self, name)
            if value not in (None, *allowed):
                raise InputError(f"{name}: should be {' or '.join(map(repr, allowed))}, found {value!r}")
        _require_history(self.history)
        if self.speed and self.durations:
            raise InputError("speed: give either a speed or a file of durations, not both")
        if self.trucks:
            refuse_beside_trucks(self)
        if self.stockout_cost is not None and self.stockout_ratio is not None:
            raise InputError("stockout_cost: give either a price or a stockout_ratio, not both")
        if isinstance(self.closed_periods, Iterable) and not isinstance(self.closed_periods, str):
            object.__setattr__(self, "closed_periods", tuple(self.closed_periods))
        if self.encoding is not None:
            _require_encoding(self.encoding)

    def _settle_amounts(self) -> None:
        """Text that is a plain number becomes that number, and each amount must be in range."""
        for name in (*_AMOUNTS, "stockout_ratio"):
            value = getattr(self, name)
            if isinstance(value, str):
                with suppress(ValueError):
                    object.__setattr__(self, name, float(value))
        for name, amount in amounts_of(self).items():
            _require_amount(name, amount.value)
        for name, rule in FLAG_RULES.items():
            if rule.kind == "count":
                _require_amount(name, getattr(self, name))
        _require_amount("stockout_ratio", self.stockout_ratio)


def files_beside(options: ReadOptions) -> list[str | Path | None]:
    """The tables that are read with an instance's own file, in the order of `PATH_OPTIONS`."""
    return [getattr(options, key) for key in PATH_OPTIONS]


def refuse_beside_trucks(options: ReadOptions) -> None:
    given = list(_given(options, ("capacity", "vehicles")))
    if given:
        raise InputError(f"--{given[0]}: with types of truck, each has its own; change it among the trucks")


def gives_prices(options: ReadOptions) -> bool:
    return options.stockout_cost is not None or options.stockout_ratio is not None


def policy_with_prices(stated: object, wanted: Policy | None) -> Policy:
    """It is `free`, unless another is `wanted` by the user, or else `stated` by the file."""
    if wanted not in (None, "free"):
        raise InputError(f"policy: a stockout_cost needs policy free, not {wanted}; give --policy free")
    if wanted is None and stated not in (None, "free"):
        raise InputError(
            f"policy: a stockout_cost needs policy free, but the file asks for {stated}; give --policy free"
        )
    return "free"


def rule_values(options: ReadOptions) -> dict[str, Any]:
    """Those that are given, apart from periods and tables, which need the instance to be understood."""
    plain = (key for key, rule in FLAG_RULES.items() if rule.kind not in ("periods", "matrix", "trucks"))
    return _given(options, plain)


def amounts_of(options: ReadOptions) -> dict[str, Amount]:
    """Those that are given, each with the units that it states."""
    return {name: _amount(name, value) for name, value in _given(options, _AMOUNTS).items()}


def _given(options: ReadOptions, names: Iterable[str]) -> dict[str, Any]:
    values = {name: getattr(options, name) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def _require_history(periods: object) -> None:
    is_whole = isinstance(periods, Integral) and not isinstance(periods, bool) and int(periods) >= 0
    if periods is not None and not is_whole:
        raise InputError(f"history: should be a whole number of periods, 0 or more, found {periods!r}")


def _require_encoding(name: str) -> None:
    try:
        codecs.lookup(name)
        "a".encode(name)
    except (LookupError, ValueError):
        raise InputError(f"encoding: '{name}' is not a known text encoding") from None


def _amount(name: str, given: float | str) -> Amount:
    flag = f"--{name.replace('_', '-')} {given}"
    if not isinstance(given, str):
        return Amount(given, Units(name, flag))
    number, stated = split_amount(given.strip(), name)
    units = units_in(name, "", stated)
    if units.unknown and number != given:
        cause = f"{' '.join(units.unknown)!r} in {given!r} is not understood here"
        raise InputError(f"{name}: {cause}; give a plain number, or a unit as in '{_AMOUNTS[name]}'")
    try:
        return Amount(float(str(number).lstrip("$€£¥₩")), replace(units, text=flag))
    except ValueError:
        raise InputError(
            f"{name}: should be a number, or as in '{_AMOUNTS[name]}', found {given!r}"
        ) from None


def _require_amount(name: str, value: object) -> None:
    if value is None:
        return
    positive = name in FLAG_RULES and FLAG_RULES[name].positive
    if not isinstance(value, Real) or not 0 <= float(value) <= MAX_MAGNITUDE or (positive and not value):
        rule = "above 0" if positive else "of 0 or more"
        raise InputError(f"{name}: should be a finite number {rule}, found {value!r}")
