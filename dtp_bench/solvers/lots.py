"""What the solvers that choose zio lots first and route them afterwards have in common."""

import numpy as np

from dtp_bench.model import Clock, Instance, Period, Plan, Planning, check
from dtp_bench.model.fields import QUANTITY_TOLERANCE, Bools, Floats, Ints, with_tolerance
from dtp_bench.routing import Deliveries, Routing
from dtp_bench.routing.base import best_of, without_search
from dtp_bench.routing.deliveries import is_directed
from dtp_bench.routing.fleet import fit_fleet
from dtp_bench.routing.savings import Links, join_routes, rank_links
from dtp_bench.solvers.base import Proposal

# Half a plan is worth nothing, so a baseline may finish this many seconds late.
_GRACE = 1.0


def next_stop_limits(planning: Planning) -> Ints:
    """K×T: after a stop in period t, the last period for the next one; T if none is needed.

    A lot always covers its own period. Whether even that fits is for the caller to check.
    """
    own = np.arange(1, planning.need.shape[1] + 1)
    ceilings = np.minimum(planning.least - planning.need + planning.capacity, planning.most)
    rows = zip(planning.least, ceilings + QUANTITY_TOLERANCE / 2, strict=True)
    return np.maximum([np.searchsorted(least, ceiling, side="right") for least, ceiling in rows], own)


def lot_sizes(need: Floats, delivers: Bools) -> Floats:
    """Each stop brings the need up to the next one. Both arrays are K×T."""
    lots, ahead = np.zeros(need.shape), np.zeros(len(need))
    for period in reversed(range(need.shape[1])):
        ahead += need[:, period]
        lots[:, period] = ahead * delivers[:, period]
        ahead -= lots[:, period]
    return lots


def instance_links(instance: Instance) -> Links:
    return rank_links(instance.distance_matrix, is_directed(instance))


def savings_period(instance: Instance, links: Links, lots: Floats) -> Period | str:
    """One period's lots on savings routes, or the reason why there are none."""
    deliveries = Deliveries.of_quantities(instance, lots)
    nodes = (np.flatnonzero(lots > 0) + 1).tolist()
    routing: Routing | None = without_search(deliveries)
    if routing is None:
        routes = join_routes(links, np.append(0.0, lots), nodes, with_tolerance(instance.capacity))
        local = {node: index for index, node in enumerate(nodes, start=1)}
        routing = best_of(deliveries, fit_fleet(deliveries, [[local[n] for n in route] for route in routes]))
    return str(routing.reason) if routing.routes is None else deliveries.as_period(routing.routes)


def route_lots(instance: Instance, lots: Floats, links: Links, clock: Clock | None = None) -> Proposal:
    """Savings routes for these lots, or a refusal that names the rule they would break."""
    periods = []
    for number, period_lots in enumerate(lots.T, start=1):
        if clock is not None and clock.elapsed > clock.limit + _GRACE:
            return Proposal(reason=f"the time limit was reached in period {number} of {instance.num_periods}")
        period = savings_period(instance, links, period_lots)
        if isinstance(period, str):
            return _refusal(f"period {number}: {period}")
        periods.append(period)
    plan = Plan(tuple(periods))
    violations = check(instance, plan).violations
    return _refusal(f"{violations[0]} (rule {violations[0].rule})") if violations else Proposal(plan=plan)


def _refusal(cause: str) -> Proposal:
    return Proposal(declined="unsupported", reason=f"this solver's deliveries break a rule: {cause}")
