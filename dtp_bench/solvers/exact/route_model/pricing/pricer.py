"""Pricing over all routes: a quick search first, and an exact one for the bound."""

from typing import NamedTuple, Protocol

import numpy as np

from dtp_bench.model.fields import Floats, Ints
from dtp_bench.solvers.common.workers import Workers
from dtp_bench.solvers.exact.route_model.columns import NO_COLUMNS, Columns, join, make_columns
from dtp_bench.solvers.exact.route_model.pricing.completion import completion_bounds, tighten_completion
from dtp_bench.solvers.exact.route_model.pricing.graph import Cuts, Graph, Prices
from dtp_bench.solvers.exact.route_model.pricing.joining import Halves, close_routes, join_halves
from dtp_bench.solvers.exact.route_model.pricing.labelling import (
    Search,
    find_labels,
)
from dtp_bench.solvers.exact.route_model.pricing.labels import Labels
from dtp_bench.solvers.exact.route_model.pricing.neighbourhoods import Neighbourhoods
from dtp_bench.solvers.exact.shared.network import Network

_NG_SIZE = 4  # neighbours remembered at first: few keep dominance strong, and more come where cycles appear
_FEW_RETAILERS = 10  # up to which a path can afford to remember all
# The successors that a quick search tries from each site.
_QUICK_SUCCESSORS_OF_LOTS = 10
_QUICK_SUCCESSORS_OF_STOPS = 20
# Labels in one subproblem. The room grows whenever it runs out.
_FIRST_ROOM = 2**14
_LAST_ROOM = 2**22
_CHEAP_LABELS = 1500  # below which an exact search is tried in place of the quick one


class Priced(NamedTuple):
    columns: Columns
    # Subproblems by routes: at most the reduced cost of a plan's cheapest route, its next, and so on.
    least: Floats
    proven: bool  # otherwise `least` is a guess


class _PricedSubproblem(NamedTuple):
    routes: Columns
    least: Floats
    labels: int  # made by an exact search: negative if it did not finish, and 0 without one


class _Joined(NamedTuple):
    halves: Halves
    best: np.ndarray  # sites by routes


class Pricer(Protocol):
    def price(self, prices: Prices, exact: bool) -> Priced: ...


