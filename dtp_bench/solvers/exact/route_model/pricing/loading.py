"""The best load for given stops under `free`: a fractional knapsack of their items."""

from typing import NamedTuple

import numpy as np

from dtp_bench.model.compiled import lean_kernel
from dtp_bench.model.fields import Floats, Ints
from dtp_bench.solvers.exact.route_model.columns import Columns
from dtp_bench.solvers.exact.shared.network import Network


class Ranking(NamedTuple):
    """The items of negative reduced cost, by subproblem. In each, the one that gains most a unit is first."""

    starts: Ints  # by subproblem
    item: Ints
    site: Ints
    load: Floats
    reduced_cost: Floats
    capacities: Floats  # by subproblem


def rank_items(network: Network, reduced_costs: Floats) -> Ranking:
    items = np.arange(network.num_sites, network.losses.start)
    items = items[reduced_costs[items] < 0]
    items = items[np.lexsort((reduced_costs[items] / network.load[items], network.subproblem[items]))]
    return Ranking(
        starts=np.searchsorted(network.subproblem[items], np.arange(network.num_subproblems + 1)),
        item=items,
        site=network.site[items],
        load=network.load[items],
        reduced_cost=reduced_costs[items],
        capacities=network.capacities,
    )


def with_best_items(network: Network, ranking: Ranking, routes: Columns) -> Columns:
    """Load these routes, which have only their stops."""
    most = len(routes.features) + np.diff(network.first_items)[routes.features].sum()
    draft = Columns(np.zeros_like(routes.starts), np.empty(most, np.int64), np.ones(most), routes.cost.copy())
    _load_all(ranking, routes, network.subproblem, network.cost, np.zeros(network.num_sites), draft)
    end = draft.starts[-1]
    return draft._replace(features=draft.features[:end], shares=draft.shares[:end])


@lean_kernel
def _load_all(
    ranking: Ranking, routes: Columns, subproblem_of: Ints, holding: Floats, visits: Floats, draft: Columns
) -> None:
    """An ng-route that comes back to a site may bring its items twice. `visits` is scratch."""
    end = 0
    for route in range(len(routes.cost)):
        sites = routes.features[routes.starts[route] : routes.starts[route + 1]]
        for site in sites:
            visits[site] += 1
            draft.features[end] = site
            end += 1
        subproblem = subproblem_of[sites[0]]
        room = ranking.capacities[subproblem]
        for rank in range(ranking.starts[subproblem], ranking.starts[subproblem + 1]):
            times = visits[ranking.site[rank]]
            if times and room > 0:
                share = min(times, room / ranking.load[rank])
                room -= times * ranking.load[rank]
                draft.features[end] = ranking.item[rank]
                draft.shares[end] = share
                draft.cost[route] += share * holding[ranking.item[rank]]
                end += 1
        for site in sites:
            visits[site] = 0
        draft.starts[route + 1] = end
