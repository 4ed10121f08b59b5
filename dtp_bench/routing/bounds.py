"""Lower bounds on a period's length that need no search, and hold on any matrix."""

import numpy as np

from dtp_bench.routing.deliveries import Deliveries


def quick_bound(deliveries: Deliveries) -> float:
    if not deliveries.stops:
        return 0.0
    return max(_radial_bound(deliveries), _arrival_bound(deliveries))


def _radial_bound(deliveries: Deliveries) -> float:
    """Every unit pays its share of the shortest way to its stop and back."""
    return float(deliveries.loads @ deliveries.roads.round_trips) / deliveries.max_load


def _arrival_bound(deliveries: Deliveries) -> float:
    """Every stop is driven to once, and the depot once for each route, each time from another stop."""
    links = deliveries.roads.lengths.copy()
    np.fill_diagonal(links, np.inf)
    return float(links[:, 1:].min(axis=0).sum() + np.sort(links[1:, 0])[: deliveries.min_routes].sum())
