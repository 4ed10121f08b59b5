"""Subset-row cuts for lots: of any three layers, at most one route brings two or more."""

import numpy as np

from dtp_bench.model.fields import Floats
from dtp_bench.solvers.exact.route_model.capacity_cuts import layer_incidence
from dtp_bench.solvers.exact.route_model.columns import Columns
from dtp_bench.solvers.exact.shared.flows import INTEGRALITY
from dtp_bench.solvers.exact.shared.network import Network
from dtp_bench.solvers.exact.shared.rows import PAIRS, Row

_MIN_VIOLATION = 0.05
_CUTS_A_LAYER = 3


def subset_row_cuts(network: Network, support: tuple[Columns, Floats], most: int) -> list[Row]:
    columns, weights = support
    fractional = weights < 1 - INTEGRALITY
    brings = (layer_incidence(network, columns.take(fractional)) > 0).toarray().astype(np.float64)
    weights = weights[fractional]
    together = (brings.T * weights) @ brings
    found: dict[tuple[int, ...], float] = {}
    for centre in np.flatnonzero(together.diagonal()).tolist():
        # Two of the three pairs must meet, and `centre` is the layer that they share.
        others = np.flatnonzero(together[centre])
        others = others[others != centre]
        through = np.flatnonzero(brings[:, centre])
        shared = brings[np.ix_(through, others)]
        pairs = (
            together[centre, others][:, None] + together[centre, others] + together[np.ix_(others, others)]
        )
        violation = np.triu(pairs - 2 * (shared.T * weights[through]) @ shared - 1, k=1)
        for flat in np.argsort(-violation, axis=None, kind="stable")[: 4 * _CUTS_A_LAYER]:
            first, second = divmod(flat, len(others))
            if violation[first, second] > _MIN_VIOLATION:
                found[tuple(sorted((centre, others[first], others[second])))] = violation[first, second]

    rows, uses, by_layer = list[Row](), np.zeros(len(network.layers)), network.covers.tocsc()
    for triple in sorted(found, key=found.__getitem__, reverse=True):
        if len(rows) < most and uses[list(triple)].max() < _CUTS_A_LAYER:
            uses[list(triple)] += 1
            sites = [
                by_layer.indices[by_layer.indptr[layer] : by_layer.indptr[layer + 1]] for layer in triple
            ]
            marked, marks = np.unique(np.concatenate(sites), return_counts=True)
            rows.append(Row(upper=1.0, counts=PAIRS, marked=marked, marks=marks, name=("three", *triple)))
    return rows
