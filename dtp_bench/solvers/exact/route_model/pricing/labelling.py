"""The cheapest ng-routes, by labelling in order of load.

A path remembers a retailer for as long as it stays among that retailer's neighbours, and may not
return to one that it remembers. This admits every real route and a few with cycles.
"""

from typing import NamedTuple

import numpy as np

from dtp_bench.model.compiled import lean_helper, lean_kernel, wide
from dtp_bench.model.fields import Floats, Ints
from dtp_bench.solvers.exact.route_model.pricing.graph import Graph
from dtp_bench.solvers.exact.route_model.pricing.primitives import (
    bit_prices,
    buckets_in,
    buckets_left,
    time_after,
)

_LABEL = np.dtype(
    [("cost", "f8"), ("load", "f8"), ("time", "f8"), ("parent", "i4"), ("site", "i2"), ("group", "i2")],
    align=True,
)
_KEPT = np.dtype([("cost", "f8"), ("memory", "i8"), ("label", "i8")])


class Search(NamedTuple):
    successors: Ints
    neighbourhoods: np.ndarray  # bits, by node
    completion: Floats
    threshold: float  # only routes cheaper than this matter
    exact: bool  # otherwise dominance looks at cost, load and time alone
    halt: np.ndarray  # set from another thread when time is up


class Labels(NamedTuple):
    """Group 2s holds the labels that bring site s nothing, and group 2s + 1 the others, cheapest first."""

    records: np.ndarray
    state: np.ndarray  # memory bits, then the parity of each subset-row cut
    heap: Ints
    kept: np.ndarray
    num_kept: Ints


