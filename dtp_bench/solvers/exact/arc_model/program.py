"""The arc model's linear program."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from dtp_bench.model.fields import Floats
from dtp_bench.solvers.exact.shared.flows import Flows
from dtp_bench.solvers.exact.shared.network import Network
from dtp_bench.solvers.exact.shared.rows import (
    ENTRIES,
    NOTHING,
    Row,
    limits,
    rule_rows,
    usable_duals,
    weight_matrix,
)
from dtp_bench.solvers.exact.tree.node_program import NodeProgram


class ArcModel(NodeProgram):
    """Columns are the features of a network of stops, then its legs."""

    def __init__(self, network: Network, zio: bool) -> None:
        super().__init__(network)
        travel, nodes, periods = network.planning.travel, len(network.planning.travel), network.num_periods
        tail, head = np.nonzero(
            np.tri(nodes, k=-1, dtype=np.bool_).T if network.symmetric else ~np.eye(nodes, dtype=np.bool_)
        )
        self.origin, self.target = ((network.depots[:-1, None] + end).ravel() for end in (tail, head))
        self.cost = np.append(network.cost, np.tile(travel[tail, head], periods))
        roads = network.planning.roads
        there_and_back = np.array([network.symmetric and roads.in_time([node]) for node in range(nodes)])
        leg_limit = np.tile(roads.usable[tail, head] * (1.0 + ((tail == 0) & there_and_back[head])), periods)
        visit_limit = np.where(
            network.owner == 0, network.routes_a_period, 1.0 * network.is_open[network.site]
        )
        self.upper = np.append(visit_limit, leg_limit)
        self.program.add_columns(self.cost, 0.0, self.upper)
        self._legs = np.full((nodes, nodes), -1)
        self._legs[tail, head] = np.arange(len(tail))
        self._add_degree_rows()
        self.add_rows(rule_rows(network) + _linking_rows(network, zio))
        if roads.timed:
            self._add_duration_rows(roads.durations[tail, head] / roads.longest_allowed)
        self.num_rules = len(self.rows)

    def _add_degree_rows(self) -> None:
        network, legs = self.network, len(self.network.site) + np.arange(len(self.origin))
        shape = network.num_sites, len(self.cost)
        out, into = (
            sparse.csr_array((np.ones(len(legs)), (end, legs)), shape) for end in (self.origin, self.target)
        )
        visits = sparse.eye_array(*shape, format="csr")
        for entries in [out + into - 2 * visits] if network.symmetric else [out - visits, into - visits]:
            self.add_rows([Row(lower=0.0, upper=0.0) for _ in range(network.num_sites)], entries)

    def _first_leg(self, period: int) -> int:
        return len(self.network.site) + period * (len(self.origin) // self.network.num_periods)

    def _add_row(self, columns: np.ndarray, weights: Floats, upper: float) -> None:
        self.add_rows(
            [Row(upper=upper)], sparse.csr_array((weights, columns, [0, len(columns)]), (1, len(self.cost)))
        )

    def _add_duration_rows(self, shifts: Floats) -> None:
        """A period's legs take no more shifts than it has routes."""
        for period, depot in enumerate(self.network.depots[:-1]):
            legs = self._first_leg(period) + np.arange(len(shifts))
            self._add_row(np.append(depot, legs), np.append(-1.0, shifts), 0.0)

    def forbid_route(self, period: int, route: list[int]) -> None:
        """Not all its legs may be used. Inner ones count thrice, as a depot's edge may be used twice."""
        tails, heads = np.array([0, *route]), np.array([*route, 0])
        if self.network.symmetric:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        weights = np.array([1.0, *[3.0] * (len(route) - 1), 1.0])
        self._add_row(self._first_leg(period) + self._legs[tails, heads], weights, weights.sum() - 1)

    def entries(self, rows: Sequence[Row]) -> sparse.csr_array:
        counted = [self._counted(row) for row in rows]
        starts = np.cumsum([0, *(len(columns) for columns, _ in counted)])
        columns, weights = (np.concatenate(parts) for parts in zip(*counted, strict=True))
        weighted = weight_matrix(self.network, rows)
        weighted.resize((len(rows), len(self.cost)))
        return weighted + sparse.csr_array((weights, columns, starts), weighted.shape)

    def _counted(self, row: Row) -> tuple[np.ndarray, Floats]:
        network, nodes = self.network, len(self._legs)
        columns, weights = [np.zeros(0, np.int64)], [np.zeros(0)]
        for period in np.unique(network.period[row.marked]).tolist() if row.counts != NOTHING else ():
            members = row.marked[network.period[row.marked] == period] - period * nodes
            first_leg = self._first_leg(period)
            if row.counts != ENTRIES:
                return first_leg + self._legs[members[:1], members[1:]], np.ones(1)
            # Entries are a set's stops less its inner legs, and it is entered as often as the rest is.
            if 2 * len(members) > nodes:
                members = np.delete(np.arange(nodes), members)
            inside = self._legs[members[:, None], members]
            columns += [members + period * nodes, first_leg + inside[inside >= 0]]
            weights += [np.ones(len(members)), -np.ones(len(columns[-1]))]
        return np.concatenate(columns), np.concatenate(weights)

    def proven_bound(self) -> float:
        """From the duals alone, so that it does not rest on the solver's tolerances."""
        duals, value = usable_duals(self.program.duals, *limits(self.rows))
        reduced = self.cost - self.program.matrix.T @ duals
        return self.network.constant + value + float(np.minimum(reduced, 0.0) @ self.upper)

    def flows(self, values: Floats) -> Flows:
        usage, weights = np.split(values, [len(self.network.site)])
        used = weights > 1e-8
        return Flows(self.network, usage, self.origin[used], self.target[used], weights[used])


def _linking_rows(network: Network, zio: bool) -> list[Row]:
    """An item needs its stop, and a period's loads their routes. Under `zio` a stop brings the next
    layer due, and a later one only with the one before."""
    rows, difference = [], np.array([1.0, -1.0])
    for site in range(network.num_sites):
        items = range(network.first_items[site], network.first_items[site + 1])
        if not network.owner[site]:
            loaded = np.flatnonzero((network.period == network.period[site]) & (network.load > 0))
            weights = np.append(1.0, -network.load[loaded] / network.linear_capacity)
            rows.append(Row(lower=0.0, features=np.append(site, loaded), weights=weights))
        elif zio and not items:
            rows.append(Row(upper=0.0, features=np.array([site])))
        for item in items:
            above = item - 1 if zio and item > items[0] else site
            upper = 0.0 if zio and above == site else math.inf
            rows.append(Row(lower=0.0, upper=upper, features=np.array([above, item]), weights=difference))
    return rows
