"""Which models bound an instance, and how they share the time.

The route model suits short routes and the arc model long ones. In between they run in turns, with more of the
time going to the one with the narrower gap.
"""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np

from dtp_bench.model import Clock
from dtp_bench.solvers.common.incumbent import Incumbent
from dtp_bench.solvers.exact.arc_model.branch_and_cut import BranchAndCut
from dtp_bench.solvers.exact.route_model.branch_and_price import BranchAndPrice
from dtp_bench.solvers.exact.shared.layers import Layers
from dtp_bench.solvers.exact.shared.network import network_of_lots, network_of_stops
from dtp_bench.solvers.exact.tree.log import NodeLog
from dtp_bench.solvers.exact.tree.search import Node, Relaxation, Tree

Method = Literal["routes", "arcs"]

# Stops a route from which the arc model may win, and from which labelling has no chance.
_LONG_ROUTES_OF_LOTS = (10.0, 30.0)
_LONG_ROUTES_OF_ITEMS = (4.5, 24.0)
# Beyond these a model would not fit in 4 GB, or not yield a bound in any useful time.
_MAX_LAYERS = 15_000
_MAX_ITEMS = 400_000
_MAX_LOTS_A_SUBPROBLEM = 5_000
_MAX_LEGS = {"routes": 13_000_000, "arcs": 600_000}

_NAMES = {"routes": "branch-price-and-cut", "arcs": "arc-flow branch-and-cut"}
_ROOT_SECONDS = 2.0  # or as many as have passed, before a root with a rival is interrupted
_SHORTEST_SLICE = 0.2  # seconds
_WIDEST_RATIO = 3  # of two gaps, so that a model far behind or with no bound yet has a tenth of the time


def choose_models(incumbent: Incumbent, layers: Layers, certify: bool) -> list[list[Method]]:
    """Groups of models, in order. Those of one group race; a later group gets the time that is left."""
    stops = _stops_a_route(incumbent)
    long, very_long = _LONG_ROUTES_OF_LOTS if incumbent.planning.fixes_lots else _LONG_ROUTES_OF_ITEMS
    groups: list[list[Method]]
    # A lone vehicle's load is one row of the arc model, so listing its routes gains little.
    lone_vehicle = incumbent.instance.fills_up and incumbent.planning.vehicles == 1
    if incumbent.planning.fleet.mixed:  # which the arc model does not know
        groups = [["routes"]]
    elif stops >= very_long or (lone_vehicle and not certify):
        groups = [["arcs"], ["routes"]]
    elif stops >= long and not certify:  # only the route model makes certificates
        groups = [["arcs", "routes"]]
    else:
        groups = [["routes"], ["arcs"]]
    return [[method for method in group if _fits(method, incumbent, layers)] for group in groups]


def _stops_a_route(incumbent: Incumbent) -> float:
    """The length of the route that a typical stop of the best plan is on."""
    periods = incumbent.plan.periods if incumbent.plan else ()
    lengths = np.array([len(route) for period in periods for route in period.routes])
    return float(lengths @ lengths / max(1, lengths.sum()))


def _fits(method: Method, incumbent: Incumbent, layers: Layers) -> bool:
    instance = incumbent.instance
    types = incumbent.planning.fleet.num_types
    legs = types * instance.num_periods * (instance.num_retailers + 1) ** 2
    if len(layers) > _MAX_LAYERS or legs > _MAX_LEGS[method]:
        return False
    if method == "routes" and instance.fixes_lots:
        lots = np.diff(network_of_lots(incumbent.planning, layers).depots)
        return bool(lots.max() <= _MAX_LOTS_A_SUBPROBLEM)
    items = types * int((layers.latest - layers.earliest + 1).sum())
    return items <= _MAX_ITEMS


class Contender:
    """A model's search, with its bound and the time that it has had."""

    def __init__(self, method: Method, incumbent: Incumbent, layers: Layers, log: NodeLog | None) -> None:
        self.method = method
        self._incumbent = incumbent
        self._layers = layers
        self._log = log
        self._halt = np.zeros(1, np.bool_)  # for the kernels, which cannot read the clock
        self._tree: Tree[Any] | None = None
        self.bound = 0.0
        self.spent = 0.0
        self.alive = True
        self._started = 0.0

    def advance(self, choose: Callable[[], "Contender"] | None) -> None:
        """By slices of time while the race would `choose` it, or without one until it can go no further."""
        clock = self._incumbent.clock
        tree = self._tree
        lock = threading.Lock()
        self._started = self._busy
        over = False
        in_root = choose is not None and (tree is None or tree.in_root)

        def pause() -> bool:
            """A pause makes the workers wait for each other, so there is none between two slices."""
            nonlocal over
            with lock:
                slice_is_up = self._busy - self._started > max(_SHORTEST_SLICE, self.spent / 3)
                if choose and slice_is_up and not over:
                    self._end_slice()
                    over = in_root or self._incumbent.settled or choose() is not self
                return over

        seconds = max(_ROOT_SECONDS, clock.elapsed) if in_root else math.inf
        with _time_for(clock, seconds, self._halt):
            if tree is None:
                tree = self._plant()
                self._tree = tree
            tree.search(pause)
        self._end_slice()
        self.alive = tree.can_go_on

    def _end_slice(self) -> None:
        now = self._busy
        self.spent = self.spent + now - self._started
        self._started = now

    @property
    def gap(self) -> float:
        return max(self._incumbent.cutoff - self.bound, 0.0)

    @property
    def too_large(self) -> bool:
        """It gave its root's bound, and could not branch."""
        return bool(self.bound and self._tree and self._tree.too_large)

    @property
    def _busy(self) -> float:
        return self._incumbent.clock.elapsed - self._incumbent.seconds_on_plans

    def _plant(self) -> Tree[Any]:
        incumbent = self._incumbent
        relaxation: Relaxation[Any]
        if self.method == "arcs":
            relaxation = BranchAndCut(network_of_stops(incumbent.planning, self._layers), incumbent)
        else:
            build = network_of_lots if incumbent.planning.fixes_lots else network_of_stops
            network = replace(build(incumbent.planning, self._layers), verifiable=self._log is not None)
            relaxation = BranchAndPrice(network, incumbent, self._halt)
        return Tree(relaxation, incumbent, self._note, Node(0.0, log=self._log))

    def _note(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self._incumbent.raise_bound(bound, _NAMES[self.method])


def race(contenders: list[Contender], incumbent: Incumbent) -> None:
    """Until the gap closes, time is up, or no model can go further."""
    while contenders and not incumbent.clock.expired:
        choose = partial(_next_of, contenders)
        choose().advance(choose if len(contenders) > 1 else None)
        contenders = [contender for contender in contenders if contender.alive and not incumbent.settled]


def _next_of(contenders: list[Contender]) -> Contender:
    """Level models share the time, and one whose gap is twice as wide has a quarter as much as the other.

    The arc model often starts just behind and ends first, so fixed shares make proofs about a tenth slower.
    """
    widest = _WIDEST_RATIO * min(contender.gap for contender in contenders)
    return min(contenders, key=lambda contender: contender.spent * min(contender.gap, widest) ** 2)


@contextmanager
def _time_for(clock: Clock, seconds: float, halt: np.ndarray) -> Iterator[None]:
    """Cut the clock to that many more seconds at most, after which `halt` is set."""
    limit = clock.limit
    halt[0] = False
    clock.limit = min(limit, clock.elapsed + seconds)
    timer = threading.Timer(min(clock.remaining, threading.TIMEOUT_MAX), halt.fill, [True])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        clock.limit = limit
