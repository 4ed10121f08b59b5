"""Sorting the sheets of a workbook, and the files given beside it, by the part each plays."""

from dataclasses import dataclass, field

from dtp_bench.formats.grid.sheet import Sheet
from dtp_bench.formats.grid.skipping import skip_sheets
from dtp_bench.formats.grid.table import Table
from dtp_bench.formats.grid.unknown_columns import (
    foreign_table,
    note_lacking,
    refuse_unknown,
    unknown_columns,
)
from dtp_bench.formats.headings.aside import is_marked
from dtp_bench.formats.headings.matching import key
from dtp_bench.formats.headings.vocabularies import EXPORTED, SITE_FALLBACKS, SITES
from dtp_bench.formats.notes import current_notes, doubt, skipped
from dtp_bench.formats.rules.groups import BASIC_SITE_AMOUNTS
from dtp_bench.formats.tables import parameters
from dtp_bench.formats.tables.finding import layout
from dtp_bench.formats.tables.finding.columns import skip_extras
from dtp_bench.formats.tables.matrices.recognising import is_matrix, is_of_times, note_headings, square_units
from dtp_bench.formats.tables.trucks import find_trucks, given_trucks
from dtp_bench.model import InputError

_NO_DEMAND = (
    "found no instance: expected JSON, DIMACS, VRPLIB, or a table with headings such as "
    "'name, x, y, holding_cost, week 1, week 2' or 'retailer, period, demand'"
)
_SITE_FIELDS = {"x", "y", "latitude", "longitude", "type", *BASIC_SITE_AMOUNTS}


@dataclass
class Parts:
    demand: Table
    sites: Table | None
    distances: Sheet | None = None
    durations: Sheet | None = None
    trucks: Table | None = None
    settings: parameters.Settings = field(default_factory=parameters.Settings)


@dataclass
class _Kinds:
    """A file's sheets, by what they seem to hold."""

    matrices: list[Sheet] = field(default_factory=list)
    lists: list[Sheet] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    trucks: list[Table] = field(default_factory=list)
    others: list[Sheet] = field(default_factory=list)


def sort_sheets(
    main: list[Sheet], sites: list[Sheet], distances: list[Sheet], durations: list[Sheet], trucks: list[Sheet]
) -> Parts:
    """All but `main` come from files named for the purpose, and replace the like in `main`."""
    kinds = _kinds(main)
    demand = _find_demand(kinds)
    if demand is None:
        _note_why_no_demand(kinds.tables, kinds.others, sites)
        for sheet in (*kinds.matrices, *distances, *durations):
            note_headings(sheet)
        refuse_unknown()
        raise _without_demand(kinds.tables)
    described = [
        table for table in kinds.tables if not layout.has_demand(table) and _SITE_FIELDS & set(table.columns)
    ]
    parts = Parts(demand, _given_sites(sites) if sites else _one_table(described, "sites"))
    _assign_matrices(parts, kinds.matrices, distances, durations)
    _read_settings(parts, kinds.lists)
    parts.trucks = given_trucks(trucks) if trucks else _one_table(kinds.trucks, "trucks")
    used = [*kinds.lists, demand.sheet, parts.sites and parts.sites.sheet, parts.distances, parts.durations]
    replaced = [table.sheet for table in described] if sites else []
    replaced += [sheet for sheet in kinds.matrices if (durations if is_of_times(sheet) else distances)]
    if trucks:
        replaced += [table.sheet for table in kinds.trucks]
    elif parts.trucks:
        used.append(parts.trucks.sheet)
    for sheet in replaced:
        skipped(sheet.error("the whole sheet, since a file is given in its place"))
    skip_sheets(sheet for sheet in main if sheet not in used + replaced)
    return parts


def _kinds(sheets: list[Sheet]) -> _Kinds:
    kinds = _Kinds()
    several = len(sheets) > 1
    for sheet in sheets:
        if is_marked(sheet.title):
            continue
        if parameters.is_titled(sheet):
            kinds.lists.append(sheet)
            continue
        if several and is_matrix(sheet):
            kinds.matrices.append(sheet)
            continue
        trucks = find_trucks(sheet) if several else None
        if trucks:
            kinds.trucks.append(trucks)
            continue
        table = layout.find_table(sheet)
        if table and not (several and _is_list(table)):
            kinds.tables.append(table)
        elif several and parameters.has_parameters(sheet):
            kinds.lists.append(sheet)
        else:
            kinds.others.append(sheet)
    return kinds


