"""The page for one plan: its totals as text, and the data from which its scripts draw the rest."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from dtp_bench.analysis.plan_checks import served
from dtp_bench.formats.periods.dates import dates_of
from dtp_bench.model import Instance
from dtp_bench.model.checker import Stock, driven_costs, fill_rate
from dtp_bench.model.verdict import in_lines
from dtp_bench.report.one_plan.facts import ShownPlan, Trip, weekdays
from dtp_bench.report.places import map_note, map_points
from dtp_bench.report.words import UNKNOWN, amount, count, percent
from dtp_bench.report.writers import templates

Data = dict[str, object]
_FORMATS: dict[str, Callable[[float], str]] = {
    "Routes": "{:,.0f}".format,
    "Stops": "{:,.0f}".format,
    "Trucks filled to": percent,
    "Fill rate": served,
}


def page(
    instance: Instance,
    shown: Sequence[ShownPlan],
    headline: str,
    sentences: Sequence[str],
    audit: Data | None = None,
) -> str:
    environment = templates.environment()
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template("plan.html.j2").render(
        instance=instance,
        size=f"{count(instance.num_retailers, 'retailer')} over {count(instance.num_periods, 'period')}",
        headline=headline,
        sentences=sentences,
        plans=shown,
        totals=list(_totals(instance, shown, as_driven=audit is not None)),
        in_lines=in_lines,
        audit=audit,
        map_note=map_note(instance),
        data={
            "periods": _period_names(instance),
            "opening": _opening_period(shown),
            "timed": _is_timed(instance),
            "closed": [number - 1 for number in instance.closed_periods],
            "vehicles": instance.fleet.most_routes,
            "maxDuration": instance.max_duration,
            "sites": list(_sites(instance)),
            "plans": [_plan(instance, one) for one in shown],
        },
    )


def _period_names(instance: Instance) -> Sequence[str]:
    labels = instance.period_labels
    if not labels:
        return [f"Period {number}" for number in range(1, instance.num_periods + 1)]
    if dates_of(labels) and (days := weekdays(instance)):
        return [
            label if day in label.title() else f"{day} {label}"
            for day, label in zip(days, labels, strict=True)
        ]
    return labels


def _opening_period(shown: Sequence[ShownPlan]) -> int:
    """The first in which all plans drive, or else the first in which one does."""
    driving = [sum(map(bool, trips)) for trips in zip(*(one.trips for one in shown), strict=True)]
    return driving.index(max(driving))


def _is_timed(instance: Instance) -> bool:
    """Otherwise a route's duration only repeats its distance."""
    differs = not np.array_equal(instance.duration_matrix, instance.distance_matrix)
    return bool(differs or instance.max_duration or instance.service_times.any())


def _totals(instance: Instance, shown: Sequence[ShownPlan], as_driven: bool) -> Iterator[list[str]]:
    """A row a figure: its name, each plan's value, and the change. Only an audit costs an invalid plan."""
    figures = [_figures(instance, one) if one.verdict.valid or as_driven else {} for one in shown]
    for name in max(figures, key=len):
        values = [own.get(name) for own in figures]
        show = _FORMATS.get(name, amount)
        row = [name, *(UNKNOWN if value is None else show(value) for value in values)]
        if len(figures) > 1 and all(figures):
            row.append(_change(values[0], values[1], show))
        yield row


def _change(first: float | None, second: float | None, show: Callable[[float], str]) -> str:
    if first is None or second is None:
        return UNKNOWN
    sign = "+" if second - first > 1e-9 else ""
    return sign + show(second - first).replace("-", "−").replace("%", " points")


def _figures(instance: Instance, one: ShownPlan) -> dict[str, float | None]:
    trips = [trip for period in one.trips for trip in period]
    trucks = sum(trip.trucks for trip in trips)
    carried = sum(trip.trucks * trip.load for trip in trips)
    costs = driven_costs(instance, one.plan)
    figures: dict[str, float | None] = {"Cost": costs.total, "of distance": costs.driving}
    if instance.fleet.trucks["charge"].any():
        figures["of routes"] = costs.route_charges
    figures["of stock"] = costs.holding
    if instance.may_lose.any():
        figures["of stock-outs"] = costs.stockouts
        figures["Fill rate"] = fill_rate(instance, Stock.of(instance, one.plan.quantities(instance)).lost)
    return figures | {
        "Distance": costs.distance,
        "Routes": trucks,
        "Stops": sum(trip.trucks * len(trip.stops) for trip in trips),
        "Trucks filled to": carried / sum(trip.trucks * trip.capacity for trip in trips) if trucks else None,
    }


def _sites(instance: Instance) -> Iterator[Data]:
    """The depot first. Places lie in a square from 0 to 1, with y downward as on a screen."""
    points = map_points(instance) * [1, -1]
    points = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1.0)
    depot = instance.depot
    first, *places = points.round(6).tolist()
    name = f"{depot.name} (depot)" if depot.name else "Depot"
    yield {"label": name, "at": first, "closed": [], "min": 0, "max": None}
    for retailer, place in zip(instance.retailers, places, strict=True):
        closed = [number - 1 for number in retailer.closed_periods]
        yield {
            "label": retailer.label,
            "at": place,
            "closed": closed,
            "min": retailer.min_stock,
            "max": retailer.max_stock,
        }


def _plan(instance: Instance, one: ShownPlan) -> Data:
    quantities = one.plan.quantities(instance)
    depot = instance.depot
    delivered = quantities + instance.direct_trips * instance.capacity
    shipped = delivered.sum(axis=0)
    left = (depot.initial_stock or 0.0) + np.cumsum(instance.production - shipped)
    at_depot = [instance.production.tolist(), shipped.tolist(), left.round(9).tolist()]
    stock = Stock.of(instance, quantities)
    at_retailers = np.stack([delivered, stock.sold, stock.closing], axis=1).tolist()
    for row in np.flatnonzero(instance.may_lose):
        at_retailers[row].append(stock.lost[row].tolist())
    return {
        "title": one.title,
        "isToday": one.is_today,
        "trips": [[_trip(trip) for trip in period] for period in one.trips],
        # By site: what came in, what went out, what was left and, where there is a price, what was lost.
        "stock": [at_depot if depot.keeps_stock else None, *at_retailers],
        "faults": [
            {"period": v.period - 1, "node": instance.node_of.get(v.retailer or ""), "text": str(v)}
            for v in one.verdict.violations
            if v.period
        ],
    }


def _trip(trip: Trip) -> Data:
    stops = [
        [node or stop.retailer, stop.quantity] for node, stop in zip(trip.nodes, trip.stops, strict=True)
    ]
    return {key: value for key, value in trip._asdict().items() if key != "nodes"} | {"stops": stops}
