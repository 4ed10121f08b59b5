"""Which models can bound an instance, and a race between them that gives the time to the more promising."""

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

_NAMES = {"routes": "branch-price-and-cut", "arcs": "arc-flow branch-and-cut"}
# Beyond these a model would not fit in 4 GB, or not yield a bound in any useful time.
_MAX_LAYERS = 15_000
_MAX_ITEMS = 400_000
_MAX_LEGS = {"routes": 13_000_000, "arcs": 600_000}
_MAX_SITES_A_PERIOD = 5_000
# Stops a route from which the arc model may win, and from which labelling has no chance.
_LONG_ROUTES = {"zio": (10.0, 30.0), "free": (4.5, 24.0)}
_ROOT_SECONDS = 2.0  # or as many as have passed, before a root with a rival is interrupted
# A root's last rounds say nothing of its tree, which for so long is trusted to narrow the gap so much.
_TRIAL_SECONDS, _HOPED_NARROWING = 1.0, 0.65
_SHARES_BEHIND = (0.02, 0.3)  # of the time: for a model whose gap is far wider, and for one that is level


class Contender:
    """A model's search, and how its bound has grown with the time that it was given."""

    def __init__(self, method: Method, incumbent: Incumbent, layers: Layers, log: NodeLog | None) -> None:
        self.method, self._incumbent, self._layers, self._log = method, incumbent, layers, log
        self._halt = np.zeros(1, np.bool_)  # for the kernels, which cannot read the clock
        self._tree: Tree[Any] | None = None
        self._history: list[tuple[float, float]] = []
        self.spent, self.alive, self._started, self._root_time = 0.0, True, 0.0, 0.0

    def advance(self, choose: Callable[[], "Contender"] | None) -> None:
        """By slices of time while the race would `choose` it, or without one until it can go no further."""
        clock, tree, lock = self._incumbent.clock, self._tree, threading.Lock()
        self._started, over = self._busy, False
        in_root = choose is not None and (tree is None or tree.in_root)

        def pause() -> bool:
            """A pause makes the workers wait for each other, so there is none between two slices."""
            nonlocal over
            with lock:
                if choose and not over and self._busy - self._started > max(0.2, self.spent / 3):
                    self._end_slice()
                    over = in_root or self._incumbent.settled or choose() is not self
                return over

        with _time_for(clock, max(_ROOT_SECONDS, clock.elapsed) if in_root else math.inf, self._halt):
            tree = self._tree = tree or self._plant()
            if tree:
                tree.search(pause)
        self._end_slice()
        self.alive = bool(tree and tree.can_go_on)

    def _end_slice(self) -> None:
        now = self._busy
        self.spent, self._started = self.spent + now - self._started, now

    def outlook(self, seconds: float) -> float:
        """Its gap after that much more time, if each doubling of its time narrows it like the last."""
        if not self._history:
            return 0.0
        since, cutoff = self.spent / 2, self._incumbent.cutoff
        gap = max(0.0, cutoff - self.bound)
        if self._tree and not self._tree.in_root:
            if self.spent - self._root_time < _TRIAL_SECONDS:
                return float(gap * _HOPED_NARROWING ** math.log2(1 + seconds / self.spent))
            since = max(since, min(self._root_time, 0.9 * self.spent))
        before = next((past for when, past in reversed(self._history) if when <= since), self._history[0][1])
        narrowing = gap / (cutoff - before) if gap else 0.0
        return float(gap * narrowing ** (math.log1p(seconds / self.spent) / math.log(self.spent / since)))

    @property
    def bound(self) -> float:
        return self._history[-1][1] if self._history else 0.0

    @property
    def too_large(self) -> bool:
        """It gave its root's bound, and could not branch."""
        return bool(self._history and self._tree and self._tree.too_large)

    @property
    def _busy(self) -> float:
        return self._incumbent.clock.elapsed - self._incumbent.seconds_on_plans

    def _plant(self) -> Tree[Any] | None:
        incumbent = self._incumbent
        relaxation: Relaxation[Any]
        if self.method == "arcs":
            relaxation = BranchAndCut(network_of_stops(incumbent.planning, self._layers), incumbent)
        else:
            build = network_of_lots if incumbent.instance.policy == "zio" else network_of_stops
            network = replace(build(incumbent.planning, self._layers), verifiable=self._log is not None)
            if np.diff(network.depots).max() > _MAX_SITES_A_PERIOD:
                return None
            relaxation = BranchAndPrice(network, incumbent, self._halt)
        return Tree(relaxation, incumbent, self._note, Node(0.0, log=self._log))

    def _note(self, bound: float) -> None:
        now = self.spent + self._busy - self._started
        if self._tree and self._tree.in_root:
            self._root_time = now
        if bound > self.bound:
            self._history.append((now, bound))
            self._incumbent.raise_bound(bound, _NAMES[self.method])


def heats_for(incumbent: Incumbent, layers: Layers, certify: bool) -> list[list[Method]]:
    """The methods that fit. Those of a heat race each other; a later heat gets the time that is left."""
    instance, items = incumbent.instance, int((layers.latest - layers.earliest + 1).sum())
    legs = instance.num_periods * (instance.num_retailers + 1) ** 2
    stops, (long, very_long) = _stops_a_route(incumbent), _LONG_ROUTES[instance.policy]
    heats: list[list[Method]] = [["routes"], ["arcs"]]
    if stops >= very_long:
        heats.reverse()
    elif stops >= long and not certify:
        heats = [["arcs", "routes"]]

    def fits(method: Method) -> bool:
        itemised = (method, instance.policy) != ("routes", "zio")
        return len(layers) <= _MAX_LAYERS and legs <= _MAX_LEGS[method] and items * itemised <= _MAX_ITEMS

    return [list(filter(fits, heat)) for heat in heats]


def _stops_a_route(incumbent: Incumbent) -> float:
    """The length of the route that a typical stop of the best plan is on."""
    periods = incumbent.plan.periods if incumbent.plan else ()
    lengths = np.array([len(route) for period in periods for route in period.routes])
    return float(lengths @ lengths / max(1, lengths.sum()))


def race(contenders: list[Contender], incumbent: Incumbent) -> None:
    """Until the gap closes, time is up, or no model can go further."""
    while contenders and not incumbent.clock.expired:
        choose = partial(_next_of, contenders, incumbent)
        choose().advance(choose if len(contenders) > 1 else None)
        contenders = [contender for contender in contenders if contender.alive and not incumbent.settled]


def _next_of(contenders: list[Contender], incumbent: Incumbent) -> Contender:
    spent = sum(contender.spent for contender in contenders)
    behind = min(contenders, key=lambda contender: contender.spent)
    level = (incumbent.cutoff - incumbent.bound) / max(incumbent.cutoff - behind.bound, 1e-300)
    if behind.spent < spent * max(_SHARES_BEHIND[0], _SHARES_BEHIND[1] * level):
        return behind
    seconds = min(incumbent.clock.remaining, 4 * spent)
    return min(contenders, key=lambda contender: contender.outlook(seconds))


@contextmanager
def _time_for(clock: Clock, seconds: float, halt: np.ndarray) -> Iterator[None]:
    """Cut the clock to that many more seconds at most, after which `halt` is set."""
    limit, halt[0] = clock.limit, False
    clock.limit = min(limit, clock.elapsed + seconds)
    timer = threading.Timer(min(clock.remaining, threading.TIMEOUT_MAX), halt.fill, [True])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        clock.limit = limit
