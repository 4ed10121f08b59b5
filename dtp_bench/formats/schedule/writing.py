"""The rows of a schedule."""

from collections.abc import Iterator
from typing import Any

from dtp_bench.formats.native import whole_if_near
from dtp_bench.formats.periods.dates import dates_of
from dtp_bench.model import InputError, Instance, Plan
from dtp_bench.model.plan import without_empty_routes


def schedule_rows(plan: Plan, instance: Instance) -> Iterator[list[object]]:
    """Dates and names get columns only where the instance has them."""
    if len(plan.periods) != instance.num_periods:
        raise InputError(f"the plan has {len(plan.periods)} periods and the instance {instance.num_periods}")
    labels = instance.period_labels
    names = {retailer.id: retailer.name for retailer in instance.retailers if retailer.name}
    columns = [
        "period",
        "label",
        "route",
        "truck",
        "stop",
        "retailer",
        "name",
        "quantity",
        "kind",
        "direct_trucks",
    ]
    if not labels:
        columns.remove("label")
    if not any(period.trucks for period in plan.periods):
        columns.remove("truck")
    if not names:
        columns.remove("name")
    label_heading = "date" if labels and dates_of(labels) else "period_label"
    yield [label_heading if column == "label" else column for column in columns]
    for number in range(1, instance.num_periods + 1):
        label = labels[number - 1] if labels else None
        for delivery in _deliveries(plan, instance, number):
            cells = {"period": number, "label": label, "name": names.get(delivery["retailer"]), **delivery}
            yield [cells.get(column) for column in columns]


def _deliveries(plan: Plan, instance: Instance, period: int) -> Iterator[dict[str, Any]]:
    """A direct row stands for all the full trucks to one retailer in one period."""
    driven = without_empty_routes(plan.periods[period - 1])
    for index, route in enumerate(driven.routes):
        for position, stop in enumerate(route, start=1):
            place = {"route": index + 1, "truck": driven.truck_of(index), "stop": position}
            yield {"kind": "route", "retailer": stop.retailer, "quantity": stop.quantity, **place}
    for retailer, trucks in zip(instance.retailers, instance.direct_trips[:, period - 1], strict=True):
        if trucks:
            quantity = whole_if_near(trucks * instance.capacity)
            yield {"kind": "direct", "retailer": retailer.id, "quantity": quantity, "direct_trucks": trucks}
