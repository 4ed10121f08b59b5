"""Subset-row cuts: of three layers of lots, or three stops under `free`, at most one route has two."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from dtp_bench.model.compiled import lean_kernel
from dtp_bench.model.fields import Floats, Ints
from dtp_bench.solvers.exact.route_model.columns import Columns, incidence
from dtp_bench.solvers.exact.shared.flows import INTEGRALITY
from dtp_bench.solvers.exact.shared.network import Network
from dtp_bench.solvers.exact.shared.rows import PAIRS, Row

_MIN_VIOLATION = 0.05
_CUTS_A_MEMBER = 3
_MAX_MEMBERS = 4000  # a table of all pairs must fit
_TRIPLE = np.dtype([("violation", "f8"), ("second", "i8"), ("third", "i8")])


class _Routes(NamedTuple):
    """The members of each fractional route, and the routes of each member."""

    weights: Floats
    starts: Ints
    members: Ints
    member_starts: Ints
    of_members: Ints


def subset_row_cuts(network: Network, support: tuple[Columns, Floats], most: int) -> list[Row]:
    covers = _members_of_features(network)
    if covers.shape[1] > _MAX_MEMBERS:
        return []
    rows: list[Row] = []
    uses = [0] * covers.shape[1]
    sites = covers.tocsc()
    for triple in _violated_triples(network, covers, *support, 20 * most):
        if len(rows) < most and max(uses[member] for member in triple) < _CUTS_A_MEMBER:
            for member in triple:
                uses[member] += 1
            parts = [sites.indices[sites.indptr[member] : sites.indptr[member + 1]] for member in triple]
            marked, marks = np.unique(np.concatenate(parts), return_counts=True)
            rows.append(Row(upper=1.0, counts=PAIRS, marked=marked, marks=marks, name=("three", *triple)))
    return rows


def _members_of_features(network: Network) -> sparse.csr_array:
    """Features by what a cut takes three of: layers, or stops."""
    if not network.has_items:
        return network.covers
    nodes = len(network.planning.travel)
    sites = np.flatnonzero(network.owner[: network.num_sites])
    stops = network.period[sites] * nodes + network.owner[sites]
    shape = len(network.site), network.num_periods * nodes
    return sparse.csr_array((np.ones(len(sites)), (sites, stops)), shape)


def _violated_triples(
    network: Network, covers: sparse.csr_array, columns: Columns, weights: Floats, most: int
) -> list[tuple[int, ...]]:
    """About `most` at most, the most violated first."""
    fractional = weights < 1 - INTEGRALITY
    weights = weights[fractional]
    has = (incidence(network, columns.take(fractional)) @ covers > 0).astype(float)
    together = ((has.T * weights) @ has).toarray()
    by_member = has.T.tocsr()
    indices = has.indptr, has.indices, by_member.indptr, by_member.indices
    routes = _Routes(weights, *(array.astype(np.int64) for array in indices))
    best = np.zeros((covers.shape[1], 4 * _CUTS_A_MEMBER), _TRIPLE)
    _find_triples(np.ascontiguousarray(together), routes, best, np.zeros(len(best)))
    least = max(_MIN_VIOLATION, _kth(best["violation"], most))
    found = {}
    for first, place in np.argwhere(best["violation"] > least).tolist():
        violation, second, third = best[first, place].tolist()
        found[tuple(sorted((first, second, third)))] = violation
    return sorted(found, key=found.__getitem__, reverse=True)


def _kth(values: Floats, rank: int) -> float:
    """Just under the value that this many exceed."""
    return float(np.sort(values, axis=None)[-rank]) - 1e-9 if rank < values.size else 0.0


@lean_kernel
def _find_triples(together: Floats, routes: _Routes, best: np.ndarray, with_both: Floats) -> None:
    """For each first member. Some pair of a violated triple is together for more than a third."""
    for first in range(len(best)):
        for second in range(first + 1, len(best)):
            if together[first, second] <= 1 / 3:
                continue
            for route in routes.of_members[routes.member_starts[first] : routes.member_starts[first + 1]]:
                on_it = routes.members[routes.starts[route] : routes.starts[route + 1]]
                shared = False
                for member in on_it:
                    shared |= member == second
                if shared:
                    for member in on_it:
                        with_both[member] += routes.weights[route]
            for third in range(len(best)):
                pairs = together[first, second] + together[first, third] + together[second, third]
                violation = pairs - 2 * with_both[third] - 1
                place = best.shape[1] - 1
                with_both[third] = 0.0
                if violation > best[first, place].violation and third != first and third != second:
                    while place and violation > best[first, place - 1].violation:
                        best[first, place] = best[first, place - 1]
                        place -= 1
                    kept = best[first, place]
                    kept.violation = violation
                    kept.second = second
                    kept.third = third
