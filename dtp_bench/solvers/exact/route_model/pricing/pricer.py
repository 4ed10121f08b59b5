"""Pricing over all routes: a quick search first, and an exact one for the bound."""

from typing import NamedTuple, Protocol

import numpy as np

from dtp_bench.model.fields import Floats, Ints
from dtp_bench.solvers.exact.route_model.columns import Columns, join
from dtp_bench.solvers.exact.route_model.pricing.closing import close_routes
from dtp_bench.solvers.exact.route_model.pricing.completion import completion_bounds
from dtp_bench.solvers.exact.route_model.pricing.graph import Cuts, Graph, Prices, pack
from dtp_bench.solvers.exact.route_model.pricing.labelling import (
    Labels,
    Search,
    find_labels,
    tighten_completion,
)
from dtp_bench.solvers.exact.shared.network import Network

_NG_SIZE = 8
_QUICK_SUCCESSORS = 20
_FIRST_ROOM = 1 << 14
_LAST_ROOM = 1 << 22
_CHEAP_LABELS = 1500


class Priced(NamedTuple):
    columns: Columns
    least: Floats  # reduced cost by period, at most 0
    proven: bool  # no route is cheaper than `least`


class Pricer(Protocol):
    def price(self, prices: Prices, exact: bool) -> Priced: ...


class LabelPricer:
    def __init__(self, network: Network, halt: np.ndarray) -> None:
        self.network, self.halt = network, halt
        self.labels_a_period = float(np.diff(network.depots).max() ** 2)  # in the last exact pricing
        self._room = _FIRST_ROOM
        travel = network.planning.travel
        size = len(travel) if len(travel) <= _NG_SIZE + 3 else _NG_SIZE
        nearest = 1 + np.argsort((travel + travel.T)[:, 1:], axis=1, kind="stable")[:, :size]
        remembered = np.zeros(travel.shape, np.bool_)
        np.put_along_axis(remembered, nearest, True, axis=1)
        self._neighbourhoods = pack(remembered)

    def price(self, prices: Prices, exact: bool) -> Priced:
        network, found, made, proven = self.network, list[Columns](), 0, True
        least, most = np.zeros(network.num_periods), 20 + len(network.planning.need) // 4
        for period in range(network.num_periods):
            if self.halt[0]:
                return Priced(join(found), least, False)
            graph, count = prices.graph(period), -1
            if exact or (proven and self.labels_a_period < _CHEAP_LABELS):
                labels, count = self._label_both_ways(graph, True, _LAST_ROOM if exact else 4 * _CHEAP_LABELS)
            if count < 0:
                labels, proven = self._label_both_ways(graph, False, _LAST_ROOM)[0], False
            columns, least[period] = close_routes(network, period, graph, labels, most, self.halt)
            found.append(columns)
            made += abs(count)
        if exact or proven:
            self.labels_a_period = made / network.num_periods
        return Priced(join(found), least, proven and not self.halt[0])

    def _label_both_ways(self, graph: Graph, exact: bool, room: int) -> tuple[tuple[Labels, Labels], int]:
        forward, count = self._label(graph, self.search(graph, 0.0, exact), room)
        if self.network.symmetric or not graph.divisible:
            return (forward, forward), count
        backward, back_count = self._label(mirror(graph), self.search(mirror(graph), 0.0, exact), room)
        return (forward, backward), min(count, back_count)

    def search(self, graph: Graph, threshold: float, exact: bool) -> Search:
        successors = _successors(graph, self.network.planning.travel, None if exact else _QUICK_SUCCESSORS)
        completion = completion_bounds(graph, successors)
        search = Search(successors, self._neighbourhoods, completion, threshold, exact, self.halt)
        if exact and not graph.divisible and (threshold > 0 or len(graph.pairs.price)):
            # Labelling backwards without the cuts is quick, and gives far tighter bounds.
            plain = mirror(graph)._replace(pairs=Cuts(graph.pairs.bits[:, :0].copy(), np.zeros(0)))
            behind = completion if self.network.symmetric else completion_bounds(plain, successors)
            backward, count = self._label(plain, search._replace(completion=behind))
            if count > 0:
                tighten_completion(graph, backward, completion)
        return search

    def _label(self, graph: Graph, search: Search, room: int = _LAST_ROOM) -> tuple[Labels, int]:
        while True:
            labels, count = find_labels(graph, search, min(room, self._room))
            if count > 0 or self.halt[0] or self._room >= room:
                return labels, count
            self._room *= 4


def mirror(graph: Graph) -> Graph:
    timing = graph.timing._replace(
        legs=graph.timing.legs.T.copy(), quickest=graph.timing.quickest[::-1].copy()
    )
    return graph._replace(legs=graph.legs.T.copy(), timing=timing)


def _successors(graph: Graph, travel: Floats, width: int | None) -> Ints:
    """All sites, or the most promising next stops: near, and paying more than their load's haul."""
    sites, options = len(graph.owner), graph.options
    if width is None or width >= sites - 1:
        return np.tile(np.arange(1, sites), (sites, 1))
    out, back = travel[0, graph.owner], travel[graph.owner, 0]
    haul = np.repeat(out + back, np.diff(options.starts)) * options.load / graph.capacity
    appeal = (
        np.minimum.reduceat(options.cost + haul, options.starts[:-1])
        + (graph.legs[0] + graph.legs[:, 0] - out - back) / 2
    )
    return 1 + np.pad(
        np.argpartition(graph.legs[1:, 1:] + appeal[1:], width, axis=1)[:, :width], ((1, 0), (0, 0))
    )