def find_labels(graph: Graph, search: Search, room: int) -> tuple[Labels, int]:
    """The labels, and how many were made: negative if there was not the room or the time to finish."""
    groups, words = 2 * len(graph.owner), search.neighbourhoods.shape[1] + graph.pairs.bits.shape[1]
    labels = Labels(
        np.empty(room, _LABEL),
        np.empty((room, words), np.int64),
        np.empty(room, np.int64),
        np.empty((groups, max(256, 4 * room // groups)), _KEPT),
        np.zeros(groups, np.int64),
    )
    return labels, _label(graph, search, labels)


@lean_helper
def _precedes(records: np.ndarray, first: int, second: int) -> bool:
    one, other = records[first], records[second]
    return bool(one.load < other.load or (one.load == other.load and one.cost < other.cost))


@lean_helper
def _push(labels: Labels, size: int, label: int) -> None:
    while size and _precedes(labels.records, label, labels.heap[(size - 1) // 2]):
        labels.heap[size], size = labels.heap[(size - 1) // 2], (size - 1) // 2
    labels.heap[size] = label


@lean_helper
def _pop(labels: Labels, size: int) -> int:
    heap, hole = labels.heap, 0
    top, last = heap[0], heap[size]
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += child + 1 < size and _precedes(labels.records, heap[child + 1], heap[child])
        if not _precedes(labels.records, heap[child], last):
            break
        heap[hole], hole = heap[child], child
    heap[hole] = last
    return int(top)


@lean_helper
def _folded_memory(search: Search, labels: Labels, label: int) -> int:
    """One word that rules out most comparisons."""
    folded = 0
    for word in range(search.neighbourhoods.shape[1]):
        folded |= labels.state[label, word]
    return folded


@lean_helper
def _dominated(graph: Graph, search: Search, labels: Labels, label: int) -> bool:
    """Every kept label is at most as heavy."""
    record, state, memory_words = labels.records[label], labels.state, search.neighbourhoods.shape[1]
    rivals, absent = labels.kept[record.group], ~_folded_memory(search, labels, label)
    for index in range(labels.num_kept[record.group]):
        advantage, rival = record.cost - rivals[index].cost, rivals[index].label
        if advantage < 0:
            return False
        if search.exact and rivals[index].memory & absent:
            continue
        if len(graph.timing.legs) and labels.records[rival].time > record.time:
            continue
        if not search.exact:
            return True
        for word in range(state.shape[1]):
            extra = state[rival, word] & ~state[label, word]
            if extra:
                advantage -= (
                    np.inf
                    if word < memory_words
                    else bit_prices(extra, word - memory_words, graph.pairs.price)
                )
                if advantage < 0:
                    break
        if advantage >= 0:
            return True
    return False


@lean_helper
def _keep(search: Search, labels: Labels, label: int) -> bool:
    record = labels.records[label]
    kept, place = labels.kept[record.group], labels.num_kept[record.group]
    if place == len(kept):
        return False
    while place and kept[place - 1].cost > record.cost:
        kept[place] = kept[place - 1]
        place -= 1
    kept[place].cost, kept[place].memory, kept[place].label = (
        record.cost,
        _folded_memory(search, labels, label),
        label,
    )
    labels.num_kept[record.group] += 1
    return True


@lean_kernel
def _label(graph: Graph, search: Search, labels: Labels) -> int:
    records, state, options = labels.records, labels.state, graph.options
    memory_words, root = search.neighbourhoods.shape[1], records[0]
    root.cost, root.load, root.time, root.site, root.parent, root.group = 0.0, 0.0, 0.0, 0, -1, 0
    for word in range(state.shape[1]):
        state[0, word] = 0
    labels.heap[0], waiting, made = 0, wide(1), wide(1)
    while waiting:
        waiting -= 1
        label = _pop(labels, waiting)
        if search.halt[0]:
            return -made
        if _dominated(graph, search, labels, label):
            continue
        if not _keep(search, labels, label):
            return -made
        cost, load, here = records[label].cost, records[label].load, wide(records[label].site)
        completion, legs = search.completion[buckets_left(graph, load)], graph.legs[here]
        for rank in range(search.successors.shape[1] if here else len(legs) - 1):
            site = search.successors[here, rank] if here else rank + 1
            arrival, owner = cost + legs[site], graph.owner[site]
            if arrival + completion[site] >= search.threshold or state[label, owner >> 6] >> (owner & 63) & 1:
                continue
            for word in range(graph.pairs.bits.shape[1]):
                paired = state[label, memory_words + word] & graph.pairs.bits[site, word]
                arrival += bit_prices(paired, word, graph.pairs.price)
            time = time_after(graph, records[label].time, here, site)
            if arrival + completion[site] >= search.threshold or time == np.inf:
                continue
            for option in range(options.starts[site], options.starts[site + 1]):
                brought = options.load[option]
                if load + brought > graph.capacity:
                    break
                if made == len(records):
                    return -made
                new = records[made]
                new.cost, new.load, new.time = arrival + options.cost[option], load + brought, time
                new.site, new.parent, new.group = site, label, 2 * site + (brought > 0)
                # Forgetting nothing at a weightless stop keeps paths finite.
                keep_all = -wide(buckets_in(graph, brought) == 0)
                for word in range(memory_words):
                    state[made, word] = state[label, word] & (search.neighbourhoods[owner, word] | keep_all)
                state[made, owner >> 6] |= 1 << (owner & 63)
                for word in range(memory_words, state.shape[1]):
                    state[made, word] = state[label, word] ^ graph.pairs.bits[site, word - memory_words]
                if not _dominated(graph, search, labels, made):
                    _push(labels, waiting, made)
                    waiting, made = waiting + 1, made + 1
    return made


@lean_kernel
def tighten_completion(graph: Graph, backward: Labels, completion: Floats) -> None:
    """From the labels of the reversed graph. Holds for routes under the threshold they were made with."""
    for site in range(1, len(graph.owner)):
        for room in range(len(completion)):
            completion[room, site] = np.inf
        for index in range(backward.num_kept[2 * site + 1]):
            record = backward.records[backward.kept[2 * site + 1, index].label]
            room = buckets_in(graph, record.load)
            completion[room, site] = min(completion[room, site], record.cost)
        for room in range(1, len(completion)):
            completion[room, site] = min(completion[room, site], completion[room - 1, site])
