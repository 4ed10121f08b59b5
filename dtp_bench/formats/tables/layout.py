"""Which columns of a table of sites or demand are periods, and which can safely be ignored."""

import re
from collections import Counter

from dtp_bench.formats.grid.headings import SITES, is_aside, key
from dtp_bench.formats.grid.sheet import UNCOMPUTED, Sheet
from dtp_bench.formats.grid.table import Table
from dtp_bench.formats.tables.labels import readings
from dtp_bench.formats.tables.periods import PeriodError, chronological
from dtp_bench.model.errors import suggest
from dtp_bench.model.fields import MAX_PERIODS, MAX_RETAILERS

AMOUNTS = ("holding_cost", "initial_stock", "min_stock", "max_stock", "production")
_SPARE = 100  # for the depot, totals and notes
_RATE = re.compile(r"%|year|annu|p\.a\.", re.IGNORECASE)


def find_table(sheet: Sheet) -> Table | None:
    table = Table.find(sheet, SITES)
    if table is None:
        return None
    # "Demand (week 1)" is a period, not the demand column of the long form.
    if "period" not in table.columns and readings(table.cell(table.header, "demand")):
        del table.columns["demand"]
    first = min(row.filled[0] for row in sheet.top if row.number >= table.header.number)
    # Failing a heading that says so, the names are in the first column.
    if first not in table.columns.values() and not readings(table.header.text(first)):
        table.columns.setdefault("id", first)
    if "id" not in table.columns and len(table.columns) > 1 and not sheet.title:
        raise sheet.error("there is no column of names; head one 'name'", table.header)
    return table if "id" in table.columns else None


def is_long(table: Table) -> bool:
    return "period" in table.columns and "demand" in table.columns


def has_demand(table: Table) -> bool:
    return "demand" in table.columns or bool(_labelled(table))


def load(table: Table) -> list[int]:
    """Read the rows. Returns the columns that hold demand, in the order of time."""
    if len(_labelled(table)) > MAX_PERIODS:
        raise table.sheet.error(f"more periods than the limit of {MAX_PERIODS:,}", table.header)
    limits = {"id": (MAX_RETAILERS + _SPARE, f"{MAX_RETAILERS:,} retailers")}
    if is_long(table):
        limits["period"] = (MAX_PERIODS + _SPARE, f"{MAX_PERIODS:,} periods")
    table.load(SITES, limits)
    periods = _periods(table)
    _refuse_unknown(table, periods)
    if _RATE.search(table.cell(table.header, "holding_cost")):
        cause = "should be money per unit and period, not a yearly figure or a percentage"
        raise table.error(table.header, table.columns["holding_cost"], cause)
    table.numeric = [
        *periods,
        *(table.columns[name] for name in ("x", "y", *AMOUNTS) if name in table.columns),
    ]
    return periods


def _labelled(table: Table) -> list[int]:
    header, taken = table.header, set(table.columns.values())
    return [
        c
        for c in header.filled
        if c not in taken and not is_aside(header.text(c)) and readings(header.text(c))
    ]


def _periods(table: Table) -> list[int]:
    header, columns = table.header, _labelled(table)
    votes = Counter(scheme for column in columns for scheme in readings(header.text(column)))
    usual = votes.most_common(1)[0][0] if votes else None
    if "demand" in table.columns:
        if not is_long(table) and any(map(table.holds_numbers, columns)):
            cause = "a demand column beside period columns; if it is their sum, head it 'total'"
            raise table.error(header, table.columns["demand"], cause)
        return [table.columns["demand"]]
    # "Contact 2" has a number in its heading, but is like no other period and holds none.
    columns = [c for c in columns if usual in readings(header.text(c)) or table.holds_numbers(c)]
    if not columns:
        return []
    try:
        order = chronological([header.text(column) for column in columns], trust_order=True)
    except PeriodError as error:
        raise table.error(header, columns[error.index], error.cause) from None
    return [columns[index] for index in order]


def _refuse_unknown(table: Table, periods: list[int]) -> None:
    """Text under an unknown heading is a note. Numbers may be demand or a rule, so they need a known one."""
    header, used = table.header, {*table.columns.values(), *periods}
    for column in sorted({column for row in table.rows for column in row.filled} - used):
        heading = header.text(column)
        if is_aside(heading) or SITES.field(heading) == "id" or not table.holds_numbers(column):
            continue
        if heading == UNCOMPUTED:
            table.label(header, column)
        if not heading and column < min(used):  # row numbers, as pandas writes them
            continue
        found = "an unknown heading" + suggest(key(heading), SITES.fields) if heading else "no heading"
        advice = (
            "name a period as in 'week 1' or '2026-01-05', or begin the heading with # to ignore the column"
        )
        raise table.error(header, column, f"numbers under {found}; {advice}")
