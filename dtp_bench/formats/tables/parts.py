"""Sorting the sheets of a workbook, and the files given beside it, by the part each plays."""

from dataclasses import dataclass, field
from typing import Any

from dtp_bench.formats.grid.headings import key
from dtp_bench.formats.grid.sheet import Sheet
from dtp_bench.formats.grid.table import Table
from dtp_bench.formats.tables import layout, matrix, parameters
from dtp_bench.model import InputError

_NO_DEMAND = (
    "found no instance: expected JSON, DIMACS, VRPLIB, or a table with headings such as "
    "'name, x, y, holding_cost, week 1, week 2' or 'retailer, period, demand'"
)
_SITE_FIELDS = {"x", "y", "latitude", "longitude", "type", *layout.AMOUNTS}


@dataclass
class Parts:
    demand: Table
    sites: Table | None
    distances: Sheet | None
    settings: dict[str, Any] = field(default_factory=dict)


def sort_sheets(main: list[Sheet], sites: list[Sheet], distances: list[Sheet]) -> Parts:
    """`sites` and `distances` come from files named for the purpose, and replace the like in `main`."""
    matrices, lists, tables = [], [], []
    for sheet in main:
        if sheet.title.startswith("#"):
            continue
        if parameters.is_titled(sheet):
            lists.append(sheet)
        elif len(main) > 1 and matrix.is_matrix(sheet):
            matrices.append(sheet)
        elif (table := layout.find_table(sheet)) and (len(main) == 1 or not _is_list(table)):
            tables.append(table)
        elif parameters.has_parameters(sheet):
            lists.append(sheet)
    demand = _one_table([table for table in tables if layout.has_demand(table)], "demand")
    if demand is None:
        raise _without_demand(tables)
    described = [
        table for table in tables if not layout.has_demand(table) and _SITE_FIELDS & set(table.columns)
    ]
    parts = Parts(demand, _given_sites(sites) if sites else _one_table(described, "sites"), None)
    if distances:
        matrices = [sheet for sheet in distances if matrix.is_matrix(sheet)] or distances[:1]
    parts.distances = matrices[_choice(matrices, "distances")] if matrices else None
    for sheet in lists:
        parameters.read_parameters(sheet, sheet.top, parts.settings)
    for table in filter(None, (parts.demand, parts.sites)):
        above = [row for row in table.sheet.top if row.number < table.header.number]
        parameters.read_parameters(table.sheet, above, parts.settings)
    return parts


def _is_list(table: Table) -> bool:
    """'holding cost, 500' among parameters can pass for a header."""
    return len(table.header.filled) <= 3 and parameters.has_parameters(table.sheet)


def _given_sites(sheets: list[Sheet]) -> Table:
    tables = [table for sheet in sheets if (table := layout.find_table(sheet)) and not layout.is_long(table)]
    table = _one_table([found for found in tables if _SITE_FIELDS & set(found.columns)], "sites")
    if table is None:
        raise sheets[0].error("found no table of sites, with headings such as 'name, x, y, holding_cost'")
    return table


def _one_table(tables: list[Table], title: str) -> Table | None:
    return tables[_choice([table.sheet for table in tables], title)] if tables else None


def _choice(sheets: list[Sheet], title: str) -> int:
    titled = [index for index, sheet in enumerate(sheets) if key(sheet.title) == title]
    if len(sheets) > 1 and len(titled) != 1:
        other = sheets[0].title
        raise sheets[1].error(
            f"this sheet and '{other}' could both hold the {title}; name the right one '{title}'"
        )
    return titled[0] if titled else 0


def _without_demand(tables: list[Table]) -> InputError:
    if not tables:
        return InputError(_NO_DEMAND)
    layout.load(tables[0])  # an unknown heading over numbers is the likely cause, and is named here
    cause = "no column holds demand; if this is the table of sites, give it as --sites beside the demand"
    return tables[0].sheet.error(cause, tables[0].header)
