"""The type of truck that a schedule gives each route."""

import re

from dtp_bench.formats.grid.table import Table
from dtp_bench.formats.headings.matching import Roster, loosely
from dtp_bench.formats.notes import doubt, some
from dtp_bench.formats.schedule.direct import Drop
from dtp_bench.model import Instance


def types_of_routes(
    table: Table, periods: list[list[list[Drop]]], instance: Instance
) -> list[list[str | None]]:
    """An unknown name stays as written, for the checker to report, unless all are unknown."""
    unnamed: list[list[str | None]] = [[None] * len(routes) for routes in periods]
    column = table.columns.get("truck_type", table.columns.get("truck"))
    if not instance.trucks or column is None:
        return unnamed
    type_of = {name: truck.name for truck in instance.trucks for name in (truck.name, *truck.units)}
    roster = Roster(type_of)

    def find(text: str) -> str | None:
        without_number = re.sub(r"[\s#_-]*\d+$", "", text)  # 'Van 2' is a van
        return type_of.get(roster.find(text) or roster.find(without_number) or "")

    written = [[_written(table, column, route) for route in routes] for routes in periods]
    names = list(dict.fromkeys(text for texts in written for text in texts if text))
    if names and not any(map(find, names)):
        cause = f"no type or listed truck is called {some(names)}, so each route gets the cheapest truck"
        doubt(table.error(table.header, column, f"{cause}; name its type, or list these trucks"))
        return unnamed
    return [[find(text) or text or None for text in texts] for texts in written]


def _written(table: Table, column: int, route: list[Drop]) -> str:
    """It may stand on one of the route's rows alone."""
    rows = [drop.row for drop in route if drop.row.text(column)]
    for row in rows:
        if loosely(row.text(column)) != loosely(rows[0].text(column)):
            raise table.error(row, column, f"this route has {rows[0].text(column)!r} in row {rows[0].number}")
    return str(rows[0].text(column)) if rows else ""
