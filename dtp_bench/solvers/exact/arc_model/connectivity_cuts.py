"""Cuts that make arcs into routes: a set of retailers is entered if any is visited, and often enough to
carry what they receive. On whole arcs this finds every subtour and every overload."""

from typing import NamedTuple

import numpy as np

from dtp_bench.model.compiled import lean_kernel
from dtp_bench.model.fields import Bools, Floats
from dtp_bench.solvers.exact.shared.flows import Flows
from dtp_bench.solvers.exact.shared.rows import ENTRIES, Row

_MOST_ALIKE = 0.7  # the share of two sets' members that they may have in common
_SUBTOUR = 0
_OVERLOAD = 1


class _Cut(NamedTuple):
    score: float
    kind: int
    period: int
    members: Bools  # by node


def connectivity_cuts(flows: Flows, margin: float, most: int) -> list[Row]:
    network = flows.network
    nodes = len(network.planning.travel)
    found = []
    for period, visits in enumerate(flows.visits):
        trucks = flows.quantities[period] / network.capacities[0]
        sets = np.zeros((2, nodes, nodes), np.bool_)  # by kind and by the retailer that it grew from
        violation = np.zeros((2, nodes))
        _grow_all(flows.adjacency[period], visits, trucks, sets, violation, np.zeros(nodes), np.zeros(nodes))
        for kind in (_SUBTOUR, _OVERLOAD):
            for score, members in _unalike(sets[kind], violation[kind], margin):
                found.append(_Cut(score, kind, period, members))
    found.sort(key=lambda cut: -cut.score)
    return [_row(flows, cut) for cut in found[:most]]


def _row(flows: Flows, cut: _Cut) -> Row:
    network = flows.network
    depot = network.depots[cut.period]
    marked = depot + np.flatnonzero(cut.members)
    if cut.kind == _OVERLOAD:
        items = np.arange(network.first_items[depot], network.first_items[network.depots[cut.period + 1]])
        features = items[cut.members[network.owner[items]]]
        weights = -network.load[features] / network.capacities[0]
    else:
        features = marked[[flows.usage[marked].argmax()]]
        weights = -np.ones(1)
    return Row(lower=0.0, features=features, weights=weights, counts=ENTRIES, marked=marked)


def _unalike(sets: Bools, violation: Floats, margin: float) -> list[tuple[float, Bools]]:
    """Cuts on nearly the same set would do nearly the same, and small sets make sparse rows."""
    sets = sets[violation > margin]
    violation = violation[violation > margin]
    if not len(sets):
        return []
    sizes = sets.sum(axis=1)
    chosen = []
    common = sets.astype(np.float32) @ sets.T.astype(np.float32)
    alike = common > _MOST_ALIKE * (sizes[:, None] + sizes - common)
    score = violation / sizes**0.25
    while score.max() > 0:
        best = score.argmax()
        chosen.append((float(score[best]), sets[best]))
        score[alike[best]] = 0.0
    return chosen


@lean_kernel
def _grow_all(
    adjacency: Floats,
    visits: Floats,
    trucks: Floats,
    sets: Bools,
    violation: Floats,
    pull: Floats,
    joined_at: Floats,
) -> None:
    """From each visited retailer, keep adding the one most tightly tied to the set.

    `pull` is the flow between each node and the set. It and `joined_at` are scratch.
    """
    for seed in range(1, len(visits)):
        for node in range(len(visits)):
            pull[node] = 0.0
            joined_at[node] = np.inf
        added = seed if visits[seed] > 1e-6 else 0
        entries = 0.0
        busiest = 0.0
        load = 0.0
        step = 0
        subtour_step = -1
        overload_step = -1
        while added:
            entries = entries + visits[added] - pull[added]
            joined_at[added] = step
            busiest = max(busiest, visits[added])
            load += trucks[added]
            if busiest - entries > violation[_SUBTOUR, seed] + 1e-9:
                violation[_SUBTOUR, seed] = busiest - entries
                subtour_step = step
            if load - entries > violation[_OVERLOAD, seed] + 1e-9:
                violation[_OVERLOAD, seed] = load - entries
                overload_step = step
            last = added
            added = 0
            tightest = -np.inf
            step += 1
            for node in range(1, len(visits)):
                pull[node] += adjacency[last, node]
                if joined_at[node] == np.inf and pull[node] > 1e-6 and pull[node] - visits[node] > tightest:
                    added = node
                    tightest = pull[node] - visits[node]
        for node in range(len(visits)):
            sets[_SUBTOUR, seed, node] = joined_at[node] <= subtour_step
            sets[_OVERLOAD, seed, node] = joined_at[node] <= overload_step
