"""Finding a schedule's table, and what its columns mean."""

from dtp_bench.formats.grid.headings import ID, Vocabulary, is_aside, is_total, key
from dtp_bench.formats.grid.sheet import Sheet
from dtp_bench.formats.grid.table import Table
from dtp_bench.formats.notes import doubt
from dtp_bench.model import InputError

_FIELDS = Vocabulary(
    {
        "period": "period week day",
        "route": "route",
        "truck": "vehicle truck",
        "stop": "stop sequence order position",
        "retailer": "retailer " + ID.replace(" retailer ", " "),
        "quantity": "quantity qty delivered",
        "kind": "kind",
        "format": "dtpformat",
    }
)


def _numbered(nouns: str) -> str:
    return " ".join(noun + end for noun in nouns.split() for end in ("", "id", "no", "number", "name"))


_FALLBACKS = Vocabulary(
    {
        "date": "periodlabel deliverydate date deliveryday weekday shipdate 날짜 일자",
        "route": _numbered("route") + " 경로",
        "truck": _numbered("vehicle truck lorry van driver") + " 차량",
        "trip": _numbered("trip tour run") + " 회차",
        "stop": _numbered("stop drop seq sequence visit call") + " stoporder droporder stopsequence 순서",
        "retailer": "shipto destination client",
        "quantity": "deliveredqty deliveredquantity quantitydelivered qtydelivered units cases pallets 수량",
        "direct_trucks": "directtrucks",
    }
)
ROUTE_FIELDS = ("route", "truck", "trip")


def load_schedule(sheets: list[Sheet]) -> Table:
    table = _find(sheets)
    if "date" not in table.columns:
        table.require("period")
    table.require("retailer", "quantity")
    table.load(_FIELDS)
    table.numeric = [table.columns["quantity"]]
    when = "period" if "period" in table.columns else "date"
    table.rows = [row for row in table.rows if not is_total(table.cell(row, when))]
    if (column := table.columns.get("format")) is not None:
        for row in table.rows:
            if row.text(column) and table.number(row, column) != 1:
                cause = f"format {row.text(column)} is not one this dtp-bench reads; upgrade it"
                raise table.error(row, column, cause)
    stop = table.columns.get("stop")
    if stop is not None and not _FIELDS.field(table.header.text(stop)) and not table.holds_numbers(stop):
        del table.columns["stop"]
    _doubt_order(table)
    return table


def _find(sheets: list[Sheet]) -> Table:
    found = [table for sheet in sheets if (table := Table.find(sheet, _FIELDS, _FALLBACKS))]
    tables = [table for table in found if set(ROUTE_FIELDS) & set(table.columns)]
    tables = [table for table in tables if key(table.sheet.title) == "schedule"] or tables
    tables = [table for table in tables if "quantity" in table.columns] or tables
    if not tables:
        raise InputError(
            "found no plan: expected JSON, a DIMACS or VRPLIB solution, "
            "or a table with the headings 'period, route, stop, retailer, quantity'"
        )
    if len(tables) > 1:
        raise tables[1].sheet.error("several sheets hold routes; name the right one 'schedule'")
    return tables[0]


def _doubt_order(table: Table) -> None:
    """Stop numbers, which may not repeat on a route, leave no room for a hidden order or second trip."""
    header = table.header
    if "stop" not in table.columns:
        for column in table.unread():
            if not is_aside(header.text(column)) and not _FIELDS.field(header.text(column)):
                remedy = "head it 'stop' if it orders the stops, 'trip' if it tells trips apart"
                table.skip_column(column, f"{remedy}, or else begin its heading with #")
    elif key(table.cell(header, "stop")) == "order" and table.rows:
        column = table.columns["stop"]
        if min(table.number(row, column) for row in table.rows) > 10:
            remedy = "head it 'stop' if that is right, or '# order' if these are order numbers"
            doubt(table.error(header, column, f"stops are put in the order of this column; {remedy}"))
