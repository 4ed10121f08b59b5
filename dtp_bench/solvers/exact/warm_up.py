"""Compile every kernel, by calling each once on a small instance."""

from functools import cache

import numpy as np

from dtp_bench.model import Clock, Planning, generate
from dtp_bench.solvers.common.incumbent import Incumbent
from dtp_bench.solvers.exact.arc_model.branch_and_cut import BranchAndCut
from dtp_bench.solvers.exact.route_model.branch_and_price import BranchAndPrice
from dtp_bench.solvers.exact.route_model.capacity_cuts import capacity_cuts
from dtp_bench.solvers.exact.route_model.columns import flows_of
from dtp_bench.solvers.exact.route_model.pricing.enumeration import enumerate_routes
from dtp_bench.solvers.exact.route_model.pricing.graph import Prices
from dtp_bench.solvers.exact.route_model.pricing.pool import RoutePool
from dtp_bench.solvers.exact.route_model.subset_row_cuts import subset_row_cuts
from dtp_bench.solvers.exact.shared.layers import cut_layers
from dtp_bench.solvers.exact.shared.network import network_of_lots, network_of_stops
from dtp_bench.solvers.exact.shared.rows import ENTRIES
from dtp_bench.solvers.exact.shared.window_cuts import window_cuts
from dtp_bench.solvers.exact.tree.rough_program import RoughProgram
from dtp_bench.solvers.exact.tree.search import Node


@cache
def compile_kernels() -> None:
    instance, rng = generate(4, 2), np.random.default_rng(0)
    planning = Planning.of(instance)
    stops = network_of_stops(planning, cut_layers(planning, zio=True))
    BranchAndCut(stops, Incumbent(instance, planning, Clock(np.inf))).solve(Node(0.0))
    for build in (network_of_stops, network_of_lots):
        network = build(planning, cut_layers(planning, zio=True))
        model = BranchAndPrice(network, Incumbent(instance, planning, Clock(np.inf)), np.zeros(1, np.bool_))
        master, pricer = model.lp, model.pricer(Node(0.0))
        prices = Prices(network, master.table, np.zeros(len(master.rows)))
        pricer.price(prices, exact=True)
    rough = RoughProgram(1.0)
    rough.add_columns(np.ones(1), 0.0, 1.0)
    rough.solve()
    support = master.columns, np.full(master.columns.size, 0.5)
    capacity_cuts(network, support, ENTRIES, rng)
    subset_row_cuts(network, support, 1)
    window_cuts(flows_of(network, *support), rng, 1)
    routes = enumerate_routes(pricer, prices, 1e6, (1000, 1000))
    assert routes is not None
    RoutePool.of(network, routes, pricer.workers).price(prices, exact=True)
