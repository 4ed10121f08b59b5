"""Constraints, written so that routes and arcs alike can be given their coefficients."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dtp_bench.model.compiled import inline_kernel
from dtp_bench.model.fields import Floats, Ints
from dtp_bench.solvers.exact.shared.network import Network

# What a row counts along a route, beside its weights on features. Each marks some sites with a number.
NOTHING = 0
ENTRIES = 1  # how often the route enters the marked sites
TOUCHES = 2  # whether it meets them at all
PAIRS = 3  # half the sum of the marks, rounded down
ARCS = 4  # steps from a site marked 1 to one marked 2
EDGES = 5  # steps between the two, either way
LOADS = 6  # the sum of the marks, by `rounded_load`


def _none() -> Ints:
    return np.zeros(0, np.int64)


class Rounding(NamedTuple):
    """Of a row that counts LOADS, whose marks are amounts in parts of a truck."""

    parts: float = 1.0  # to a truck
    remainder: float = 1.0  # what the row's demand leaves for its last part


@inline_kernel
def rounded_load(load: float, parts: float, remainder: float) -> float:
    """Mixed-integer rounding: the whole parts that a truck has of `load`, and a share for the rest."""
    carried = min(load, parts)
    whole = np.floor(carried)
    return whole + min(1.0, (carried - whole) / remainder)


@dataclass(eq=False, kw_only=True)
class Row:
    lower: float = -math.inf
    upper: float = math.inf
    features: Ints = field(default_factory=_none)
    weights: Floats | float = 1.0
    counts: int = NOTHING
    marked: Ints = field(default_factory=_none)
    marks: Ints | Floats | int = 1
    rounding: Rounding = field(default_factory=Rounding)
    idle_rounds: int = 0
    name: tuple[Any, ...] = ()  # its type and set, from which a certificate's verifier derives it again


class LoadTable(NamedTuple):
    """The rows that count LOADS."""

    rows: Ints
    marks: Floats  # sites by rows
    parts: Floats
    remainder: Floats

    def take(self, which: Ints) -> "LoadTable":
        marks = self.marks.take(which, axis=1)
        return LoadTable(self.rows[which], marks, self.parts[which], self.remainder[which])


class RowTable(NamedTuple):
    """Rows as the kernels read them: weights by feature, and marks by site for the rows that count."""

    num_rows: int
    starts: Ints
    rows: Ints
    weights: Floats
    counting_rows: Ints
    counts: Ints
    marks: np.ndarray
    loads: LoadTable


def routes_needed(trucks: float) -> int:
    return math.ceil(trucks - 1e-9)


def weight_matrix(network: Network, rows: Sequence[Row]) -> sparse.csr_array:
    starts = np.cumsum([0, *(len(row.features) for row in rows)])
    features = np.zeros(starts[-1], np.int64)
    weights = np.zeros(starts[-1])
    for row, start, end in zip(rows, starts.tolist(), starts[1:].tolist(), strict=False):
        features[start:end] = row.features
        weights[start:end] = row.weights
    return sparse.csr_array((weights, features, starts), shape=(len(rows), len(network.site)))


def tabulate(network: Network, rows: Sequence[Row]) -> RowTable:
    by_feature = weight_matrix(network, rows).tocsc()
    counting = [index for index, row in enumerate(rows) if row.counts not in (NOTHING, LOADS)]
    marks = np.zeros((network.num_sites, len(counting)), np.int8)
    for column, index in enumerate(counting):
        marks[rows[index].marked, column] = rows[index].marks
    return RowTable(
        num_rows=len(rows),
        starts=by_feature.indptr.astype(np.int64),
        rows=by_feature.indices.astype(np.int64),
        weights=by_feature.data,
        counting_rows=np.array(counting, np.int64),
        counts=np.array([rows[index].counts for index in counting], np.int64),
        marks=marks,
        loads=_load_table(network, rows),
    )


def _load_table(network: Network, rows: Sequence[Row]) -> LoadTable:
    chosen = [index for index, row in enumerate(rows) if row.counts == LOADS]
    marks = np.zeros((network.num_sites, len(chosen)))
    for column, index in enumerate(chosen):
        marks[rows[index].marked, column] = rows[index].marks
    return LoadTable(
        rows=np.array(chosen, np.int64),
        marks=marks,
        parts=np.array([rows[index].rounding.parts for index in chosen], np.float64),
        remainder=np.array([rows[index].rounding.remainder for index in chosen], np.float64),
    )


def limits(rows: Sequence[Row]) -> tuple[Floats, Floats]:
    lower = np.array([row.lower for row in rows], np.float64)
    upper = np.array([row.upper for row in rows], np.float64)
    return lower, upper


def usable_duals(duals: Floats, lower: Floats, upper: Floats) -> tuple[Floats, float]:
    """The duals less those of the wrong sign, and their product with the right-hand sides."""
    side = np.where(duals > 0, lower, upper)
    finite = np.isfinite(side)
    return np.where(finite, duals, 0.0), float(duals[finite] @ side[finite])


def rule_rows(network: Network) -> list[Row]:
    """The problem's own rules. The first rows are the layers, in order."""
    planning = network.planning
    rows = _layer_rows(network)
    if planning.fixes_lots:
        rows += _in_order_rows(network)
    for period in range(network.num_periods):
        depots = network.sites_of(range(period, period + 1), [0])
        for depot, count in zip(depots, planning.fleet.trucks["count"].tolist(), strict=True):
            if count < math.inf:
                name = ("routes", period + 1, period + 1)
                rows.append(Row(upper=count, features=np.array([depot]), name=name))
        if supply_row := _supply_row(network, period):
            rows.append(supply_row)
    return rows


def _layer_rows(network: Network) -> list[Row]:
    by_layer = network.covers.tocsc()
    rows = []
    for layer, required in enumerate(network.layers.required):
        features = by_layer.indices[by_layer.indptr[layer] : by_layer.indptr[layer + 1]]
        lower = 1.0 if required else -math.inf
        rows.append(Row(lower=lower, upper=1.0, features=features, name=("need", layer)))
    return rows


def _supply_row(network: Network, period: int) -> Row | None:
    """None if the depot cannot run short by then."""
    supply = max(0.0, network.linear_limit(network.planning.supply[period]))
    wanted = network.layers.size[network.layers.earliest <= period].sum()
    if supply >= wanted:
        return None
    drawing = np.flatnonzero((network.period <= period) & (network.load > 0))
    unit = min(network.planning.capacity, wanted)  # HiGHS ignores tiny weights
    weights = network.load[drawing] / unit
    return Row(upper=supply / unit, features=drawing, weights=weights, name=("depot", period + 1, unit))


def _in_order_rows(network: Network) -> list[Row]:
    """A lot starts where the one before ended, so an optional layer comes only with the layer below it."""
    layers = network.layers
    rows = []
    both_optional = ~layers.required[1:] & ~layers.required[:-1]
    for layer in (1 + np.flatnonzero(both_optional)).tolist():
        if layers.owner[layer] == layers.owner[layer - 1]:
            weights = (network.covers[:, [layer]] - network.covers[:, [layer - 1]]).tocoo()
            rows.append(Row(upper=0.0, features=weights.row, weights=weights.data, name=("after", layer)))
    return rows


def one_stop_rows(network: Network) -> list[Row]:
    """For a network of stops. Two lots in one period would share a layer, so lots need no such rows."""
    sites = np.arange(network.num_sites).reshape(network.num_periods, network.num_types, -1)
    by_stop = sites[:, :, 1:].transpose(0, 2, 1).reshape(-1, network.num_types)
    return [Row(upper=1.0, features=features) for features in by_stop]
