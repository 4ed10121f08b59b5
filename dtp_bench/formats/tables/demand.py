"""Each site's demand, from one row a site (wide form) or one row a site and period (long form)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from dtp_bench.formats.grid.sheet import Row
from dtp_bench.formats.grid.table import Table
from dtp_bench.formats.notes import doubt
from dtp_bench.formats.options import Calendar
from dtp_bench.formats.periods.calendar import Timeline, timeline
from dtp_bench.formats.periods.labels import identity
from dtp_bench.formats.periods.order import PeriodError
from dtp_bench.formats.tables.layout import is_long
from dtp_bench.formats.tables.sites import Cells, Site
from dtp_bench.model.fields import MAX_PERIODS


@dataclass
class Demand:
    """`listed` has the labels of the periods as the table gives them, and `timeline` puts them in place."""

    table: Table
    listed: list[str]
    timeline: Timeline
    order_lines: bool

    def series(self, site: Site) -> tuple[float, ...]:
        parts: list[list[float]] = [[] for _ in range(self.timeline.size)]
        for label, slot, cells in zip(self.listed, self.timeline.slots, site.cells, strict=True):
            if not cells and not self.order_lines:
                remedy = "add one, with 0 for no demand, or give --order-lines"
                raise self.table.sheet.error(f"{site.id!r} has no row for the period {label!r}; {remedy}")
            amounts = [self._amount(site, *cell) for cell in cells]
            if math.fsum(amounts) < 0:
                cause = f"the lines of {site.id!r} for {label!r} add up to less than 0; take out the return"
                raise self.table.error(*cells[amounts.index(min(amounts))], cause)
            parts[slot] += amounts
        return tuple(map(math.fsum, parts))

    def _amount(self, site: Site, row: Row, column: int) -> float:
        if row.at(column) == "":
            raise self.table.error(
                row, column, f"the demand of {site.id!r} is blank; write 0 if there is none"
            )
        amount = self.table.number(row, column, signed=self.order_lines)
        if amount < 0 and self.table.is_first_doubt(column):
            cause = "negative lines are taken off that period's demand; delete them if they are returns"
            doubt(self.table.error(row, column, cause))
        return amount


def read_demand(
    table: Table, columns: list[int], sites: list[Site], calendar: Calendar | None, order_lines: bool
) -> Demand:
    """Also gives each site its cells."""
    long = is_long(table)
    places = _long_periods(table) if long else [(table.header, column) for column in columns]
    if not places or not table.rows:
        raise table.sheet.error("there is no demand below the header", table.header)
    listed = [row.text(column) for row, column in places]
    try:
        found = timeline(listed, calendar, trust_order=not long)
    except PeriodError as error:
        raise table.error(*places[error.index], error.cause) from None
    if found.doubt:
        doubt(table.sheet.error(found.doubt))
    positions = {identity(label): position for position, label in enumerate(listed)}
    for site in sites:
        if long:
            site.cells = _long_cells(table, site.rows, positions, order_lines)
        else:
            site.cells = [[(row, column) for row in site.rows] for column in columns]
    return Demand(table, listed, found, order_lines)


def _dated(table: Table, rows: list[Row]) -> Iterator[tuple[Row, str]]:
    """A row with neither period nor demand only describes a site, such as the depot."""
    for row in rows:
        if table.cell(row, "period") or table.cell(row, "demand"):
            yield row, table.label(row, table.columns["period"])


def _long_periods(table: Table) -> list[tuple[Row, int]]:
    column, first = table.columns["period"], dict[object, Row]()
    for row, label in _dated(table, table.rows):
        first.setdefault(identity(label), row)
        if len(first) > MAX_PERIODS:
            raise table.error(row, column, f"more periods than the limit of {MAX_PERIODS:,}")
    return [(row, column) for row in first.values()]


def _long_cells(table: Table, rows: list[Row], positions: dict[object, int], order_lines: bool) -> Cells:
    cells: Cells = [[] for _ in positions]
    for row, label in _dated(table, rows):
        found = cells[positions[identity(label)]]
        if found and not order_lines:
            cause = f"{table.cell(row, 'id')!r} already has demand for {label!r} in row {found[0][0].number}"
            raise table.error(row, table.columns["period"], f"{cause}; --order-lines adds such rows up")
        found.append((row, table.columns["demand"]))
    return cells
