"""A node of the arc model: solve, cut, and repeat while that pays."""

import numpy as np

from dtp_bench.model.fields import Floats
from dtp_bench.solvers.exact.arc_model.connectivity_cuts import connectivity_cuts
from dtp_bench.solvers.exact.arc_model.program import ArcModel
from dtp_bench.solvers.exact.shared.flows import Flows
from dtp_bench.solvers.exact.shared.network import Network
from dtp_bench.solvers.exact.shared.window_cuts import window_cuts
from dtp_bench.solvers.exact.tree.branching import Candidate, count_candidates, leg_candidates
from dtp_bench.solvers.exact.tree.search import Node, offer_flows
from dtp_bench.solvers.incumbent import Incumbent


class BranchAndCut:
    def __init__(self, network: Network, incumbent: Incumbent) -> None:
        self.lp, self.incumbent = ArcModel(network, incumbent.instance.policy == "zio"), incumbent
        self._rng = np.random.default_rng(0)

    def solve(self, node: Node) -> Flows | None:
        model, incumbent, bounds = self.lp, self.incumbent, list[float]()
        rounds, share = (8, 0.01) if node.depth == 0 else (1, 0.1)
        while not incumbent.clock.expired:
            if not model.program.solve(incumbent.clock.remaining):
                if model.program.infeasible:
                    node.raise_to(incumbent.cutoff)
                return None
            bounds.append(model.proven_bound())
            node.raise_to(bounds[-1])
            if node.bound >= incumbent.cutoff:
                return None
            values = model.program.values
            flows = model.flows(values)
            model.drop_idle_rows()
            stalled = len(bounds) > rounds and bounds[-1] - bounds[-1 - rounds] < share * (
                incumbent.cutoff - bounds[-1]
            )
            if (stalled and not flows.integral) or not self._add_cuts(flows, values):
                if flows.integral:
                    offer_flows(incumbent, flows)
                return flows
        return None

    def candidates(self, node: Node, flows: Flows) -> list[Candidate]:
        return count_candidates(flows) + leg_candidates(flows)

    def drafts(self) -> None:
        return None

    def _add_cuts(self, flows: Flows, values: Floats) -> int:
        margin, most = 1e-6 if flows.integral else 0.01, 20 + flows.visits.size // 4
        cuts = connectivity_cuts(flows, margin, most) + window_cuts(flows, self._rng, most)
        return self.lp.add_violated(cuts, values, margin, most) or self._forbid_late_routes(flows)

    def _forbid_late_routes(self, flows: Flows) -> int:
        roads = self.incumbent.planning.roads
        periods = enumerate(flows.routes() if roads.timed and flows.integral else ())
        late = [(period, route) for period, routes in periods for route in routes if not roads.in_time(route)]
        for period, route in late:
            self.lp.forbid_route(period, route)
        return len(late)
