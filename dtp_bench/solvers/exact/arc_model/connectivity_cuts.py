"""Cuts that make arcs into routes: a set of retailers is entered if any is visited, and often enough to
carry what they receive. On whole arcs this finds every subtour and every overload."""

import numpy as np

from dtp_bench.model.compiled import lean_kernel
from dtp_bench.model.fields import Bools, Floats
from dtp_bench.solvers.exact.shared.flows import Flows
from dtp_bench.solvers.exact.shared.rows import ENTRIES, Row


def connectivity_cuts(flows: Flows, margin: float, most: int) -> list[Row]:
    network, found = flows.network, {}
    nodes = len(network.planning.travel)
    for period, visits in enumerate(flows.visits):
        trucks = flows.quantities[period] / network.linear_capacity
        sets, violation = np.zeros((2, nodes, nodes), np.bool_), np.zeros((2, nodes))
        _grow_all(flows.adjacency[period], np.stack([visits, trucks]), sets, violation, np.zeros((2, nodes)))
        for kind, seed in np.argwhere(violation > margin).tolist():
            found[period, kind, sets[kind, seed].tobytes()] = violation[kind, seed], sets[kind, seed]
    rows = []
    for (period, by_load, _), (_, members) in sorted(found.items(), key=lambda entry: -entry[1][0])[:most]:
        marked = network.sites_of(range(period, period + 1), np.flatnonzero(members))
        if by_load:
            items = np.flatnonzero((network.period == period) & members[network.owner] & (network.load > 0))
            features, weights = items, -network.load[items] / network.linear_capacity
        else:
            features, weights = marked[[flows.usage[marked].argmax()]], -np.ones(1)
        rows.append(Row(lower=0.0, features=features, weights=weights, counts=ENTRIES, marked=marked))
    return rows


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
