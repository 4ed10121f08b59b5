"""The routes of a relaxation's solution, for a heuristic to round into plans."""

from typing import NamedTuple

from dtp_bench.model.fields import Floats, Ints


class FractionalPlan(NamedTuple):
    """No route has a retailer twice."""

    period: Ints
    truck: Ints  # its type
    weight: Floats  # in the fractional plan; 0 for a route that is merely promising
    starts: Ints
    node: Ints  # by stop
    quantity: Floats
