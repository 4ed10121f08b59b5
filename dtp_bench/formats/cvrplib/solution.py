"""A .sol file is a plan of one period in which every stop brings the retailer's demand."""

import re
from collections.abc import Iterator
from functools import partial

from dtp_bench.formats.cells import plain_number
from dtp_bench.formats.cvrplib.fleet import types_by_number
from dtp_bench.formats.numbered_lines import NUMBER, numbered_lines
from dtp_bench.formats.stated import Printed, StatedPlan, costed, misstated, retailer_at
from dtp_bench.model import InputError, Instance, Plan, Stop, Verdict, Violation
from dtp_bench.model.fields import exceeds
from dtp_bench.model.fleet.assignment import assign_trucks
from dtp_bench.model.plan import named_period, without_empty_routes

_ROUTE = re.compile(r"^[ \t]*Route[ \t]*#?[ \t]*(\d+)[ \t]*:(.*)", re.MULTILINE | re.IGNORECASE)
_COST = re.compile(r"(?:total\s+)?cost\b\s*[:=]?\s*(.*)", re.IGNORECASE)


def recognises(text: str) -> bool:
    return bool(_ROUTE.search(text[:10_000]))


def parse_plan(text: str, instance: Instance) -> StatedPlan:
    """Other lines that begin with a word, such as a solver's time, are ignored."""
    _require_one_period(instance)
    routes = []
    numbers = []
    costs = []
    for line in numbered_lines(text):
        if route := _ROUTE.match(line.text):
            nodes = [line.whole(word, "a customer", 0, 10**9) for word in route[2].split()]
            numbers.append(line.whole(route[1], "a route's number", 0, 10**18))
            routes.append(tuple(_stop(instance, node) for node in nodes))
        elif cost := _COST.match(line.text):
            if not re.fullmatch(NUMBER, cost[1]):
                raise line.expected("'Cost' and one number")
            costs.append(Printed.parse(cost[1]))
        elif re.match(r"\d|route\b", line.text, re.IGNORECASE):
            raise line.expected("'Route #N: customers'")
    plan = Plan((without_empty_routes(named_period(routes, _types(instance, numbers))),))
    return StatedPlan(plan, partial(_misstatements, costs, instance))


def _types(instance: Instance, numbers: list[int]) -> list[str | None]:
    """A route's number is its truck's, unless the file only counts the routes that are driven."""
    types = types_by_number(instance)
    consecutive = list(range(min(numbers), min(numbers) + len(numbers)))
    only_counts = len(numbers) != len(types) and numbers == consecutive
    if only_counts or not types:
        return [None] * len(numbers)
    first = min(1, *numbers)
    if max(numbers) - first >= len(types):
        raise InputError(
            f"Route #{max(numbers)} stands for a truck, but the instance has only {len(types):,}"
        )
    return [types[number - first] for number in numbers]


def _by_truck(instance: Instance, plan: Plan) -> list[list[int]]:
    """A route for each truck, most of them empty."""
    waiting = {name: list[list[int]]() for name in instance.type_of}
    for route in assign_trucks(instance, plan.periods[0]).routes:
        waiting[instance.trucks[route.truck].name].append(route.nodes)
    return [waiting[name].pop(0) if waiting[name] else [] for name in types_by_number(instance)]


def plan_text(plan: Plan, instance: Instance) -> str:
    _require_one_period(instance)
    cost = costed(instance, plan).cost or 0.0
    for stop in (stop for route in plan.periods[0].routes for stop in route):
        needed = instance.net_demand[instance.node_of[stop.retailer] - 1, 0]
        if exceeds(stop.quantity, needed) or exceeds(needed, stop.quantity):
            how = "more" if stop.quantity > needed else "less"
            raise InputError(
                f"a .sol file holds no quantities, and '{stop.retailer}' gets {how} than its demand"
            )
    routes = _by_truck(instance, plan) if instance.trucks else plan.node_routes(instance)[0] or [[]]
    lines = [f"Route #{number}: {' '.join(map(str, route))}" for number, route in enumerate(routes, start=1)]
    return "\n".join([*lines, f"Cost {plain_number(round(cost, 6))}", ""])


def _require_one_period(instance: Instance) -> None:
    if instance.num_periods > 1:
        raise InputError(f"a .sol file holds one period, and {instance.name} has {instance.num_periods}")


def _stop(instance: Instance, node: int) -> Stop:
    known = 1 <= node <= instance.num_retailers
    return Stop(retailer_at(instance, node), float(instance.net_demand[node - 1, 0]) if known else 0.0)


def _misstatements(costs: list[Printed], instance: Instance, verdict: Verdict) -> Iterator[Violation]:
    actual = verdict.cost or 0.0
    for stated in costs:
        # A cost printed to many digits may have been summed from legs rounded to as many.
        if abs(stated - actual) > stated.slack + 1e-8 * actual:
            unrounded = instance.rounding == "nearest" and not stated.is_integer()
            hint = " on rounded distances (try --rounding none)" if unrounded else ""
            yield misstated("a cost", plain_number(stated), f"{actual:.10g}{hint}")
