"""The rows of a schedule."""

from collections.abc import Iterator

from dtp_bench.formats.periods.dates import dates_of
from dtp_bench.model import InputError, Instance, Plan

_DETAILS = ("quantity", "kind", "direct_trucks")


def schedule_rows(plan: Plan, instance: Instance) -> Iterator[list[object]]:
    """Dates and names get columns only where the instance has them."""
    if len(plan.periods) != instance.num_periods:
        raise InputError(f"the plan has {len(plan.periods)} periods and the instance {instance.num_periods}")
    labels = instance.period_labels
    names = {retailer.id: retailer.name for retailer in instance.retailers if retailer.name}
    when = ["date" if dates_of(labels) else "period_label"] if labels else []
    yield ["period", *when, "route", "stop", "retailer", *["name"] * bool(names), *_DETAILS]
    for number, route, position, retailer, *details in _deliveries(plan, instance):
        label = [labels[number - 1]] if labels else []
        yield [number, *label, route, position, retailer, *[names.get(retailer)] * bool(names), *details]


def _deliveries(
    plan: Plan, instance: Instance
) -> Iterator[tuple[int, int | None, int | None, str, float, str, float | None]]:
    """A direct row stands for all the full trucks to one retailer in one period."""
    for number, period in enumerate(plan.periods, start=1):
        for route, stops in enumerate(filter(None, period.routes), start=1):
            for position, stop in enumerate(stops, start=1):
                yield number, route, position, stop.retailer, stop.quantity, "route", None
        for retailer, trucks in zip(instance.retailers, instance.direct_trips[:, number - 1], strict=True):
            if trucks:
                yield number, None, None, retailer.id, trucks * instance.capacity, "direct", trucks
