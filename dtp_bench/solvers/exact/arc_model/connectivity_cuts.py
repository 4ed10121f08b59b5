"""Cuts that make arcs into routes: a set of retailers is entered if any is visited, and often enough to
carry what they receive. On whole arcs this finds every subtour and every overload."""

import numpy as np

from dtp_bench.model.compiled import lean_kernel
from dtp_bench.model.fields import Bools, Floats
from dtp_bench.solvers.exact.shared.flows import Flows
from dtp_bench.solvers.exact.shared.rows import ENTRIES, Row

_MOST_ALIKE = 0.7  # the share of two sets' members that they may have in common


def connectivity_cuts(flows: Flows, margin: float, most: int) -> list[Row]:
    network, found = flows.network, []
    nodes = len(network.planning.travel)
    for period, visits in enumerate(flows.visits):
        trucks = flows.quantities[period] / network.linear_capacity
        sets, violation = np.zeros((2, nodes, nodes), np.bool_), np.zeros((2, nodes))
        _grow_all(flows.adjacency[period], np.stack([visits, trucks]), sets, violation, np.zeros((2, nodes)))
        for by_load in range(2):
            found += [(*cut, period, by_load) for cut in _unalike(sets[by_load], violation[by_load], margin)]
    rows = []
    for _, members, period, by_load in sorted(found, key=lambda entry: -entry[0])[:most]:
        marked = period * nodes + np.flatnonzero(members)
        if by_load:
            items = np.arange(network.first_items[period * nodes], network.first_items[(period + 1) * nodes])
            features = items[members[network.owner[items]]]
            weights = -network.load[features] / network.linear_capacity
        else:
            features, weights = marked[[flows.usage[marked].argmax()]], -np.ones(1)
        rows.append(Row(lower=0.0, features=features, weights=weights, counts=ENTRIES, marked=marked))
    return rows


def _unalike(sets: Bools, violation: Floats, margin: float) -> list[tuple[float, Bools]]:
    """Cuts on nearly the same set would do nearly the same, and small sets make sparse rows."""
    sets, violation = sets[violation > margin], violation[violation > margin]
    if not len(sets):
        return []
    sizes, chosen = sets.sum(axis=1), []
    common = sets.astype(np.float32) @ sets.T.astype(np.float32)
    alike, score = common > _MOST_ALIKE * (sizes[:, None] + sizes - common), violation / sizes**0.25
    while score[best := score.argmax()] > 0:
        chosen.append((float(score[best]), sets[best]))
        score[alike[best]] = 0.0
    return chosen


@lean_kernel
def _grow_all(adjacency: Floats, nodes: Floats, sets: Bools, violation: Floats, scratch: Floats) -> None:
    """From each visited retailer, keep adding the one most tightly tied to the set."""
    visits, trucks, pull, joined_at = nodes[0], nodes[1], scratch[0], scratch[1]
    for seed in range(1, len(visits)):
        for node in range(len(visits)):
            pull[node], joined_at[node] = 0.0, np.inf
        added, entries, busiest, load = seed if visits[seed] > 1e-6 else 0, 0.0, 0.0, 0.0
        step, subtour_step, overload_step = 0, -1, -1
        while added:
            entries, joined_at[added] = entries + visits[added] - pull[added], step
            busiest, load = max(busiest, visits[added]), load + trucks[added]
            if busiest - entries > violation[0, seed] + 1e-9:
                violation[0, seed], subtour_step = busiest - entries, step
            if load - entries > violation[1, seed] + 1e-9:
                violation[1, seed], overload_step = load - entries, step
            last, added, tightest, step = added, 0, -np.inf, step + 1
            for node in range(1, len(visits)):
                pull[node] += adjacency[last, node]
                if joined_at[node] == np.inf and pull[node] > 1e-6 and pull[node] - visits[node] > tightest:
                    added, tightest = node, pull[node] - visits[node]
        for node in range(len(visits)):
            sets[0, seed, node], sets[1, seed, node] = (
                joined_at[node] <= subtour_step,
                joined_at[node] <= overload_step,
            )
