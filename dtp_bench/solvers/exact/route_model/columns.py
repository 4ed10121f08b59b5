"""Routes as columns of the master problem."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dtp_bench.model.compiled import lean_kernel, merged_helper, wide
from dtp_bench.model.fields import Bools, Floats, Ints
from dtp_bench.solvers.common.fractional_plan import FractionalPlan
from dtp_bench.solvers.exact.shared.flows import Flows
from dtp_bench.solvers.exact.shared.network import Network
from dtp_bench.solvers.exact.shared.rows import (
    ARCS,
    ENTRIES,
    PAIRS,
    TOUCHES,
    LoadTable,
    RowTable,
    rounded_load,
)


class Columns(NamedTuple):
    """A column's features are its depot, its sites in order, then its items. `shares` is 1 but for items."""

    starts: Ints
    features: Ints
    shares: Floats
    cost: Floats

    @property
    def size(self) -> int:
        return len(self.cost)

    def take(self, chosen: Ints | Bools) -> "Columns":
        first = self.starts[:-1][chosen]
        lengths = self.starts[1:][chosen] - first
        starts = np.append(0, np.cumsum(lengths))
        entries = np.arange(starts[-1]) + np.repeat(first - starts[:-1], lengths)
        return Columns(starts, self.features[entries], self.shares[entries], self.cost[chosen])

    def column_of_entries(self) -> Ints:
        return np.repeat(np.arange(self.size), np.diff(self.starts))


NO_COLUMNS = Columns(np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0))


def join(parts: Sequence[Columns]) -> Columns:
    parts = [NO_COLUMNS, *parts]
    starts = np.append(0, np.cumsum(np.concatenate([np.diff(part.starts) for part in parts])))
    return Columns(
        starts,
        np.concatenate([part.features for part in parts]),
        np.concatenate([part.shares for part in parts]),
        np.concatenate([part.cost for part in parts]),
    )


def legs(network: Network, columns: Columns) -> tuple[Ints, Ints, Ints]:
    """The column, origin site and target site of every leg."""
    is_site = columns.features < network.num_sites
    column = columns.column_of_entries()[is_site]
    origin = columns.features[is_site]
    target = np.roll(origin, -1)
    home = network.depots[network.subproblem[origin]]
    return column, origin, np.where(network.owner[target] == 0, home, target)


def make_columns(network: Network, starts: Ints, features: Ints, shares: Floats) -> Columns:
    columns = Columns(starts, features, shares, np.zeros(len(starts) - 1))
    column, origin, target = legs(network, columns)
    travel = network.planning.travel[network.owner[origin], network.owner[target]]
    travel *= network.trucks["rate"][network.subproblem[origin]]
    holding = np.bincount(columns.column_of_entries(), network.cost[features] * shares, columns.size)
    return columns._replace(cost=(holding + np.bincount(column, travel, columns.size)).astype(float))


def without_items(network: Network, columns: Columns) -> Columns:
    is_site = columns.features < network.num_sites
    sites_before = np.append(0, np.cumsum(is_site))
    return make_columns(
        network, sites_before[columns.starts], columns.features[is_site], columns.shares[is_site]
    )


def flows_of(network: Network, columns: Columns, weights: Floats) -> Flows:
    usage = np.bincount(
        columns.features, columns.shares * weights[columns.column_of_entries()], len(network.site)
    )
    column, origin, target = legs(network, columns)
    return Flows(network, usage.astype(float), origin, target, weights[column])


def incidence(network: Network, columns: Columns) -> sparse.csr_array:
    """Columns by features."""
    shape = columns.size, len(network.site)
    return sparse.csr_array((columns.shares, columns.features, columns.starts), shape, copy=True)


def fractional_plan_of(network: Network, columns: Columns, weights: Floats) -> FractionalPlan:
    """Less the routes that have a retailer twice."""
    nodes = len(network.planning.travel)
    owner = network.owner[columns.features]
    _, first, stop = np.unique(
        columns.column_of_entries() * nodes + owner, return_index=True, return_inverse=True
    )
    quantity = np.bincount(stop, network.load[columns.features] * columns.shares)[stop]
    is_stop = (columns.features < network.num_sites) & (owner > 0)
    repeated = is_stop & (first[stop] != np.arange(len(stop)))
    kept = ~np.logical_or.reduceat(repeated, columns.starts[:-1])
    is_stop &= np.repeat(kept, np.diff(columns.starts))
    starts = np.append(0, np.cumsum(np.add.reduceat(is_stop, columns.starts[:-1], dtype=np.int64)[kept]))
    depots = columns.features[columns.starts[:-1][kept]]
    return FractionalPlan(
        period=network.period[depots],
        truck=network.truck[depots],
        weight=weights[kept],
        starts=starts,
        node=owner[is_stop],
        quantity=quantity[is_stop].astype(float),
    )


