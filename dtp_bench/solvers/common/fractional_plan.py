"""Routes that a relaxation favours, for a heuristic to make plans of."""

from typing import NamedTuple

from dtp_bench.model.fields import Floats, Ints


class Drafts(NamedTuple):
    """No route has a retailer twice."""

    period: Ints
    weight: Floats  # in the fractional plan; 0 for a route that is merely promising
    starts: Ints
    node: Ints  # by stop
    quantity: Floats
