"""Rounded capacity cuts for lots: a set of required layers needs at least ceil(size / capacity) routes."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from dtp_bench.model.compiled import lean_helper, lean_kernel, merged_helper
from dtp_bench.model.fields import Bools, Floats, Ints, with_tolerance
from dtp_bench.solvers.exact.route_model.columns import Columns, flows_of, incidence
from dtp_bench.solvers.exact.shared.network import Network
from dtp_bench.solvers.exact.shared.rows import ENTRIES, Row, routes_needed

_MAX_SINGLE_STARTS = 400
_MAX_STEPS = 60
_MAX_WORK = 30_000_000  # layers looked at in all walks, which cannot be interrupted
_MIN_VIOLATION = 0.03
_MAX_CANDIDATES = 150


class _Bundles(NamedTuple):
    """The cut's left side is the total weight of the bundles that share a layer with the set."""

    weight: Floats
    starts: Ints  # by bundle, into `layers`
    layers: Ints
    layer_starts: Ints  # by layer, into `of_layers`
    of_layers: Ints  # bundles


class _Walk(NamedTuple):
    met: Ints  # by bundle: its layers in the set
    change: Floats  # by layer: how much flipping it would move the left side
    flips: Ints  # the layers flipped so far


def capacity_row(network: Network, layers: Bools, counts: int) -> Row:
    """It counts in the largest trucks that may serve any of these layers."""
    layers = layers & network.layers.required
    largest = network.planning.fleet.largest_at[network.layers.owner[layers] - 1].max(initial=0.0)
    needed = routes_needed(network.layers.size[layers].sum() / with_tolerance(largest))
    name = ("capacity", 1, *np.flatnonzero(layers).tolist())
    return Row(lower=needed, counts=counts, marked=np.flatnonzero(network.covers @ layers), name=name)


def capacity_cuts(
    network: Network, support: tuple[Columns, Floats], counts: int, rng: np.random.Generator
) -> list[Row]:
    bundles = _bundle(network, *support, counts)
    sets = _starts(network, rng)
    affordable = _MAX_WORK // (len(bundles.layers) + _MAX_STEPS * len(network.layers))
    if len(sets) > affordable:
        sets = sets[rng.permutation(len(sets))[:affordable]]
    violation = np.zeros(len(sets))
    trucks = network.layers.required * network.layers.size / network.safe_capacity
    walk = _Walk(
        np.zeros(len(bundles.weight), np.int64), np.zeros(len(trucks)), np.zeros(_MAX_STEPS, np.int64)
    )
    _walk_all(bundles, trucks, sets, violation, walk)
    # Small sets make sparse rows.
    order = np.argsort(sets.sum(axis=1) * 1e-3 - violation, kind="stable")
    distinct = {sets[index].tobytes(): index for index in order if violation[index] > _MIN_VIOLATION}
    return [capacity_row(network, sets[index], counts) for index in list(distinct.values())[:_MAX_CANDIDATES]]


def _bundle(network: Network, columns: Columns, weights: Floats, counts: int) -> _Bundles:
    if counts == ENTRIES:
        # Entries are the legs that touch the set, less the stops in it.
        flows = flows_of(network, columns, weights)
        used = np.flatnonzero(flows.usage)
        ends = network.covers[flows.origin] + network.covers[flows.target]
        members = sparse.vstack([ends, network.covers[used]], format="csr")
        weights = np.append(flows.weight, -flows.usage[used])
    else:
        members = incidence(network, columns) @ network.covers
    by_layer = members.tocsc()
    indices = members.indptr, members.indices, by_layer.indptr, by_layer.indices
    return _Bundles(weights, *(array.astype(np.int64) for array in indices))


