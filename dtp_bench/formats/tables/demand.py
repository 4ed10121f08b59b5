"""Each site's demand, from one row a site (wide form) or one row a site and period (long form)."""

import math
from collections.abc import Iterator

from dtp_bench.formats.grid.headings import is_total, key
from dtp_bench.formats.grid.numbers import is_number
from dtp_bench.formats.grid.sheet import Row
from dtp_bench.formats.grid.table import Table
from dtp_bench.formats.tables.layout import AMOUNTS, is_long
from dtp_bench.formats.tables.periods import PeriodError, chronological
from dtp_bench.model.fields import MAX_PERIODS

ROLES = ("depot", "retailer", "production")

# For each period, the row and column of a site's demand. None where the long form has no such row.
Cells = list[tuple[Row, int] | None]


def drop_totals(table: Table) -> None:
    """A row called Total is dropped if it describes no site, or does add up the others."""
    name = table.columns["id"]
    totals = {label for label in _labels(table) if is_total(label)}
    suspects = {row.number: row for row in table.rows if _may_be_total(table, row, totals)}
    table.rows = [row for row in table.rows if row.number not in suspects]
    for row in suspects.values():
        bare = not any(table.cell(row, field) for field in ("x", "y", "latitude", "longitude", *AMOUNTS))
        if bare and (row.text(name) or table.cell(row, "period") in totals):
            continue
        summed = [column for column in table.numeric if row.at(column) != ""]
        if len(summed) < 2 or not all(_adds_up(table, row, column) for column in summed):
            label = table.label(row, name)
            raise table.error(
                row, name, f"is {label!r} a total or a retailer? Delete it, or add a 'type' column"
            )


def _labels(table: Table) -> set[str]:
    return {table.cell(row, field) for field in ("id", "period") for row in table.rows}


def _may_be_total(table: Table, row: Row, totals: set[str]) -> bool:
    name = table.cell(row, "id")
    if table.cell(row, "period") in totals:
        return True
    return (not name or name in totals) and key(table.cell(row, "type")) not in ROLES


def _adds_up(table: Table, total: Row, column: int) -> bool:
    if not is_number(total.at(column)):
        return False
    parts = [table.number(row, column, signed=True) for row in table.rows if is_number(row.at(column))]
    return len(parts) > 1 and math.isclose(table.number(total, column, signed=True), sum(parts))


def rows_by_site(table: Table) -> dict[str, list[Row]]:
    column, sites = table.columns["id"], dict[str, list[Row]]()
    for row in table.rows:
        rows = sites.setdefault(name := table.label(row, column), [])
        if rows and not is_long(table):
            raise table.error(row, column, f"duplicate id {name!r}, first in row {rows[0].number}")
        rows.append(row)
    return sites


def demand_cells(table: Table, columns: list[int]) -> tuple[list[str], dict[str, Cells]]:
    """The periods' labels, and where each site's demand stands."""
    sites = rows_by_site(table)
    if not is_long(table):
        labels = [table.header.text(column) for column in columns]
        return labels, {name: [(rows[0], column) for column in columns] for name, rows in sites.items()}
    labels = _long_periods(table)
    positions = {_spelling(label): position for position, label in enumerate(labels)}
    return labels, {name: _long_cells(table, rows, positions) for name, rows in sites.items()}


def _spelling(label: str) -> str:
    return "".join(label.casefold().split())


def _dated(table: Table, rows: list[Row]) -> Iterator[tuple[Row, str]]:
    """A row with neither period nor demand only describes a site, such as the depot."""
    for row in rows:
        if table.cell(row, "period") or table.cell(row, "demand"):
            yield row, table.label(row, table.columns["period"])


def _long_periods(table: Table) -> list[str]:
    column, first = table.columns["period"], dict[str, Row]()
    for row, label in _dated(table, table.rows):
        first.setdefault(_spelling(label), row)
        if len(first) > MAX_PERIODS:
            raise table.error(row, column, f"more periods than the limit of {MAX_PERIODS:,}")
    rows = list(first.values())
    labels = [row.text(column) for row in rows]
    try:
        return [labels[index] for index in chronological(labels, trust_order=False)] if labels else []
    except PeriodError as error:
        raise table.error(rows[error.index], column, error.cause) from None


def _long_cells(table: Table, rows: list[Row], positions: dict[str, int]) -> Cells:
    cells: Cells = [None] * len(positions)
    for row, label in _dated(table, rows):
        position = positions[_spelling(label)]
        if earlier := cells[position]:
            cause = f"{table.cell(row, 'id')!r} already has demand for {label!r} in row {earlier[0].number}"
            raise table.error(row, table.columns["period"], cause)
        cells[position] = (row, table.columns["demand"])
    return cells
