"""Once every route that could be in a better plan is listed, pricing is a scan of that pool."""

from itertools import pairwise

import numpy as np

from dtp_bench.model.compiled import inline_kernel, lean_kernel, wide
from dtp_bench.model.fields import Floats, Ints
from dtp_bench.solvers.common.workers import Workers
from dtp_bench.solvers.exact.route_model.columns import Columns
from dtp_bench.solvers.exact.route_model.pricing.graph import Graph, Prices, bit_prices
from dtp_bench.solvers.exact.route_model.pricing.loading import Ranking
from dtp_bench.solvers.exact.route_model.pricing.pricer import Priced
from dtp_bench.solvers.exact.shared.network import Network
from dtp_bench.solvers.exact.shared.rows import LoadTable, rounded_load

_COLUMNS_A_SUBPROBLEM = 25
_MANY_ROUTES = 20_000  # from which a scan is worth sharing among workers


class RoutePool:
    """Some of `routes`, which are sorted by subproblem."""

    def __init__(self, network: Network, routes: Columns, members: np.ndarray, workers: Workers) -> None:
        self.network = network
        self.routes = routes
        self.members = members
        self.workers = workers
        depots = routes.features[routes.starts[members]]
        self._starts = np.searchsorted(depots, network.depots)

    @staticmethod
    def of(network: Network, routes: Columns, workers: Workers) -> "RoutePool":
        return RoutePool(network, routes, np.arange(routes.size, dtype=np.int32), workers)

    def __len__(self) -> int:
        return len(self.members)

    def reduced_costs(self, prices: Prices) -> Floats:
        """Of each member, under `free` with its best items."""
        network = self.network
        reduced = np.zeros(len(self.members))

        def inspect(subproblem: int) -> None:
            part = slice(self._starts[subproblem], self._starts[subproblem + 1])
            members = self.members[part]
            _inspect(
                prices.graph(subproblem), self.routes, members, network.depots[subproblem], reduced[part]
            )
            if network.has_items:
                scratch = np.zeros(network.num_sites)
                _add_best_items(prices.ranking, subproblem, self.routes, members, scratch, reduced[part])
                cuts = prices.load_cuts
                scratch = np.zeros(len(cuts.rows))
                _add_load_cuts(cuts, prices.duals[cuts.rows], self.routes, members, scratch, reduced[part])

        self.workers.map(inspect, range(network.num_subproblems), worth_sharing=len(self) > _MANY_ROUTES)
        return reduced

    def within(self, prices: Prices, gap: float) -> "RoutePool":
        return RoutePool(
            self.network, self.routes, self.members[self.reduced_costs(prices) < gap], self.workers
        )

    def price(self, prices: Prices, exact: bool) -> Priced:
        reduced = self.reduced_costs(prices)
        least = np.zeros(self.network.num_subproblems)
        chosen = []
        for subproblem, (first, end) in enumerate(pairwise(self._starts)):
            negative = first + np.flatnonzero(reduced[first:end] < 0)
            cheapest = negative[np.argsort(reduced[negative])[:_COLUMNS_A_SUBPROBLEM]]
            chosen.append(cheapest)
            least[subproblem] = reduced[cheapest].min(initial=0.0)
        routes = prices.loaded(self.routes.take(self.members[np.concatenate(chosen)]))
        return Priced(routes, np.repeat(least[:, None], self.network.routes_a_period, axis=1), True)


@inline_kernel
def _stops(routes: Columns, route: int) -> Ints:
    return routes.features[routes.starts[route] + 1 : routes.starts[route + 1]]


@lean_kernel
def _inspect(graph: Graph, routes: Columns, members: np.ndarray, depot: int, reduced: Floats) -> None:
    for index in range(len(members)):
        stops = _stops(routes, members[index])
        cost = 0.0
        here = 0
        for site in stops:
            cost += graph.legs[here, site - depot]
            here = site - depot
        for word in range(graph.pairs.bits.shape[1]):
            parity = wide(0)
            for site in stops:
                cost += bit_prices(parity & graph.pairs.bits[site - depot, word], word, graph.pairs.price)
                parity ^= graph.pairs.bits[site - depot, word]
        for word in range(graph.touches.bits.shape[1]):
            touched = wide(0)
            for site in stops:
                touched |= graph.touches.bits[site - depot, word]
            cost -= bit_prices(touched, word, graph.touches.price)
        reduced[index] = cost + graph.legs[here, 0]


@lean_kernel
def _add_best_items(
    ranking: Ranking, subproblem: int, routes: Columns, members: np.ndarray, visits: Floats, reduced: Floats
) -> None:
    """`visits` is scratch, by site."""
    for index in range(len(members)):
        stops = _stops(routes, members[index])
        for site in stops:
            visits[site] = 1.0
        room = ranking.capacities[subproblem]
        cost = 0.0
        for rank in range(ranking.starts[subproblem], ranking.starts[subproblem + 1]):
            share = visits[ranking.site[rank]]
            if share * ranking.load[rank] > room:
                cost += ranking.reduced_cost[rank] * room / ranking.load[rank]
                break
            cost += share * ranking.reduced_cost[rank]
            room -= share * ranking.load[rank]
        reduced[index] += cost
        for site in stops:
            visits[site] = 0.0


@lean_kernel
def _add_load_cuts(
    cuts: LoadTable, duals: Floats, routes: Columns, members: np.ndarray, load: Floats, reduced: Floats
) -> None:
    """`load` is scratch, by cut."""
    for index in range(len(members)):
        for site in _stops(routes, members[index]):
            marks = cuts.marks[site]
            for cut in range(len(load)):
                load[cut] += marks[cut]
        earned = 0.0
        for cut in range(len(load)):
            earned += duals[cut] * rounded_load(load[cut], cuts.parts[cut], cuts.remainder[cut])
            load[cut] = 0.0
        reduced[index] -= earned
