"""The route-based model with routes priced by labelling: lots under `zio`, stops under `free`."""

import math

import numpy as np

from dtp_bench.solvers.exact.route_model.capacity_cuts import capacity_cuts
from dtp_bench.solvers.exact.route_model.column_generation import Centre, Solution
from dtp_bench.solvers.exact.route_model.first_columns import first_columns
from dtp_bench.solvers.exact.route_model.master import Master
from dtp_bench.solvers.exact.route_model.pool_search import search_pool
from dtp_bench.solvers.exact.route_model.pricing.enumeration import enumerate_routes
from dtp_bench.solvers.exact.route_model.pricing.pricer import LabelPricer
from dtp_bench.solvers.exact.route_model.relaxation import RouteRelaxation
from dtp_bench.solvers.exact.route_model.subset_row_cuts import subset_row_cuts
from dtp_bench.solvers.exact.shared.flows import Flows
from dtp_bench.solvers.exact.shared.network import Network
from dtp_bench.solvers.exact.shared.round_trip_bound import layer_prices
from dtp_bench.solvers.exact.shared.rows import ENTRIES, one_stop_rows, rule_rows
from dtp_bench.solvers.exact.shared.window_cuts import window_cuts
from dtp_bench.solvers.exact.tree.branching import Candidate, count_candidates, leg_candidates
from dtp_bench.solvers.exact.tree.rough_program import RoughProgram
from dtp_bench.solvers.exact.tree.search import Node
from dtp_bench.solvers.incumbent import Incumbent

_ENUMERATION_LIMITS = (1 << 19, 400_000)  # paths in one period, and routes in all
_FEW_RETAILERS = 12
_LARGE_MASTER = 100  # rows
# Labels a period, beyond which pricing is made no harder.
_MAX_LABELS_FOR_SUBSET_ROWS = 25_000
_MAX_LABELS_FOR_MEMORY = 150_000


class BranchAndPrice(RouteRelaxation):
    def __init__(self, network: Network, incumbent: Incumbent, halt: np.ndarray) -> None:
        rules = rule_rows(network) + (one_stop_rows(network) if network.has_items else [])
        # Without a plan the cutoff is a wild guess, and HiGHS may fail on so large a cost.
        most_needed = np.clip(abs(incumbent.cutoff - network.constant) / network.typical_route, 1, len(rules))
        artificial_cost = 10 * float(most_needed) * network.typical_route
        super().__init__(Master(network, rules, artificial_cost, len(rules) > _LARGE_MASTER), incumbent)
        self.lp.add_columns(first_columns(network, incumbent))
        self._pricer = LabelPricer(network, halt, incumbent.workers)
        # A gap of a few whole routes excludes hardly any, which matters unless there are few to begin with.
        self._gap_too_wide = (
            2 * network.typical_route if len(network.planning.need) > _FEW_RETAILERS else math.inf
        )
        prices = layer_prices(network.planning, network.layers)
        self.centre = Centre(dict(zip(rules, prices.tolist(), strict=False)), network.constant + prices.sum())
        if isinstance(self.lp.program, RoughProgram):
            # Duals matter on the scale of the leg to a nearest neighbour.
            shortest = min(float(np.median(network.legs[1:].min(axis=1))), network.typical_route)
            self.lp.program.start_from(np.pad(prices, (0, len(rules) - len(prices))), shortest / 60)

    def pricer(self, node: Node) -> LabelPricer:
        return self._pricer

    def candidates(self, node: Node, flows: Flows) -> list[Candidate]:
        # Nothing in a certificate depends on the order of a route's stops.
        return count_candidates(flows) + ([] if node.log else leg_candidates(flows))

    def add_cuts(self, node: Node, solution: Solution, flows: Flows) -> int:
        master, network, values = self.lp, self.network, solution.values
        most = 25 + len(network.layers) // 20
        added = master.add_violated(window_cuts(flows, self.rng, 2 * most), values, 0.02, most)
        support = master.support(values)
        if not network.has_items:
            added += master.add_violated(
                capacity_cuts(network, support, ENTRIES, self.rng), values, 0.05, most
            )
        if self._pricer.labels_a_period < _MAX_LABELS_FOR_SUBSET_ROWS:
            added += master.add_violated(subset_row_cuts(network, support, 2 * most), values, 0.05, 2 * most)
        memory = self._pricer.neighbourhoods
        if self._pricer.labels_a_period < _MAX_LABELS_FOR_MEMORY and memory.forbid_cycles(*support):
            master.drop_columns(np.array(memory.forbidden(master.columns), np.int64))
            added += 1
        return added

    def finish(self, node: Node, solution: Solution, last_round: bool) -> bool:
        dual_bound = solution.dual_bound
        gap = self.incumbent.cutoff - dual_bound.bound
        if self.network.has_items or gap > 0.7 * self._gap_too_wide:
            return False
        routes = enumerate_routes(self._pricer, dual_bound.prices, gap, _ENUMERATION_LIMITS)
        if routes is None:
            self._gap_too_wide = gap
            return False
        node.note_fixing(dual_bound.bound, dual_bound.duals)
        search_pool(self.lp, routes, dual_bound, self.incumbent, node)
        return True