class LabelPricer:
    def __init__(self, network: Network, halt: np.ndarray, workers: Workers) -> None:
        self.network = network
        self.halt = halt
        self.workers = workers
        self.labels_a_subproblem = float(np.diff(network.depots).max() ** 2)  # in the last exact pricing
        self._room = _FIRST_ROOM
        retailers = len(network.planning.need)
        self.neighbourhoods = Neighbourhoods(network, retailers if retailers <= _FEW_RETAILERS else _NG_SIZE)

    def price(self, prices: Prices, exact: bool) -> Priced:
        network = self.network
        cheap = self.labels_a_subproblem < _CHEAP_LABELS
        subproblems = self.workers.map(
            lambda subproblem: self._price_subproblem(prices, subproblem, exact, cheap),
            range(network.num_subproblems),
            worth_sharing=not cheap,
        )
        counts = [subproblem.labels for subproblem in subproblems]
        proven = min(counts) > 0 and not self.halt[0]
        if exact or cheap:
            self.labels_a_subproblem = float(np.abs(counts).mean())
        routes = join([subproblem.routes for subproblem in subproblems])
        columns = prices.loaded(make_columns(network, routes.starts, routes.features, routes.shares))
        return Priced(columns, np.array([subproblem.least for subproblem in subproblems]), proven)

    def _price_subproblem(
        self, prices: Prices, subproblem: int, exact: bool, cheap: bool
    ) -> _PricedSubproblem:
        network = self.network
        if self.halt[0]:
            return _PricedSubproblem(NO_COLUMNS, np.zeros(network.routes_a_period), 0)
        graph = prices.graph(subproblem, merged=True)
        found = None
        count = 0
        if exact or cheap:
            room = _LAST_ROOM if exact else 4 * _CHEAP_LABELS
            found, count = self._best_routes(graph, exact=True, room=room)
        if found is None:
            found, _ = self._best_routes(graph, exact=False, room=_LAST_ROOM)
            count = -abs(count)
        if found is None:
            return _PricedSubproblem(NO_COLUMNS, np.zeros(network.routes_a_period), count)
        # Each route is joined at one of its retailers, and a period has one stop at each.
        least = np.zeros(len(network.planning.travel))
        np.minimum.at(least, graph.owner, found.best["cost"][:, 0])
        least = np.full_like(least, least.min()) if network.verifiable else np.sort(least)
        routes = close_routes(graph, found.halves, found.best, most=20 + len(network.planning.need) // 2)
        return _PricedSubproblem(routes, least[: network.routes_a_period], count)

    def _best_routes(self, graph: Graph, exact: bool, room: int) -> tuple[_Joined | None, int]:
        """None if time or room ran out. With the number of labels made."""
        search = self.search(graph, 0.0, exact)
        forward, count = self._label(graph, search, room)
        backward = forward
        back_count = count
        if count > 0 and not graph.symmetric:
            mirrored = _mirror(graph)
            backward, back_count = self._label(mirrored, self.search(mirrored, 0.0, exact), room)
        halves = Halves(forward, backward)
        best = join_halves(graph, search, halves) if count > 0 and back_count > 0 else None
        if best is None:
            return None, max(abs(count), abs(back_count))
        return _Joined(halves, best), count

    def search(self, graph: Graph, threshold: float, exact: bool) -> Search:
        width = _QUICK_SUCCESSORS_OF_STOPS if graph.divisible else _QUICK_SUCCESSORS_OF_LOTS
        successors = _successors(graph, self.network.planning.travel, None if exact else width)
        return Search(
            first_stops=np.arange(1, len(graph.owner)),
            successors=successors,
            neighbourhoods=self.neighbourhoods.bits,
            completion=completion_bounds(graph, successors),
            threshold=threshold,
            reach=graph.capacity if graph.divisible else graph.capacity / 2 * (1 + 1e-12),
            exact=exact,
            halt=self.halt,
        )

    def search_for_all(self, graph: Graph, threshold: float) -> Search:
        """Labelling backwards without the cuts is quick, and gives far tighter completion bounds."""
        plain = _mirror(graph)._replace(pairs=Cuts(graph.pairs.bits[:, :0].copy(), np.zeros(0)))
        search = self.search(plain, threshold, exact=True)._replace(reach=graph.capacity)
        backward, count = self._label(plain, search)
        if count < 0:
            return self.search(graph, threshold, exact=True)
        tighten_completion(graph, backward, search.completion)
        return search

    def _label(self, graph: Graph, search: Search, room: int = _LAST_ROOM) -> tuple[Labels, int]:
        while True:
            given = self._room
            labels, count = find_labels(graph, search, min(room, given))
            if count > 0 or self.halt[0] or given >= room:
                return labels, count
            self._room = 4 * given


def _mirror(graph: Graph) -> Graph:
    timing = graph.timing._replace(
        legs=graph.timing.legs.T.copy(), quickest=graph.timing.quickest[::-1].copy()
    )
    return graph._replace(legs=graph.legs.T.copy(), timing=timing)


def _successors(graph: Graph, travel: Floats, width: int | None) -> Ints:
    """All sites, or the most promising next stops: near, and paying more than their load's haul."""
    sites = len(graph.owner)
    options = graph.options
    if width is None or width >= sites - 1:
        return np.tile(np.arange(1, sites), (sites, 1))
    out = graph.rate * travel[0, graph.owner]
    back = graph.rate * travel[graph.owner, 0]
    haul = np.repeat(out + back, np.diff(options.starts)) * options.load / graph.capacity
    best_option = np.minimum.reduceat(options.cost + haul, options.starts[:-1])
    own_cost = (graph.legs[0] + graph.legs[:, 0] - out - back) / 2
    appeal = best_option + own_cost
    promising = np.argpartition(graph.legs[1:, 1:] + appeal[1:], width, axis=1)[:, :width]
    return 1 + np.pad(promising, ((1, 0), (0, 0)))  # the depot's row is not read
