"""A schedule's rows to a plan."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby

from dtp_bench.formats.finishing.deliveries import doubt_demand
from dtp_bench.formats.grid.measures import Measure
from dtp_bench.formats.grid.sheet import Row, Sheet
from dtp_bench.formats.grid.table import Table
from dtp_bench.formats.headings.matching import Roster, loosely
from dtp_bench.formats.headings.vocabularies import mentions_depot, names_depot
from dtp_bench.formats.notes import doubt
from dtp_bench.formats.periods.labels import identity, weekdays_of
from dtp_bench.formats.schedule.direct import Direct, Drop, misstated_direct_trips, take_full_trucks
from dtp_bench.formats.schedule.finding import ROUTE_FIELDS, doubt_near_names, load_schedule
from dtp_bench.formats.schedule.periods import doubt_contradictions, periods_of
from dtp_bench.formats.schedule.times import Times, day_numbers
from dtp_bench.formats.schedule.trucks import types_of_routes
from dtp_bench.formats.stated import StatedPlan
from dtp_bench.formats.units.converting import Converter, doubt_at
from dtp_bench.model import Instance, Plan, Stop
from dtp_bench.model.plan import named_period


def parse_plan(sheets: list[Sheet], instance: Instance) -> StatedPlan:
    roster = Roster(instance.node_of, {site.id: site.name for site in instance.retailers})
    reader = _Reader(load_schedule(sheets, roster.find), instance, roster)
    table = reader.table
    direct = Direct()
    tours: dict[tuple[int, object], list[Row]] = {}
    when = periods_of(table, instance)
    for column in reader.tour_columns:
        doubt_near_names(table, column, when)
    set_out = reader.night_stops(when)
    doubt_contradictions(table, instance, when, but=set_out)
    for row, period in zip(table.rows, when, strict=True):
        if reader.kind(row) == "direct":
            drop = reader.drop(row, period)
            direct[period, drop.retailer] = direct.get((period, drop.retailer), 0.0) + drop.quantity
        else:
            tours.setdefault((period, reader.tour(set_out.get(row.number, row))), []).append(row)
    reader.doubt_split_routes(tours)
    routes = [route for (period, _), rows in tours.items() for route in reader.routes(rows, period)]
    delivered = sum(direct.values()) + sum(drop.quantity for route in routes for drop in route)
    _doubt_unit(reader.converter, delivered, instance)
    take_full_trucks(table, routes, direct, instance)
    last = max([instance.num_periods, *(period for period, _ in tours)])
    periods: list[list[list[Drop]]] = [[] for _ in range(last)]
    for route in filter(None, routes):
        periods[route[0].period - 1].append(route)
    types = types_of_routes(table, periods, instance)
    plan = Plan(
        tuple(
            named_period(map(joined_stops, each), names) for each, names in zip(periods, types, strict=True)
        )
    )
    if "kind" not in table.columns:  # so we did not write it
        doubt_demand(instance, plan, only_if_lumpy=True)
    return StatedPlan(plan, partial(misstated_direct_trips, direct, instance), reader.trucks(periods))


def joined_stops(route: Sequence[Drop | Stop]) -> tuple[Stop, ...]:
    """Adjacent lines for one retailer, such as two delivery notes, are one stop."""
    visits = groupby(route, lambda drop: drop.retailer)
    return tuple(Stop(retailer, sum(drop.quantity for drop in drops)) for retailer, drops in visits)


def _doubt_unit(converter: Converter, delivered: float, instance: Instance) -> None:
    """An instance does not keep its unit, so another one shows only in the totals."""
    converter.doubt_unknown()
    least = instance.net_demand[~instance.may_lose].sum()
    most = instance.net_demand.sum() + instance.direct_trips.sum() * instance.capacity
    unit = converter.unit("quantity")
    if unit and most and not least / 2 <= delivered <= 2 * most:
        cause = f"these {unit.name} add up to {delivered:,.10g}, but the retailers need {most:,.10g}"
        doubt_at(
            converter.first("quantity"), f"{cause}; give a schedule in the unit of the instance's demand"
        )


class _Reader:
    def __init__(self, table: Table, instance: Instance, roster: Roster) -> None:
        self.table = table
        self.converter = Converter()
        self._quantities = Measure.of_column(table, table.columns["quantity"], "demand")
        self._roster = roster
        self._depot = loosely(instance.depot.name or "depot")
        self._guessed: set[str] = set()
        self._times = Times(table)
        # A truck or a date that stands only on a route's first row must not split the route.
        stops = [row for row in table.rows if self.kind(row) != "direct"]
        full = {name for name in (*ROUTE_FIELDS, "date") if all(table.cell(row, name) for row in stops)}
        first, *others = (name for name in ROUTE_FIELDS if name in table.columns)
        self.tour_columns = [table.columns[n] for n in (first, *others) if n in {first, "trip", *full}]
        self._is_dated = "date" in full

    def kind(self, row: Row) -> str | None:
        if not self.table.cell(row, "kind"):
            return None
        return self.table.choice(row, self.table.columns["kind"], ("route", "direct"))

    def tour(self, row: Row) -> object:
        """What the rows of one route share. In a weekly period, a truck may go out on several dates."""
        day = identity(self.table.cell(row, "date")) if self._is_dated else None
        return day, self._truck(row)

    def _truck(self, row: Row) -> tuple[str, ...]:
        first, *others = self.tour_columns
        names = [self.table.label(row, first), *map(row.text, others)]
        return tuple(map(loosely, names))

    def night_stops(self, periods: list[int]) -> dict[int, Row]:
        """For the number of each row whose route set out the day before, a row of that day."""
        table = self.table
        period_of = {row.number: period for row, period in zip(table.rows, periods, strict=True)}
        by_truck: dict[object, list[Row]] = {}
        for row in table.rows:
            if self.kind(row) != "direct":
                by_truck.setdefault(self._truck(row), []).append(row)
        set_out: dict[int, Row] = {}
        for rows in by_truck.values():
            for evening, night in self._times.past_midnight(rows):
                period = period_of[evening.number]
                for row in night:
                    if period_of[row.number] == period:
                        set_out[row.number] = set_out.get(evening.number, evening)
                if night[0].number not in set_out and table.is_first_doubt(self.tour_columns[0]):
                    cause = (
                        f"this stop follows row {evening.number} past midnight, but starts a route of its own"
                    )
                    remedy = "if they are one route, give them one number in a column 'period'"
                    doubt(table.error(night[0], self.tour_columns[0], f"{cause}; {remedy}"))
        return set_out

    def doubt_split_routes(self, tours: dict[tuple[int, object], list[Row]]) -> None:
        """A time that we cannot read, in the date's cell, would make a route of every stop."""
        seen = set()
        for (period, _), (row, *_) in tours.items():
            truck = period, self._truck(row)
            text = self.table.cell(row, "date")
            if truck in seen and not (day_numbers([text]) or weekdays_of([text])):
                cause = (
                    f"{text[:40]!r} is not read as a date, but sets this route apart from its truck's others"
                )
                remedy = "write dates and times as 2026-01-31 14:30"
                doubt(self.table.error(row, self.table.columns["date"], f"{cause}; {remedy}"))
                return
            seen.add(truck)

    def trucks(self, periods: list[list[list[Drop]]]) -> list[list[str]]:
        """Each as it is first spelt. Empty unless every route names one."""
        spellings: dict[str, str] = {}
        written = [[self.table.cell(route[0].row, "truck") for route in routes] for routes in periods]
        names = [[spellings.setdefault(loosely(name), name) for name in period] for period in written]
        return names if all(map(all, names)) else []

    def drop(self, row: Row, period: int) -> Drop:
        """An unknown retailer stays as written, for the checker to report."""
        name = self.table.label(row, self.table.columns["retailer"])
        quantity = self.converter.convert(self._quantities.read(row, self.table.columns["quantity"]))
        return Drop(row, period, self._roster.find(name) or name, quantity, self.kind(row) is None)

    def routes(self, rows: list[Row], period: int) -> Iterator[list[Drop]]:
        """A call at the depot ends one route and begins the next."""
        rows = self._in_order(rows)
        route = list[Drop]()
        for row in rows:
            if self._is_depot(row, at_an_end=row is rows[0] or row is rows[-1]):
                yield route
                route = []
            else:
                route.append(self.drop(row, period))
        yield route

    def _in_order(self, rows: list[Row]) -> list[Row]:
        """By stop number or else by time, so that a sorted sheet keeps its meaning."""
        column = self.table.columns.get("stop")
        if column is None or (self._times.cover(rows) and not any(row.text(column) for row in rows)):
            return self._by_time(rows)
        if len(rows) == 1 and not rows[0].text(column):
            return rows
        rows = self._by_number(rows, column)
        self._times.doubt_numbering(rows)
        return rows

    def _by_time(self, rows: list[Row]) -> list[Row]:
        """The depot needs no time at the start or the end."""
        ends = (rows[0], rows[-1])
        untimed = [
            row for row in ends if not self._times.cover([row]) and self._is_depot(row, at_an_end=True)
        ]
        stops = [row for row in rows if row not in untimed]
        return self._times.in_order(stops) if self._times.cover(stops) else rows

    def _by_number(self, rows: list[Row], column: int) -> list[Row]:
        table = self.table
        by_position: dict[float, list[Row]] = {}
        for row in rows:
            at_an_end = row is rows[0] or row is rows[-1]
            if at_an_end and row.text(column) in ("", "0") and self._is_depot(row, at_an_end):
                continue
            alike = by_position.setdefault(table.number(row, column), [])
            alike.append(row)
            first = alike[0]
            if loosely(table.cell(first, "retailer")) != loosely(table.cell(row, "retailer")):
                raise table.error(row, column, f"this route has the same stop number in row {first.number}")
        return [row for position in sorted(by_position) for row in by_position[position]]

    def _is_depot(self, row: Row, at_an_end: bool) -> bool:
        table = self.table
        column = self.table.columns["retailer"]
        name = table.label(row, column)
        if self._roster.find(name) or self.kind(row):
            return False
        if loosely(name) == self._depot or names_depot(name):
            return True
        if table.cell(row, "quantity").strip("0.,-"):
            return False
        if mentions_depot(name) or loosely(name) == "0":
            return True
        if at_an_end and name not in self._guessed:
            self._guessed.add(name)
            cause = f"{name!r} is no retailer and gets nothing, so it is taken for the depot; call it 'depot'"
            doubt(table.error(row, column, cause))
        return name in self._guessed
