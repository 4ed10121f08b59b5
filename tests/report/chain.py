"""Two shops over three days, small enough to cost by hand."""

from dtp_bench.model import Depot, Instance, Period, Plan, Retailer, Stop

HOSTILE = "</script><img src=x>&amp;"
CHAIN = Instance(
    name=HOSTILE,
    capacity=10,
    cost_per_distance=1,
    depot=Depot(x=10, y=60, name="Oslo"),
    retailers=(
        Retailer(id="a", name=HOSTILE, x=11, y=61, holding_cost=1, demand=(2, 3, 0), service_time=1),
        Retailer(id="b", name="Bergen", x=5, y=60.5, holding_cost=1, demand=(24, 1, 0), service_time=1),
    ),
    distances=((0, 10, 20), (10, 0, 20), (20, 20, 0)),
    geographic=True,
    speed=10,
    max_duration=8,
    closed_periods=(3,),
    period_labels=("Fri", "<b>Sat", "Sun"),
)


def plan_of(*periods):
    """One route a period, from retailer to quantity."""
    return Plan(tuple(Period((tuple(Stop(*stop) for stop in route.items()),)) for route in periods))


# Both have two direct trips to b, of 40 each, and the route is 50 long.
TODAY = plan_of({"a": 2, "b": 4}, {"a": 3, "b": 1}, {})  # 180
BETTER = plan_of({"a": 5, "b": 5}, {}, {})  # 130, and 4 for holding
BROKEN = plan_of({"a": 50, "nowhere": 1})
