"""From labels to whole routes.

Where items may be split, some best route fills whole items at every stop but one. That stop is
found by joining a path from the depot to a path back, and takes whatever room the two leave.
"""

from typing import NamedTuple

import numpy as np

from dtp_bench.model.compiled import lean_helper, lean_kernel, wide
from dtp_bench.model.fields import Floats, Ints
from dtp_bench.solvers.exact.route_model.columns import Columns, make_columns
from dtp_bench.solvers.exact.route_model.pricing.graph import Graph
from dtp_bench.solvers.exact.route_model.pricing.labelling import Labels
from dtp_bench.solvers.exact.route_model.pricing.primitives import cost_of_bringing, time_after
from dtp_bench.solvers.exact.shared.network import Network

_ROUTES_A_SITE = 2


class Best(NamedTuple):
    """The few best routes closed at each site: reduced cost, label out, and label back (0 for none)."""

    cost: Floats
    outward: Ints
    homeward: Ints


def close_routes(
    network: Network, period: int, graph: Graph, labels: tuple[Labels, Labels], most: int, halt: np.ndarray
) -> tuple[Columns, float]:
    """Up to `most` routes of negative reduced cost, and the least reduced cost, at most 0."""
    shape = len(graph.owner), _ROUTES_A_SITE
    best = Best(np.zeros(shape), np.zeros(shape, np.int64), np.zeros(shape, np.int64))
    _close(graph, *labels, best, halt)
    # Equal reduced costs are nearly always one route, found from several of its stops.
    rounded, chosen = np.unique((best.cost.ravel() / network.cost_unit).round(8), return_index=True)
    chosen = chosen[rounded < 0][:most]
    ends = best.outward.ravel()[chosen], best.homeward.ravel()[chosen]
    room = len(chosen) * (
        2 * len(graph.owner) + 2 * int(graph.capacity / graph.bucket) + len(graph.options.load)
    )
    while True:
        draft = Columns(
            np.zeros(len(chosen) + 1, np.int64), np.empty(room, np.int64), np.ones(room), best.cost[0]
        )
        if _write(graph, labels, ends, network.depots[period], draft, np.empty(room, np.int64)):
            break
        room *= 4
    starts, size = draft.starts, draft.starts[-1]
    return make_columns(network, starts, draft.features[:size], draft.shares[:size]), float(best.cost.min())


@lean_helper
def _note(best: Best, site: int, cost: float, outward: int, homeward: int) -> None:
    place = best.cost.shape[1] - 1
    if cost >= best.cost[site, place]:
        return
    while place and cost < best.cost[site, place - 1]:
        best.cost[site, place] = best.cost[site, place - 1]
        best.outward[site, place] = best.outward[site, place - 1]
        best.homeward[site, place] = best.homeward[site, place - 1]
        place -= 1
    best.cost[site, place], best.outward[site, place], best.homeward[site, place] = cost, outward, homeward


@lean_kernel
def _close(graph: Graph, forward: Labels, backward: Labels, best: Best, halt: np.ndarray) -> None:
    for site in range(1, len(graph.owner)):
        for kept in forward.kept[2 * site + 1, : forward.num_kept[2 * site + 1]]:
            if time_after(graph, forward.records[kept.label].time, site, wide(0)) < np.inf:
                _note(best, site, kept.cost + graph.legs[site, 0], kept.label, wide(0))
        owner = graph.owner[site]
        for out in forward.kept[2 * site, : forward.num_kept[2 * site]]:
            if halt[0]:
                return
            room, time = graph.capacity - forward.records[out.label].load, forward.records[out.label].time
            hope = out.cost + cost_of_bringing(graph.options, site, room)
            if time_after(graph, time, site, wide(0)) < np.inf:
                _note(best, site, hope + graph.legs[site, 0], out.label, wide(0))
            for back in backward.kept[2 * site, : backward.num_kept[2 * site]]:
                if hope + back.cost >= best.cost[site, -1]:
                    break
                left, clash = room - backward.records[back.label].load, 0
                for word in range(forward.state.shape[1]):
                    shared = forward.state[out.label, word] & backward.state[back.label, word]
                    clash |= shared & ~(wide(word == owner >> 6) << (owner & 63))
                if left >= 0 and not clash and time + backward.records[back.label].time <= graph.timing.limit:
                    cost = out.cost + back.cost + cost_of_bringing(graph.options, site, left)
                    _note(best, site, cost, out.label, wide(backward.records[back.label].parent))


@lean_helper
def _load_items(graph: Graph, draft: Columns, cursor: Ints, stops: tuple[int, int], first_site: int) -> int:
    """The best items for these stops: a fractional knapsack. Returns where they end."""
    options, room, end = graph.options, graph.capacity, stops[1]
    for entry in range(stops[0], stops[1]):
        cursor[entry] = options.starts[draft.features[entry] - first_site] + 1
    while room > 0 and end < len(draft.features):
        chosen, rate, size = -1, 0.0, 0.0
        for entry in range(stops[0], stops[1]):
            option = cursor[entry]
            if option < options.starts[draft.features[entry] - first_site + 1]:
                load = options.load[option] - options.load[option - 1]
                if options.cost[option] - options.cost[option - 1] < rate * load:
                    chosen, rate, size = entry, (options.cost[option] - options.cost[option - 1]) / load, load
        if chosen < 0:
            break
        draft.features[end], draft.shares[end] = options.item[cursor[chosen]], min(1.0, room / size)
        cursor[chosen], room, end = cursor[chosen] + 1, room - size, end + 1
    return end


@lean_kernel
def _write(
    graph: Graph,
    labels: tuple[Labels, Labels],
    ends: tuple[Ints, Ints],
    depot: int,
    draft: Columns,
    cursor: Ints,
) -> bool:
    """False if the draft is too small."""
    features = draft.features
    for column in range(len(ends[0])):
        start = end = draft.starts[column]
        for side in range(2):
            records, label = labels[side].records, ends[side][column]
            while label >= side:
                if end == len(features):
                    return False
                features[end], label, end = (
                    depot + records[label].site,
                    wide(records[label].parent),
                    end + 1,
                )
            for offset in range((end - start) // 2 if side == 0 else 0):
                features[start + offset], features[end - 1 - offset] = (
                    features[end - 1 - offset],
                    features[start + offset],
                )
        draft.starts[column + 1] = _load_items(graph, draft, cursor, (start + 1, end), depot)
        if draft.starts[column + 1] == len(features):
            return False
    return True