class _Along(NamedTuple):
    """Sums along one route, for each row that counts."""

    marks: np.ndarray
    entered: np.ndarray  # steps to a higher mark
    forward: np.ndarray  # from a 1 to a 2
    backward: np.ndarray


def coefficients(columns: Columns, table: RowTable) -> sparse.csr_array:
    """Columns by rows."""
    weighted = np.diff(table.starts)[columns.features].sum()
    room = int(weighted) + columns.size * (len(table.counts) + len(table.loads.rows))
    starts = np.zeros(columns.size + 1, np.int32)
    rows = np.empty(room, np.int32)
    values = np.empty(room)
    along = _Along(*np.zeros((4, len(table.counts)), np.int16))
    _fill_coefficients(columns, table, starts, rows, values, np.zeros(table.num_rows), along)
    filled = starts[-1]
    return sparse.csr_array((values[:filled], rows[:filled], starts), (columns.size, table.num_rows))


@lean_kernel
def _fill_coefficients(
    columns: Columns,
    table: RowTable,
    starts: np.ndarray,
    rows: np.ndarray,
    values: Floats,
    dense: Floats,
    along: _Along,
) -> None:
    """Each column is summed up in `dense`, while `rows` lists the rows touched, some of them twice."""
    num_sites = len(table.marks)
    filled = 0
    for column in range(len(columns.cost)):
        first = columns.starts[column]
        end = columns.starts[column + 1]
        listed = filled
        for entry in range(first, end):
            feature = columns.features[entry]
            for index in range(table.starts[feature], table.starts[feature + 1]):
                dense[table.rows[index]] += table.weights[index] * columns.shares[entry]
                rows[listed] = table.rows[index]
                listed += 1
            if feature < num_sites:
                is_last_stop = entry + 1 == end or columns.features[entry + 1] >= num_sites
                following = columns.features[first if is_last_stop else entry + 1]
                _add_leg(along, table.marks[feature], table.marks[following])
        for index in range(len(table.counts)):
            if along.marks[index]:
                dense[table.counting_rows[index]] += _take_count(along, index, table.counts[index])
                rows[listed] = table.counting_rows[index]
                listed += 1
        for index in range(len(table.loads.rows)):
            dense[table.loads.rows[index]] += _count_load(table.loads, index, columns.features[first:end])
            rows[listed] = table.loads.rows[index]
            listed += 1
        for row in rows[filled:listed]:
            if dense[row] != 0.0:
                rows[filled] = row
                values[filled] = dense[row]
                dense[row] = 0.0
                filled += 1
        starts[column + 1] = filled


@merged_helper
def _add_leg(along: _Along, here: np.ndarray, there: np.ndarray) -> None:
    for index in range(len(here)):
        along.marks[index] += here[index]
        if here[index] < there[index]:
            along.entered[index] += 1
        if here[index] == 1 and there[index] == 2:
            along.forward[index] += 1
        if here[index] == 2 and there[index] == 1:
            along.backward[index] += 1


@merged_helper
def _count_load(loads: LoadTable, index: int, features: Ints) -> float:
    load = 0.0
    for feature in features:
        if feature < len(loads.marks):
            load += loads.marks[feature, index]
    return rounded_load(load, loads.parts[index], loads.remainder[index])


@merged_helper
def _take_count(along: _Along, index: int, kind: int) -> int:
    """What this row counts on a route that meets its sites. Its sums are cleared for the next route."""
    if kind == ENTRIES:
        count = wide(along.entered[index])
    elif kind == TOUCHES:
        count = 1
    elif kind == PAIRS:
        count = along.marks[index] // 2
    elif kind == ARCS:
        count = wide(along.forward[index])
    else:
        count = along.forward[index] + along.backward[index]
    along.marks[index] = 0
    along.entered[index] = 0
    along.forward[index] = 0
    along.backward[index] = 0
    return count
