"""Settings such as the capacity: names beside values, above a header or on a sheet of their own."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from itertools import pairwise
from typing import Any, get_args

from dtp_bench.formats.grid.headings import Vocabulary, key
from dtp_bench.formats.grid.numbers import is_number
from dtp_bench.formats.grid.sheet import Row, Sheet
from dtp_bench.formats.grid.table import Table
from dtp_bench.formats.native import require_known_version
from dtp_bench.model import Policy, Rounding

_NAMES = Vocabulary(
    {
        "format": "format",
        "name": "instance instancename name",
        "capacity": "capacity vehiclecapacity truckcapacity 용량 차량용량",
        "cost_per_distance": "costperdistance costperkm costkm costperunitdistance 거리당비용",
        "holding_cost": "holdingcost 재고유지비",
        "vehicles": "vehicles trucks fleet fleetsize numberofvehicles 차량수",
        "policy": "policy",
        "rounding": "rounding",
    }
)
_CHOICES = {"policy": get_args(Policy), "rounding": get_args(Rounding)}
_TITLES = ("parameters", "parameter", "params", "settings", "설정")


def is_titled(sheet: Sheet) -> bool:
    return key(sheet.title) in _TITLES


def has_parameters(sheet: Sheet) -> bool:
    """Whether a sheet under another title is a list of them."""
    pairs = [row for row in sheet.top if len(row.filled) > 1 and is_number(row.at(row.filled[1]))]
    known = [row for row in pairs if _NAMES.field(row.text(row.filled[0])) not in (None, "name")]
    return 2 * len(known) > len(pairs)


def read_parameters(sheet: Sheet, rows: list[Row], found: dict[str, Any]) -> None:
    """Add what `rows` set to `found`."""
    rows = list(_paired(rows))
    table = Table(sheet, Row(0, []), rows=rows, numeric={column for row in rows for column in row.filled})
    for row in rows:
        values = set()
        for label, column in pairwise(row.filled):
            if label in values:
                continue
            name = _NAMES.field(row.text(label))
            if name is None and label == row.filled[0]:
                _refuse_misspelling(table, row, label, column)
            if name is None or (name == "format" and not is_number(row.at(column))):
                continue
            values.add(column)
            value = _value(table, row, column, name)
            if found.setdefault(name, value) != value:
                raise table.error(row, column, f"{name} is already set to {found[name]}")


def _paired(rows: list[Row]) -> Iterator[Row]:
    """'capacity: 100' in one cell becomes two cells, and names across the top go beside their values."""
    remaining = iter(rows)
    for row in remaining:
        parts = re.split(r"\s*[:=]\s*", row.text(row.filled[0]).lstrip("# "), maxsplit=1)
        names = [_NAMES.field(row.text(column)) for column in row.filled]
        if len(names) == 1 and _NAMES.field(parts[0]) not in (None, "name"):
            yield Row(row.number, [*parts])
        elif len(set(names)) > 1 and all(names) and (below := next(remaining, None)):
            yield from (Row(below.number, [row.at(column), below.at(column)]) for column in row.filled)
        else:
            yield row


def _value(table: Table, row: Row, column: int, name: str) -> object:
    text = table.label(row, column)
    if name == "name":
        return text
    if name in _CHOICES:
        return table.choice(row, column, _CHOICES[name])
    if table.sheet.delimiter == "," and row.text(column + 1).isdigit():
        raise table.error(row, column + 1, f"a second number for {name}; is a comma not in quotes?")
    if name == "vehicles":
        return None if key(text) == "unlimited" else table.whole(row, column, 10**9)
    value = table.number(row, column)
    if name == "capacity" and not value:
        raise table.error(row, column, "capacity should be above 0")
    if name == "format":
        require_known_version(int(value) if value.is_integer() else value)
    return value


def _refuse_misspelling(table: Table, row: Row, label: int, column: int) -> None:
    """Above a header stand titles too, so there only a near miss is refused."""
    close = get_close_matches(key(row.text(label)), _NAMES.fields, n=1, cutoff=0.8)
    listed = is_titled(table.sheet) and is_number(row.at(column)) and not row.text(label).startswith("#")
    if (close or listed) and key(row.text(label)) not in _TITLES:
        hint = f"did you mean '{close[0]}'?" if close else f"known: {', '.join(_NAMES.fields)}"
        raise table.error(row, label, f"unknown parameter {row.text(label)!r} ({hint})")