def _starts(network: Network, rng: np.random.Generator) -> Bools:
    """Single layers; and runs of periods, for all retailers and for those around a random one."""
    layers = network.layers
    travel = network.planning.travel
    periods = network.num_periods
    singles = rng.permutation(len(layers))[:_MAX_SINGLE_STARTS]
    sets = list(singles[:, None] == np.arange(len(layers)))
    for last in range(periods):
        for first in {0, *range(max(0, last - 3), last + 1)}:
            run = (first <= layers.latest) & (layers.latest <= last)
            sets.append(run)
            for centre in rng.integers(1, len(travel), 4):
                radius = rng.choice(travel[centre, 1:])
                sets.append(run & (travel[centre, layers.owner] <= radius))
    return np.array(sets)


@lean_helper
def _credit(bundles: _Bundles, bundle: int, chosen: Bools, met: Ints, change: Floats, sign: float) -> None:
    """Add the bundle's part to its layers' `change`, or with a `sign` of -1 take it out."""
    if met[bundle] < 2:
        for layer in bundles.layers[bundles.starts[bundle] : bundles.starts[bundle + 1]]:
            if not met[bundle]:
                change[layer] += sign * bundles.weight[bundle]
            elif chosen[layer]:
                change[layer] -= sign * bundles.weight[bundle]


@lean_kernel
def _walk_all(bundles: _Bundles, trucks: Floats, sets: Bools, violation: Floats, walk: _Walk) -> None:
    """From each set, flip the layer that leaves the least slack, and end at the most violated set met."""
    for start in range(len(sets)):
        chosen = sets[start]
        left, load = _measure(bundles, trucks, chosen, walk)
        steps = 0
        best_steps = 0
        while steps < min(len(walk.flips), len(trucks)):
            excess = np.ceil(load - 1e-9) - left
            if excess > violation[start] + 1e-6:
                violation[start] = excess
                best_steps = steps
            layer = _best_flip(trucks, chosen, load, walk.change, walk.flips[:steps])
            if layer < 0:
                break
            walk.flips[steps] = layer
            steps += 1
            left += walk.change[layer]
            load += -trucks[layer] if chosen[layer] else trucks[layer]
            _flip(bundles, layer, chosen, walk)
        for layer in walk.flips[best_steps:steps]:
            chosen[layer] = not chosen[layer]


@merged_helper
def _measure(bundles: _Bundles, trucks: Floats, chosen: Bools, walk: _Walk) -> tuple[float, float]:
    """Begin a walk at this set. Returns its left side and its load."""
    left = 0.0
    load = 0.0
    for layer in range(len(trucks)):
        walk.change[layer] = 0.0
        if chosen[layer]:
            load += trucks[layer]
    for bundle in range(len(walk.met)):
        met = 0
        for layer in bundles.layers[bundles.starts[bundle] : bundles.starts[bundle + 1]]:
            if chosen[layer]:
                met += 1
        walk.met[bundle] = met
        if met:
            left += bundles.weight[bundle]
        _credit(bundles, bundle, chosen, walk.met, walk.change, 1.0)
    return left, load


@merged_helper
def _best_flip(trucks: Floats, chosen: Bools, load: float, change: Floats, flipped: Ints) -> int:
    """Of the layers not yet flipped; -1 for none. A load counts partly as it is, and partly rounded up."""
    best = -1
    best_score = np.inf
    for layer in range(len(trucks)):
        after = load - trucks[layer] if chosen[layer] else load + trucks[layer]
        score = change[layer] - 0.7 * after - 0.3 * np.ceil(after - 1e-9)
        if score < best_score and after > 1e-9:
            fresh = True
            for step in range(len(flipped)):
                fresh &= flipped[step] != layer
            if fresh:
                best = layer
                best_score = score
    return best


@merged_helper
def _flip(bundles: _Bundles, layer: int, chosen: Bools, walk: _Walk) -> None:
    around = bundles.of_layers[bundles.layer_starts[layer] : bundles.layer_starts[layer + 1]]
    for bundle in around:
        _credit(bundles, bundle, chosen, walk.met, walk.change, -1.0)
    chosen[layer] = not chosen[layer]
    direction = 1 if chosen[layer] else -1
    for bundle in around:
        walk.met[bundle] += direction
        _credit(bundles, bundle, chosen, walk.met, walk.change, 1.0)
