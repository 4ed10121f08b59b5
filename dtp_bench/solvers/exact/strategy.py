"""Which method bounds an instance, and running it."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from dtp_bench.model import Clock
from dtp_bench.solvers.exact.arc_model.branch_and_cut import BranchAndCut
from dtp_bench.solvers.exact.route_model.branch_and_price import BranchAndPrice
from dtp_bench.solvers.exact.shared.layers import Layers
from dtp_bench.solvers.exact.shared.network import network_of_lots, network_of_stops
from dtp_bench.solvers.exact.tree.log import NodeLog
from dtp_bench.solvers.exact.tree.search import Node, Relaxation, Tree
from dtp_bench.solvers.incumbent import Incumbent

Method = Literal["routes", "arcs"]

_NAMES = {"routes": "branch-price-and-cut", "arcs": "arc-flow branch-and-cut"}
# Beyond these a model would not fit in 4 GB, or not yield a bound in any useful time.
_MAX_LAYERS = 15_000
_MAX_ITEMS = 400_000
_MAX_LEGS = {"routes": 13_000_000, "arcs": 600_000}
_MAX_SITES_A_PERIOD = 5_000
# Stops a route from which labelling may be too slow to give a bound, and from which it usually is.
_LONG_ROUTES = {"zio": (10.0, 16.0), "free": (6.0, 9.5)}
_INSURANCE_SHARE = 0.2


class Stage(NamedTuple):
    method: Method
    insurance: bool = False  # only the root, for a share of the time


def stages_for(incumbent: Incumbent, layers: Layers, certify: bool) -> list[Stage]:
    """The methods that fit, the more promising first."""
    instance, items = incumbent.instance, int((layers.latest - layers.earliest + 1).sum())
    legs = instance.num_periods * (instance.num_retailers + 1) ** 2
    stops, (long, very_long) = _stops_a_route(incumbent), _LONG_ROUTES[instance.policy]
    stages = [Stage("routes"), Stage("arcs")]
    if stops >= very_long:
        stages.reverse()
    elif stops >= long and not certify:
        stages.insert(0, Stage("arcs", insurance=True))

    def fits(method: Method) -> bool:
        itemised = (method, instance.policy) != ("routes", "zio")
        return len(layers) <= _MAX_LAYERS and legs <= _MAX_LEGS[method] and items * itemised <= _MAX_ITEMS

    return [stage for stage in stages if fits(stage.method)]


def _stops_a_route(incumbent: Incumbent) -> float:
    """The length of the route that a typical stop of the best plan is on."""
    periods = incumbent.plan.periods if incumbent.plan else ()
    lengths = np.array([len(route) for period in periods for route in period.routes])
    return float(lengths @ lengths / max(1, lengths.sum()))


def run(stage: Stage, incumbent: Incumbent, layers: Layers, log: NodeLog | None) -> None:
    """Until the gap closes, time is up, or the method can go no further."""
    method, share = stage.method, _INSURANCE_SHARE if stage.insurance else 1.0
    with _time_for(incumbent.clock, share) as halt:
        relaxation: Relaxation
        if method == "arcs":
            relaxation = BranchAndCut(network_of_stops(incumbent.planning, layers), incumbent)
        else:
            build = network_of_lots if incumbent.instance.policy == "zio" else network_of_stops
            network = replace(build(incumbent.planning, layers), joins_routes=log is None)
            if np.diff(network.depots).max() > _MAX_SITES_A_PERIOD or incumbent.clock.expired:
                return
            relaxation = BranchAndPrice(network, incumbent, halt)
        tree = Tree(relaxation, incumbent, lambda bound: incumbent.raise_bound(bound, _NAMES[method]))
        # A certificate cannot start from the bound of another method.
        tree.search(Node(0.0 if log else incumbent.bound, log=log), root_only=stage.insurance)


@contextmanager
def _time_for(clock: Clock, share: float) -> Iterator[np.ndarray]:
    """Cut the clock to a share of its remaining time. Yields a flag for the kernels, which cannot read it."""
    halt, limit = np.zeros(1, np.bool_), clock.limit
    clock.limit = min(limit, clock.elapsed + share * clock.remaining)
    timer = threading.Timer(min(clock.remaining, threading.TIMEOUT_MAX), halt.fill, [True])
    timer.start()
    try:
        yield halt
    finally:
        timer.cancel()
        clock.limit = limit