def _find_demand(kinds: _Kinds) -> Table | None:
    demands = [table for table in kinds.tables if layout.has_demand(table)]
    demands = demands or list(filter(None, map(layout.find_by_periods, kinds.others)))
    if not any(map(layout.has_demand, demands)):
        demands = list(filter(layout.reclaim_demand, [*kinds.tables, *demands])) or demands
    return _one_table(demands, "demand")


def _read_settings(parts: Parts, lists: list[Sheet]) -> None:
    for sheet in lists:
        parameters.read_parameters(sheet, list(sheet.rows()), parts.settings)
    for table in filter(None, (parts.demand, parts.sites)):
        above = [row for row in table.sheet.top if row.number < table.header.number]
        parameters.read_parameters(table.sheet, above, parts.settings)


def given_matrix(sheets: list[Sheet], title: str) -> Sheet:
    """From the file that was named for the 'distances' or the 'durations'."""
    found = [sheet for sheet in sheets if is_matrix(sheet)] or sheets[:1]
    found = [sheet for sheet in found if is_of_times(sheet) == (title == "durations")] or found
    return found[_choice(found, title)]


def _assign_matrices(parts: Parts, own: list[Sheet], distances: list[Sheet], durations: list[Sheet]) -> None:
    times = [sheet for sheet in own if is_of_times(sheet)]
    lengths = [sheet for sheet in own if sheet not in times]
    placed = any({"x", "latitude"} & set(table.columns) for table in (parts.demand, parts.sites) if table)
    if times and not (lengths or distances or placed):
        lengths = times
        times = []
        if "time" not in square_units(lengths[0]).terms:  # or its unit raises the same doubt
            doubt(
                lengths[0].error("these times are taken for distances, as there are none; add the distances")
            )
    if distances or lengths:
        parts.distances = given_matrix(distances or lengths, "distances")
    if durations or times:
        parts.durations = given_matrix(durations or times, "durations")


def _is_list(table: Table) -> bool:
    """'holding cost, 500' among parameters can pass for a header."""
    return len(table.header.filled) <= 3 and parameters.has_parameters(table.sheet)


def _given_sites(sheets: list[Sheet]) -> Table:
    tables = [table for table in map(layout.find_table, sheets) if table and not layout.is_long(table)]
    described = [table for table in tables if _SITE_FIELDS & set(table.columns)]
    ruled = [table for table in tables if set(SITE_FALLBACKS.fields) & set(table.columns)]
    unknown = [table for table in tables if unknown_columns(table, (SITES, SITE_FALLBACKS))]
    table = _one_table(described or ruled or unknown[:1], "sites")
    if table:
        return table
    table = foreign_table(sheets[0])
    if table is None:
        raise sheets[0].error("found no table of sites, with headings such as 'name, x, y, holding_cost'")
    table.columns["id"] = table.header.filled[0]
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


def _note_why_no_demand(tables: list[Table], others: list[Sheet], sites: list[Sheet]) -> None:
    """Unknown headings are the likely cause. Those of the other tables are then worth naming too."""
    if not tables:
        for table in filter(None, map(foreign_table, others[:1])):
            note_lacking(table, (SITES, SITE_FALLBACKS, EXPORTED), "id", "period", "demand")
    for table in tables:
        is_export = "period" in table.columns or not _SITE_FIELDS & set(table.columns)
        periods = layout.load(table, order_lines=True)
        skip_extras(table, periods, order_lines=False, lacking=["demand"] if is_export else [])
    if sites and current_notes().unknown:
        table = _given_sites(sites)
        skip_extras(table, layout.load(table), order_lines=False, of_sites=True)


def _without_demand(tables: list[Table]) -> InputError:
    if not tables:
        return InputError(_NO_DEMAND)
    cause = "no column holds demand; if this is the table of sites, give it as --sites beside the demand"
    return tables[0].sheet.error(cause, tables[0].header)
