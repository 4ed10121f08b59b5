"""A plan as a delivery schedule: one row a stop.

Format 1 is unmarked, to keep the table plain. A later one will name itself in a `dtp_format` column.
"""

from collections.abc import Iterator
from functools import partial

from dtp_bench.formats.grid.headings import ID, Vocabulary, is_total, key
from dtp_bench.formats.grid.sheet import Row, Sheet
from dtp_bench.formats.grid.table import Table
from dtp_bench.formats.stated import StatedPlan
from dtp_bench.model import InputError, Instance, Period, Plan, Stop, Verdict, Violation
from dtp_bench.model.fields import MAX_PERIODS, exceeds

_FIELDS = Vocabulary(
    {
        "period": "period week day",
        "route": "route vehicle truck",
        "stop": "stop sequence order position",
        "retailer": "retailer " + ID.replace(" retailer ", " "),
        "quantity": "quantity qty delivered",
        "kind": "kind",
        "format": "dtpformat",
    }
)
_Direct = dict[tuple[int, str], float]


def schedule_rows(plan: Plan, instance: Instance) -> Iterator[list[object]]:
    """A direct row stands for all the full trucks to one retailer in one period."""
    if len(plan.periods) != instance.num_periods:
        raise InputError(f"the plan has {len(plan.periods)} periods and the instance {instance.num_periods}")
    yield ["period", "route", "stop", "retailer", "quantity", "kind", "direct_trucks"]
    for number, period in enumerate(plan.periods, start=1):
        for route, stops in enumerate(filter(None, period.routes), start=1):
            for position, stop in enumerate(stops, start=1):
                yield [number, route, position, stop.retailer, stop.quantity, "route", None]
        for retailer, trucks in zip(instance.retailers, instance.direct_trips[:, number - 1], strict=True):
            if trucks:
                yield [number, None, None, retailer.id, trucks * instance.capacity, "direct", trucks]


def parse_plan(sheets: list[Sheet], instance: Instance) -> StatedPlan:
    table = _find(sheets)
    table.load(_FIELDS)
    table.numeric = [table.columns["quantity"]]
    routes: dict[int, dict[str, list[Row]]] = {}
    direct: _Direct = {}
    for row in table.rows:
        _require_known_format(table, row)
        if is_total(table.cell(row, "period")):
            continue
        period = table.whole(row, table.columns["period"], MAX_PERIODS)
        if _is_direct(table, row):
            stop = _stop(table, row)
            direct[period, stop.retailer] = direct.get((period, stop.retailer), 0.0) + stop.quantity
        else:
            route = table.label(row, table.columns["route"]).casefold()
            routes.setdefault(period, {}).setdefault(route, []).append(row)
    periods = (routes.get(number + 1, {}) for number in range(max([instance.num_periods, *routes])))
    plan = Plan(tuple(Period(tuple(_route(table, rows) for rows in period.values())) for period in periods))
    return StatedPlan(plan, partial(_audit, direct, instance))


def _find(sheets: list[Sheet]) -> Table:
    tables = [table for sheet in sheets if (table := Table.find(sheet, _FIELDS)) and "route" in table.columns]
    tables = [table for table in tables if key(table.sheet.title) == "schedule"] or tables
    if not tables:
        raise InputError(
            "found no plan: expected JSON, a DIMACS or VRPLIB solution, "
            "or a table with the headings 'period, route, stop, retailer, quantity'"
        )
    if len(tables) > 1:
        raise tables[1].sheet.error("several sheets hold routes; name the right one 'schedule'")
    tables[0].require("period", "retailer", "quantity")
    return tables[0]


def _require_known_format(table: Table, row: Row) -> None:
    column = table.columns.get("format")
    if column is not None and row.text(column) and table.number(row, column) != 1:
        raise table.error(
            row, column, f"format {row.text(column)} is not one this dtp-bench reads; upgrade it"
        )


def _is_direct(table: Table, row: Row) -> bool:
    return (
        bool(table.cell(row, "kind"))
        and table.choice(row, table.columns["kind"], ("route", "direct")) == "direct"
    )


def _stop(table: Table, row: Row) -> Stop:
    return Stop(table.label(row, table.columns["retailer"]), table.number(row, table.columns["quantity"]))


def _route(table: Table, rows: list[Row]) -> tuple[Stop, ...]:
    """In the order of the stop column, so that a sorted sheet keeps its meaning; else as listed."""
    if (column := table.columns.get("stop")) is not None:
        by_position: dict[float, Row] = {}
        for row in rows:
            if (first := by_position.setdefault(table.number(row, column), row)) is not row:
                raise table.error(row, column, f"this route has the same stop number in row {first.number}")
        rows = [by_position[position] for position in sorted(by_position)]
    return tuple(_stop(table, row) for row in rows)


def _audit(direct: _Direct, instance: Instance, _: Verdict) -> Iterator[Violation]:
    """Direct trips follow from the instance. A schedule need not list them, but may not change them."""
    for (period, retailer), stated in direct.items():
        known = retailer in instance.node_of and period <= instance.num_periods
        actual = (
            instance.direct_trips[instance.node_of[retailer] - 1, period - 1] * instance.capacity
            if known
            else 0
        )
        if exceeds(stated, actual) or exceeds(actual, stated):
            message = (
                f"the schedule sends {stated:.10g} by direct trips, but the demand calls for {actual:.10g}"
            )
            yield Violation("direct_trips", message, period, retailer)
