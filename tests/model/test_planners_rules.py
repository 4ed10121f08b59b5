from dataclasses import replace

import pytest
from pydantic import ValidationError

from dtp_bench import Depot, Instance, Period, Plan, Retailer, Stop, check


def shop(demand, retailer=None, **fields):
    """A round trip is 10 long."""
    site = Retailer(id="a", x=3, y=4, holding_cost=1, demand=demand, **retailer or {})
    return Instance(capacity=10, cost_per_distance=2, depot=Depot(x=0, y=0), retailers=[site], **fields)


def bringing(*quantities):
    return Plan([Period([[Stop("a", quantity)], []] if quantity else []) for quantity in quantities])


def broken(instance, plan):
    return [(violation.rule, violation.period) for violation in check(instance, plan).violations]


def test_each_route_with_a_stop_and_each_direct_trip_pays_the_route_cost():
    verdict = check(shop([23, 0], cost_per_route=7), bringing(3, 0))
    assert (verdict.distance, verdict.transport_cost) == (30, 3 * (20 + 7))


@pytest.mark.parametrize("closed", [{"closed_periods": [2]}, {"retailer": {"closed_periods": [2]}}])
def test_demand_goes_on_while_closed(closed):
    instance = shop([2, 3, 4], **closed)
    assert instance.net_demand.tolist() == [[5, 0, 4]]
    assert broken(instance, bringing(2, 3, 4)) == [("closed", 2)]
    assert check(instance, bringing(5, 0, 4)).cost == 40 + 3
    assert shop([0, 25, 25], **closed).direct_trips.tolist() == [[0, 0, 2]]


@pytest.mark.parametrize(
    ("driving", "takes"), [({}, 13), ({"speed": 2}, 8), ({"durations": [[9, 1], [2, 9]]}, 6)]
)
def test_duration_is_driving_plus_service(driving, takes):
    instance = shop([4, 20], {"service_time": 3}, max_duration=takes, **driving)
    assert broken(instance, bringing(4, 0)) == []
    assert broken(replace(instance, max_duration=takes - 0.01), bringing(4, 0)) == [
        ("duration", 1),
        ("duration", 2),
    ]


def test_messages_have_dates_and_names():
    instance = shop([4], {"name": "Mill Lane"}, period_labels=["2026-01-05"])
    assert (
        str(check(instance, bringing(0)).violations[0])
        == "period 1 (2026-01-05), retailer a (Mill Lane): shortage of 4"
    )
    assert instance.without_labels() == shop([4])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"closed_periods": [3]}, "the last period is 2"),
        ({"period_labels": ["Mon"]}, "1 labels for 2 periods"),
        ({"durations": [[0]]}, "durations: found 1 rows"),
        ({"durations": [[0, 1], [1, 0]], "speed": 2}, "not both"),
        ({"speed": 0}, "speed"),
        ({"geographic": True}, "need a matrix"),
    ],
)
def test_rules_that_do_not_fit_are_refused(fields, message):
    with pytest.raises(ValidationError, match=message):
        shop([1, 1], **fields)
