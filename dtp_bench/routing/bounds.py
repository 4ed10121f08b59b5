"""Lower bounds on a period's distance that need no search, and hold on any matrix."""

import numpy as np

from dtp_bench.model.fields import Floats
from dtp_bench.routing.deliveries import Deliveries


def quick_bound(deliveries: Deliveries) -> float:
    if not deliveries.stops:
        return 0.0
    return max(_radial_bound(deliveries), _arrival_bound(deliveries))


def _radial_bound(deliveries: Deliveries) -> float:
    """Every unit pays its share of the shortest way to its stop and back."""
    return float(deliveries.loads @ shortest_round_trips(deliveries.distances)) / deliveries.max_load


def _arrival_bound(deliveries: Deliveries) -> float:
    """Every stop is driven to once, and the depot once for each route, each time from another stop."""
    links = deliveries.distances.copy()
    np.fill_diagonal(links, np.inf)
    return float(links[:, 1:].min(axis=0).sum() + np.sort(links[1:, 0])[: deliveries.min_routes].sum())


def shortest_round_trips(distances: Floats) -> Floats:
    """From the depot to each node and back, by any way."""
    return _from_depot(distances) + _from_depot(distances.T)


def _from_depot(distances: Floats) -> Floats:
    """Shortest paths (Dijkstra), since a detour may beat the direct link."""
    shortest, unsettled = distances[0].copy(), np.ones(len(distances), dtype=bool)
    for _ in range(len(distances)):
        node = np.where(unsettled, shortest, np.inf).argmin()
        unsettled[node] = False
        np.minimum(shortest, shortest[node] + distances[node], out=shortest)
    return shortest
