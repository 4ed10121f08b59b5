"""Instances and plans small enough to cost in one's head."""

from dtp_bench.model import Depot, Instance, Period, Plan, Retailer, Stop, Truck

VAN = Truck(name="van", capacity=4, count=1, cost_per_route=1, cost_per_distance=2)
RIGID = Truck(name="rigid", capacity=10, count=1, cost_per_route=5)


def instance_of(demand_a, demand_b=None, *, a=None, depot=None, **changes):
    """A 3-4-5 triangle: a is 3 from the depot, b is 5 from it, and they are 4 apart."""
    retailers = (
        Retailer(id="a", x=3, y=0, holding_cost=1, demand=demand_a, **(a or {})),
        Retailer(id="b", x=3, y=4, holding_cost=2, demand=demand_b or [0] * len(demand_a)),
    )
    fields = {"capacity": 10, "cost_per_distance": 10, "retailers": retailers}
    return Instance(depot=Depot(x=0, y=0, **(depot or {})), **(fields | changes))


def plan_of(*periods):
    """Each period is a list of routes, and each route a dict of retailer to quantity."""
    return Plan([Period([[Stop(*stop) for stop in route.items()] for route in routes]) for routes in periods])


def fleet_of(demand_a, demand_b=None, trucks=(VAN, RIGID), **changes):
    """A trip to a is 6 long, one to b 10, and one to both 12. The rigid costs 10 for each."""
    return instance_of(demand_a, demand_b, trucks=trucks, **changes)


def named(plan, *trucks):
    return Plan([Period(plan.periods[0].routes, trucks=trucks)])
