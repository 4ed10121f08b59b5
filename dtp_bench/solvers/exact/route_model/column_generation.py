"""Column generation, and the Lagrangian bound that it yields at every exact pricing."""

import math
from dataclasses import dataclass

import numpy as np

from dtp_bench.model.fields import Floats
from dtp_bench.solvers.common.incumbent import Incumbent
from dtp_bench.solvers.exact.route_model.master import Master
from dtp_bench.solvers.exact.route_model.pricing.graph import Prices
from dtp_bench.solvers.exact.route_model.pricing.pool import RoutePool
from dtp_bench.solvers.exact.route_model.pricing.pricer import Pricer
from dtp_bench.solvers.exact.shared.network import Network
from dtp_bench.solvers.exact.shared.rows import Row, limits, usable_duals
from dtp_bench.solvers.exact.tree.search import Node

_ROUGH_PATIENCE = 12  # rounds without a better guess at the bound
_MANY_RELOADED = 10  # columns a subproblem, from which a round does without labelling
_MAX_ARTIFICIAL_COST = 1e13  # in cost units


@dataclass(frozen=True)
class DualBound:
    """A plan that uses a route costs at least `bound` plus that route's reduced cost at `prices`."""

    bound: float
    prices: Prices
    duals: dict[Row, float]


@dataclass(frozen=True)
class Solution:
    objective: float
    values: Floats
    dual_bound: DualBound


def lagrangian_bound(network: Network, dual_value: float, least: Floats) -> float:
    """As if a plan had as many routes as it may, each with the least reduced cost that it can have."""
    return network.constant + dual_value + float(np.sort(least, axis=None)[: network.routes_in_all].sum())


class ColumnGeneration:
    def __init__(self, master: Master, pricer: Pricer, incumbent: Incumbent, node: Node) -> None:
        self.master = master
        self.pricer = pricer
        self.incumbent = incumbent
        self.node = node
        self._limits = limits(master.rows)
        self._dual_bound: DualBound | None = None
        self._best_guess = -math.inf  # at the bound
        self._idle = 0  # rounds since that last rose

    def converge(self, slack: float) -> Solution | None:
        """Stops when what is left to gain is under `slack` times the gap. None if the node is
        closed, or if time or memory ran out."""
        master = self.master
        incumbent = self.incumbent
        network = master.network
        while self._solve_master():
            objective = network.constant + master.program.objective
            values = master.program.values
            # Rough duals never settle, so some column will always seem to improve.
            stuck = master.rough and self._idle >= _ROUGH_PATIENCE
            added = self._price(objective, slack, must_prove=stuck)
            if self.node.bound >= incumbent.cutoff or incumbent.clock.expired:
                return None
            proven = -math.inf if self._dual_bound is None else self._dual_bound.bound
            if added and not stuck and objective - proven >= slack * incumbent.room_above(objective):
                continue
            if values[0] > 1e-9 and not master.rough:
                if master.artificial_cost > _MAX_ARTIFICIAL_COST * network.cost_unit:
                    return None
                master.raise_artificial_cost()
            elif self._dual_bound is not None:
                new_columns = master.first_route + master.columns.size - len(values)
                return Solution(objective, np.pad(values, (0, new_columns)), self._dual_bound)
            else:
                return None
        return None

    def _note_guess(self, estimate: float) -> None:
        self._idle = self._idle + 1 if estimate <= self._best_guess else 0
        self._best_guess = max(estimate, self._best_guess)

    def _solve_master(self) -> bool:
        master = self.master
        clock = self.incumbent.clock
        if not master.program.solve(clock.remaining):
            master.sharpen().forget_basis()
            if clock.expired or not master.program.solve(clock.remaining):
                return False
        keep = 300 + 2 * len(master.rows)
        if master.columns.size > 2 * keep:
            master.drop_dear_columns(keep)
            return master.program.solve(clock.remaining)
        return True

    def _price(self, objective: float, slack: float, must_prove: bool) -> int:
        """Quickly, and then exactly if that is needed or would pay. Returns how many columns improve."""
        master = self.master
        own_duals = master.program.duals
        duals, value = usable_duals(own_duals, *self._limits)
        prices = Prices(master.network, master.table, duals)
        value += prices.least_by_losses
        reloaded = self._reload(prices, own_duals)
        if reloaded >= _MANY_RELOADED * master.network.num_subproblems and not must_prove:
            return reloaded
        added = 0
        for exact in (False, True):
            priced = self.pricer.price(prices, exact)
            added += master.add_improving(priced.columns, own_duals)
            estimate = lagrangian_bound(master.network, value, priced.least)
            if priced.proven:
                by_row = dict(zip(master.rows, duals.tolist(), strict=True))
                self._note_bound(DualBound(estimate, prices, by_row))
                break
            if added and not must_prove and not self._worth_proving(estimate, objective, slack):
                break
        self._note_guess(estimate)
        return reloaded + added

    def _reload(self, prices: Prices, duals: Floats) -> int:
        """Choose other items for the master's own routes, which spares about half the rounds of labelling."""
        master = self.master
        if not master.network.has_items or master.rough or isinstance(self.pricer, RoutePool):
            return 0
        known = RoutePool.of(master.network, master.distinct_routes(), self.incumbent.workers)
        return master.add_improving(known.price(prices, exact=False).columns, duals)

    def _worth_proving(self, estimate: float, objective: float, slack: float) -> bool:
        """Exact pricing is for a rough master's last step, or where it would raise a root's bound by much."""
        rough = self.master.rough
        if rough and objective - estimate < slack * self.incumbent.room_above(objective):
            return True
        known = max(self.node.bound, self.incumbent.bound if rough else 0.0)
        return self.node.depth == 0 and estimate - known > 0.5 * (objective - known) > 0

    def _note_bound(self, dual_bound: DualBound) -> None:
        if self._dual_bound is None or dual_bound.bound > self._dual_bound.bound:
            self._dual_bound = dual_bound
        self.node.prove(dual_bound.bound, dual_bound.duals)
