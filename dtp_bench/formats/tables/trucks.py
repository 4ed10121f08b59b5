"""A table of trucks, with a row for each type or for each single truck; and the types that a site admits."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dtp_bench.formats.grid.measures import Measure, doubt_brackets
from dtp_bench.formats.grid.sheet import Row, Sheet
from dtp_bench.formats.grid.table import Table
from dtp_bench.formats.grid.unknown_columns import note_unknown, refuse_unknown, require, unknown_columns
from dtp_bench.formats.headings.aside import is_only_total
from dtp_bench.formats.headings.matching import Roster, key, loosely
from dtp_bench.formats.headings.vocabularies import SCHEDULE, TRUCKS
from dtp_bench.formats.notes import doubt, skipped
from dtp_bench.formats.units.converting import Converter
from dtp_bench.model import Truck
from dtp_bench.model.errors import suggest
from dtp_bench.model.fields import MAX_RETAILERS

_TITLES = ("trucks", "truck", "trucktypes", "fleet", "vehicles", "vehicletypes", "lorries", "차량")
_AMOUNTS = ("capacity", "cost_per_route", "cost_per_distance")
_NO_LIMIT = ("unlimited", "any", "nolimit")
_EVERY_TYPE = ("all", "any")


def find_trucks(sheet: Sheet) -> Table | None:
    """In a workbook, where a table with names and capacities may also be one of sites, or a schedule."""
    table = Table.find(sheet, TRUCKS)
    if table is None or "capacity" not in table.columns or not _names(table):
        return None
    headings = [table.header.text(column) for column in table.header.filled]
    is_schedule = any(SCHEDULE.field(heading) in ("period", "quantity") for heading in headings)
    speaks_of_trucks = any(
        key(table.cell(table.header, name)) not in ("name", "type", "id") for name in _names(table)
    )
    return table if key(sheet.title) in _TITLES or (speaks_of_trucks and not is_schedule) else None


def given_trucks(sheets: list[Sheet]) -> Table:
    """From the file that was named for them."""
    table = next(filter(None, map(find_trucks, sheets)), None) or Table.find(sheets[0], TRUCKS)
    if table is None:
        raise sheets[0].error("found no table of trucks, with headings such as 'name, capacity, count'")
    return table


def _names(table: Table) -> list[str]:
    return [name for name in ("type", "truck", "name") if name in table.columns]


def read_trucks(table: Table, converter: Converter) -> tuple[Truck, ...]:
    """With a column of types beside one of names, each row is a single truck of its type."""
    _load(table)
    of_types, *of_units = _names(table)
    each_is_one = "count" not in table.columns and (bool(of_units) or of_types == "truck")
    if each_is_one and not of_units:
        cause = "each row is taken for one truck; add a column 'count', in which a blank is no limit"
        doubt(table.error(table.header, table.columns["truck"], cause))
    measures = {
        name: Measure.of_column(table, table.columns[name], name)
        for name in _AMOUNTS
        if name in table.columns
    }
    trucks: dict[str, Truck] = {}
    first_rows: dict[str, Row] = {}
    for row in table.rows:
        name = str(table.label(row, table.columns[of_types]))
        unit = str(table.cell(row, of_units[0])) if of_units else ""
        truck = Truck(
            name=name,
            count=1 if each_is_one else _count(table, row),
            units=(unit,) if unit else (),
            **_amounts(table, row, measures, converter),
        )
        first = first_rows.setdefault(loosely(unit or name), row)
        if first is not row:
            column = table.columns[of_units[0] if unit else of_types]
            raise table.error(row, column, f"duplicate name {unit or name!r}, first in row {first.number}")
        earlier = trucks.get(loosely(name))
        trucks[loosely(name)] = _together(table, row, earlier, truck) if earlier else truck
    return tuple(trucks.values())


def _load(table: Table) -> None:
    require(table, [TRUCKS], "capacity", *([] if _names(table) else ["name"]))
    table.load(TRUCKS, {_names(table)[0]: (MAX_RETAILERS, f"{MAX_RETAILERS:,} types of truck")})
    table.numeric = [table.columns[name] for name in (*_AMOUNTS, "count") if name in table.columns]
    if not table.rows:
        raise table.sheet.error("there is no truck below this header", table.header)
    last = table.rows[-1]
    if len(table.rows) > 1 and is_only_total(last.text(last.filled[0])):
        skipped(table.sheet.error("a total", table.rows.pop()))
    doubt_brackets(table, _names(table))
    unknown = unknown_columns(table, [TRUCKS])
    obstacle = "numbers under an unknown heading may be a count or a cost"
    note_unknown(
        table, {column: obstacle if table.holds_numbers(column) else "" for column in unknown}, [TRUCKS]
    )
    for column in set(table.unread()).difference(unknown):
        table.skip_column(column, None if table.header.text(column) else "it has no heading")
    refuse_unknown()


def _count(table: Table, row: Row) -> int | None:
    text = table.cell(row, "count")
    if not text or key(text) in _NO_LIMIT:
        return None
    return table.whole(row, table.columns["count"], 10**9)


def _amounts(table: Table, row: Row, measures: dict[str, Measure], converter: Converter) -> dict[str, Any]:
    amounts = {}
    for name, measure in measures.items():
        if name == "capacity" or table.cell(row, name):
            amounts[name] = converter.convert(measure.read(row, table.columns[name]))
    if not amounts["capacity"]:
        raise table.error(row, table.columns["capacity"], "capacity should be above 0")
    return amounts


def _together(table: Table, row: Row, earlier: Truck, truck: Truck) -> Truck:
    for name in _AMOUNTS:
        if getattr(truck, name) != getattr(earlier, name):
            cause = (
                f"another truck of the type {earlier.name!r} has another {name}; give each a type of its own"
            )
            raise table.error(row, table.columns[name], cause)
    count = earlier.count + truck.count if earlier.count and truck.count else None
    return replace(earlier, count=count, units=earlier.units + truck.units)


def admitted_types(table: Table, row: Row, trucks: Sequence[Truck]) -> tuple[str, ...] | None:
    """What a site's cell in the column 'trucks' lists. None stands for all."""
    text = table.cell(row, "trucks")
    column = table.columns["trucks"]
    if not trucks:
        if table.is_first_doubt(column):
            table.skip_column(column, "there are no types of truck; add a sheet of trucks, or give --trucks")
        return None
    names = [truck.name for truck in trucks]
    roster = Roster(names)
    if whole := roster.find(text):
        return (whole,)
    if key(text) in _EVERY_TYPE:
        return None
    admitted = []
    for word in filter(None, map(str.strip, re.split(";" if ";" in text else r"[,/|\n]", text))):
        name = roster.find(word)
        if name is None:
            raise table.error(row, column, f"{word!r} is no type of truck{suggest(word, names)}")
        admitted.append(name)
    return tuple(admitted) or None


def truck_rows(trucks: Sequence[Truck]) -> list[list[object]]:
    """For writing. Single trucks get a row each where all of their type are named."""
    rows: list[list[object]] = [["type", "truck", "count", *_AMOUNTS]]
    for truck in trucks:
        amounts = [getattr(truck, name) for name in _AMOUNTS]
        if len(truck.units) == truck.count:
            rows += [[truck.name, unit, 1, *amounts] for unit in truck.units]
        else:
            rows.append([truck.name, None, truck.count, *amounts])
    if not any(row[1] for row in rows[1:]):
        rows = [[row[0], *row[2:]] for row in rows]
    return rows
