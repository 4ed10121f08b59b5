"""Where today's trucks differ from the model's, which drive one route a period."""

from collections.abc import Iterator

from dtp_bench.formats.headings.matching import loosely
from dtp_bench.formats.stated import StatedPlan
from dtp_bench.model import Instance


def heaviest_loads(schedule: StatedPlan) -> dict[str, float]:
    loads: dict[str, float] = {}
    for period, trucks in zip(schedule.plan.periods, schedule.trucks, strict=False):
        for route, truck in zip(period.routes, trucks, strict=True):
            loads[truck] = max(loads.get(truck, 0.0), sum(stop.quantity for stop in route))
    return loads


def second_trips(instance: Instance, schedule: StatedPlan) -> Iterator[str]:
    """Without names, more routes than vehicles are the sign."""
    limit = instance.fleet.most_routes
    if limit is None and not instance.trucks:
        return
    if schedule.trucks:
        types = {loosely(truck.name) for truck in instance.trucks}
        types -= {loosely(truck.name) for truck in instance.trucks if truck.count == 1}
        single = [[name for name in trucks if loosely(name) not in types] for trucks in schedule.trucks]
        busy = [len(set(trucks)) < len(trucks) for trucks in single]
    elif limit is None:
        return
    else:
        busy = [len(routes) > limit for routes in schedule.plan.node_routes(instance)]
    if any(busy):
        more = f" and {sum(busy) - 1:,} more" if sum(busy) > 1 else ""
        rule = "A type’s `count`" if instance.trucks else "`vehicles`"
        most = "that" if instance.trucks else limit
        yield (
            f"Today’s trucks {'make' if schedule.trucks else 'may make'} second trips, in "
            f"{instance.period_name(busy.index(True) + 1)}{more}. {rule} limits routes, not trucks, so "
            f"no option drives more than {most} in a period; raise it to allow second trips."
        )
