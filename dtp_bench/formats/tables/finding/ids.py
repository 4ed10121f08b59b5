"""Which columns hold the sites' ids and their names."""

from dtp_bench.formats.grid.table import Table
from dtp_bench.formats.headings.aside import is_hidden
from dtp_bench.formats.headings.matching import key
from dtp_bench.formats.headings.names import loosely
from dtp_bench.formats.headings.vocabularies import is_name


def find_names(table: Table) -> None:
    """A column of names beside that of the ids."""
    ids = table.cell(table.header, "id")
    others = [column for column in table.unread() if is_name(table.header.text(column), beside=ids)]
    if others:
        table.columns["name"] = others[0]


def match_ids(sites: Table, demand: Table) -> None:
    """Where the ids of the sites are not those of the demand, use the column that has them."""

    def spellings(table: Table, column: int) -> set[str]:
        return set(map(loosely, {row.text(column) for row in table.rows})) - {""}

    for table, other in ((sites, demand), (demand, sites)):
        wanted = spellings(other, other.columns["id"])
        columns = [table.columns["id"], *table.unread()]
        shared = {column: len(wanted & spellings(table, column)) for column in columns}
        # Row numbers match numbered retailers only by chance.
        best = max((c for c in columns if c == columns[0] or _may_hold_ids(table, c)), key=shared.__getitem__)
        ids = table.cell(table.header, "id")
        aliased = table is sites and is_name(table.header.text(best), ids) and lists_each_once(table)
        if shared[best] > 2 * shared[columns[0]] and not aliased:
            table.columns["id"] = best
        if shared[best]:
            return


def lists_each_once(table: Table) -> bool:
    return len({table.cell(row, "id") for row in table.rows} - {""}) == len(table.rows)


def repeats_an_id(table: Table) -> bool:
    ids = [text for row in table.rows if (text := table.cell(row, "id"))]
    return len(set(ids)) < len(ids)


def _may_hold_ids(table: Table, column: int) -> bool:
    heading = table.header.text(column)
    return column not in table.numeric and not is_hidden(heading) and key(heading) not in ("", "index")
