"""The route-based model with routes priced by labelling: of whole lots, or of stops under `free`."""

import math

import numpy as np

from dtp_bench.model.fields import Floats
from dtp_bench.solvers.common.incumbent import Incumbent
from dtp_bench.solvers.exact.route_model.capacity_cuts import capacity_cuts
from dtp_bench.solvers.exact.route_model.column_generation import DualBound, Solution
from dtp_bench.solvers.exact.route_model.columns import Columns
from dtp_bench.solvers.exact.route_model.master import Master, first_columns
from dtp_bench.solvers.exact.route_model.pool_search import pool_tree
from dtp_bench.solvers.exact.route_model.pricing.enumeration import enumerate_routes
from dtp_bench.solvers.exact.route_model.pricing.graph import Prices
from dtp_bench.solvers.exact.route_model.pricing.pool import RoutePool
from dtp_bench.solvers.exact.route_model.pricing.pricer import LabelPricer
from dtp_bench.solvers.exact.route_model.pricing.tours import all_routes
from dtp_bench.solvers.exact.route_model.relaxation import RouteRelaxation
from dtp_bench.solvers.exact.route_model.subset_row_cuts import subset_row_cuts
from dtp_bench.solvers.exact.shared.flows import Flows
from dtp_bench.solvers.exact.shared.layers import layer_prices
from dtp_bench.solvers.exact.shared.network import Network
from dtp_bench.solvers.exact.shared.rows import ENTRIES, one_stop_rows, rule_rows
from dtp_bench.solvers.exact.shared.window_cuts import window_cuts
from dtp_bench.solvers.exact.tree.branching import (
    Candidate,
    cluster_candidates,
    count_candidates,
    leg_candidates,
)
from dtp_bench.solvers.exact.tree.rough_program import RoughProgram
from dtp_bench.solvers.exact.tree.search import Node

# An enumeration's room in one subproblem. It grows with the time spent, so that failures cost a small share.
_FEWEST_PATHS = 2**17
_MOST_PATHS = 2**22
_PATHS_A_SECOND = 60_000
_FEW_RETAILERS = 12
_NARROWER = 0.75  # than the gap of an enumeration that failed
# A list within a part of the gap must pay for its tree: it takes this share, and this multiple of the last.
_LEAST_PART = 0.1
_LEAST_GROWTH = 1.3
_LARGE_MASTER = 100  # rows, from which the root is rough: the simplex method may not bound 65x28 in 10 s
# Labels a subproblem, beyond which pricing is made no harder.
_MAX_LABELS_FOR_SUBSET_ROWS = 25_000
_MAX_LABELS_FOR_MEMORY = 150_000


