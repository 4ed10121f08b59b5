"""What the tables say about each site."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from dtp_bench.formats.files import FileError
from dtp_bench.formats.grid.measures import Measure
from dtp_bench.formats.grid.numbers import readings
from dtp_bench.formats.grid.sheet import UNCOMPUTED, Row
from dtp_bench.formats.grid.table import Table
from dtp_bench.formats.headings.matching import Roster, key, loosely
from dtp_bench.formats.headings.vocabularies import ROLES, names_depot
from dtp_bench.formats.notes import doubt
from dtp_bench.formats.rules.groups import SITE_AMOUNTS
from dtp_bench.formats.tables.finding.layout import is_long
from dtp_bench.formats.units.parsing import Amount
from dtp_bench.model.errors import suggest

_DEGREES = {"latitude": 90, "longitude": 180}

# For each period that the table lists, the rows and columns of a site's demand.
Cells = list[list[tuple[Row, int]]]


@dataclass(eq=False)
class Site:
    """`table` and `row` are where the site first appears, and `rows` are those of the demand table.

    `amounts` and `position` have its `values` as they were written, with their units.
    """

    id: str
    table: Table
    row: Row
    name: str | None = None
    role: str = ""
    values: dict[str, float] = field(default_factory=dict)
    amounts: dict[str, Amount] = field(default_factory=dict)
    position: dict[str, Amount] = field(default_factory=dict)
    closed: dict[str, tuple[Table, Row]] = field(default_factory=dict)
    trucks: tuple[Table, Row] | None = None  # where the types that may stop there are listed
    rows: list[Row] = field(default_factory=list)
    cells: Cells = field(default_factory=list)

    def error(self, cause: str, about: str = "id") -> FileError:
        return self.table.error(self.row, self.table.columns.get(about, self.table.columns["id"]), cause)

    def _demand_texts(self) -> Iterator[str]:
        return (row.text(column) for cells in self.cells for row, column in cells)

    @property
    def is_blank(self) -> bool:
        return not any(self._demand_texts())

    @property
    def has_demand(self) -> bool:
        return any(re.search("[1-9]", text) for text in self._demand_texts())


def gather(listing: Table | None, demand: Table, order_lines: bool) -> list[Site]:
    """The table of sites, if there is one, lists them. The demand table may add to what is known."""
    sites: dict[str, Site] = {}
    if listing:
        measures = _measures(listing)
        for name, rows in _rows_by_id(listing, None, repeats=False).items():
            sites[name] = Site(name, listing, rows[0])
            _describe(sites[name], listing, rows[0], measures)
        roster = Roster(sites, {name: site.name for name, site in sites.items()})
    else:  # order lines are typed one by one, each in its own spelling
        names = list(dict.fromkeys(demand.cell(row, "id") for row in demand.rows))[::-1]
        roster = Roster({loosely(name): name for name in names}.values() if order_lines else names)
    measures = _measures(demand)
    for name, rows in _rows_by_id(demand, roster, repeats=order_lines or is_long(demand)).items():
        if listing and name not in sites and key(demand.cell(rows[0], "type")) != "production":
            cause = f"{name!r} is not in the table of sites{suggest(name, sites)}"
            raise demand.error(rows[0], demand.columns["id"], cause)
        site = sites.setdefault(name, Site(name, demand, rows[0]))
        site.rows = rows
        for row in rows:
            _describe(site, demand, row, measures)
    return list(sites.values())


def _rows_by_id(table: Table, roster: Roster | None, *, repeats: bool) -> dict[str, list[Row]]:
    column = table.columns["id"]
    sites = dict[str, list[Row]]()
    for row in table.rows:
        text = table.label(row, column)
        rows = sites.setdefault((roster and roster.find(text)) or text, [])
        if rows and not repeats:
            hint = "; --order-lines adds such rows up" if roster else ""
            raise table.error(row, column, f"duplicate id {text!r}, first in row {rows[0].number}{hint}")
        rows.append(row)
    return sites


def _measures(table: Table) -> dict[str, Measure]:
    names = filter(table.columns.__contains__, ("x", "y", *_DEGREES, *SITE_AMOUNTS))
    return {name: Measure.of_column(table, table.columns[name], name) for name in names}


def _describe(site: Site, table: Table, row: Row, measures: dict[str, Measure]) -> None:
    role = table.cell(row, "type")
    if role and (names_depot(role) or key(role) in ROLES):
        site.role = "depot" if names_depot(role) else key(role)
    name = table.cell(row, "name")
    if name not in ("", site.id, UNCOMPUTED):
        site.name = site.name or name
    if closed := table.cell(row, "closed_periods"):
        site.closed.setdefault(closed, (table, row))
    if admitted := table.cell(row, "trucks"):
        site.trucks = site.trucks or (table, row)
        earlier = site.trucks[0].cell(site.trucks[1], "trucks")
        if loosely(earlier) != loosely(admitted):
            raise table.error(row, table.columns["trucks"], f"{site.id!r} already has the trucks {earlier!r}")
    for name, measure in measures.items():
        amount = _amount(measure, row, name) if table.cell(row, name) else None
        if amount is None:
            continue
        if site.values.setdefault(name, amount.value) != amount.value:
            cause = f"{site.id!r} already has the {name} {site.values[name]:g}"
            raise table.error(row, table.columns[name], cause)
        written = site.position if name in ("x", "y", *_DEGREES) else site.amounts
        written.setdefault(name, amount)


def _amount(measure: Measure, row: Row, name: str) -> Amount | None:
    table = measure.table
    column = measure.table.columns[name]
    if name in _DEGREES:
        return Amount(_degrees(table, row, name), measure.units)
    try:
        return measure.read(row, column, signed=name in ("x", "y"))
    except FileError as error:
        if name != "service_time" or table.holds_numbers(column):
            raise
        if table.is_first_doubt(column):
            doubt(FileError(f"{error}; such service times are skipped"))
        return None


def _degrees(table: Table, row: Row, name: str) -> float:
    """No angle runs into thousands, so 37.512 is never ambiguous."""
    column = table.columns[name]
    limit = _DEGREES[name]
    found = readings(table.label(row, column).removesuffix("°")).values()
    value = min(map(float, found), key=abs, default=None)
    if value is None or abs(value) > limit:
        raise table.error(
            row, column, f"should be decimal degrees from -{limit} to {limit}, found {row.text(column)!r}"
        )
    return value