class BranchAndPrice(RouteRelaxation):
    def __init__(self, network: Network, incumbent: Incumbent, halt: np.ndarray) -> None:
        rules = rule_rows(network)
        if network.has_items:
            rules += one_stop_rows(network)
        # Without a plan the cutoff is a wild guess, and HiGHS may fail on so large a cost.
        most_needed = np.clip(abs(incumbent.cutoff - network.constant) / network.typical_route, 1, len(rules))
        artificial_cost = 10 * float(most_needed) * network.typical_route
        super().__init__(Master(network, rules, artificial_cost, rough=len(rules) > _LARGE_MASTER), incumbent)
        self.lp.add_columns(first_columns(network, incumbent))
        self._pricer = LabelPricer(network, halt, incumbent.workers)
        # A gap of a few whole routes excludes hardly any, which matters unless there are few to begin with.
        self._failed_gap = (
            2 * network.typical_route if len(network.planning.need) > _FEW_RETAILERS else math.inf
        )
        self._failed_paths = _FEWEST_PATHS
        self._may_list_all = True
        if isinstance(self.lp.program, RoughProgram):
            self._guess_duals(self.lp.program)

    def _guess_duals(self, program: RoughProgram) -> None:
        """The layers start at their prices in the round-trip bound."""
        network = self.network
        prices = layer_prices(network.planning, network.layers)
        # Duals matter on the scale of the leg to a nearest neighbour.
        shortest = min(float(np.median(network.legs[1:].min(axis=1))), network.typical_route)
        program.start_from(np.pad(prices, (0, len(self.lp.rows) - len(prices))), shortest / 60)

    def pricer(self, node: Node) -> LabelPricer:
        return self._pricer

    def candidates(self, node: Node, flows: Flows) -> list[Candidate]:
        found = count_candidates(flows)
        if not node.log:  # nothing in a certificate depends on the order of a route's stops
            found += leg_candidates(flows)
        if self.network.has_items:
            found += cluster_candidates(flows)
        return found

    def add_cuts(self, values: Floats, flows: Flows) -> int:
        master = self.lp
        network = self.network
        most = 25 + len(network.layers) // 20
        support = master.support(values)
        cuts = window_cuts(flows, self.rng, 2 * most)
        added = master.add_violated(cuts, values, margin=0.02, most=most)
        if not network.has_items:
            cuts = capacity_cuts(network, support, ENTRIES, self.rng)
            added += master.add_violated(cuts, values, margin=0.05, most=most)
        if self._pricer.labels_a_subproblem < _MAX_LABELS_FOR_SUBSET_ROWS:
            cuts = subset_row_cuts(network, support, 2 * most)
            added += master.add_violated(cuts, values, margin=0.05, most=2 * most)
        # Growing the memory where cycles appear proves some instances twice as fast as a fixed one does.
        memory = self._pricer.neighbourhoods
        if self._pricer.labels_a_subproblem < _MAX_LABELS_FOR_MEMORY and memory.forbid_cycles(*support):
            master.drop_columns(np.array(memory.forbidden(master.columns), np.int64))
            added += 1
        return added

    def finish(self, node: Node, solution: Solution, last_round: bool) -> bool:
        """List the routes within the gap, if they fit, and search among those alone.

        Before a root branches it settles for a part of its gap, since cuts are far stronger in a list. That
        narrows hard gaps by about a tenth.
        """
        dual_bound = solution.dual_bound
        gap = self.incumbent.cutoff - dual_bound.bound
        if gap <= 0:
            return False
        if self.network.has_items:
            return self._search_all_sets(node, dual_bound)
        least = gap
        if last_round and not (node.depth or node.log or self.lp.rough):
            least = min(gap, max(_LEAST_PART * gap, _LEAST_GROWTH * (node.bound - dual_bound.bound)))
        listed = self._widest_list(dual_bound.prices, least, gap, last_round)
        if listed is None:
            return False
        routes, within = listed
        ceiling = dual_bound.bound + within if within < gap else math.inf
        node.note_fixing(dual_bound.bound, dual_bound.duals)
        node.inner = pool_tree(self.lp, routes, dual_bound, self.incumbent, node, ceiling)
        return True

    def _search_all_sets(self, node: Node, dual_bound: DualBound) -> bool:
        """Under `free`, a root lists its routes before its first cut, or not at all."""
        routes = all_routes(self.network) if self._may_list_all else None
        self._may_list_all = False
        if routes is None:
            return False
        pool = RoutePool.of(self.network, routes, self.incumbent.workers)
        within = pool.within(dual_bound.prices, self.incumbent.cutoff - dual_bound.bound)
        node.inner = pool_tree(
            self.lp, routes.take(within.members), dual_bound, self.incumbent, node, math.inf
        )
        return True

    def _widest_list(
        self, prices: Prices, least: float, most: float, last_round: bool
    ) -> tuple[Columns, float] | None:
        """All routes under a reduced cost from `least` to `most`, and that cost.

        A failed enumeration is tried again for a far narrower gap, or with far more room.
        """
        clock = self.incumbent.clock
        earned = _PATHS_A_SECOND * clock.elapsed
        if last_round:
            earned *= 2
        paths = int(np.clip(earned, _FEWEST_PATHS, _MOST_PATHS))
        within = min(most, _NARROWER * self._failed_gap * (paths / self._failed_paths) ** 0.2)
        while within >= least and not clock.expired:
            routes = enumerate_routes(self._pricer, prices, within, most_paths=paths, most_routes=paths // 2)
            if routes is not None:
                return routes, within
            if not clock.expired:  # one that ran out of time may yet fit
                self._failed_gap = within
                self._failed_paths = paths
                within *= _NARROWER
        return None
