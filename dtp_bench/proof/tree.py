"""The bound that a certificate's tree proves for the plans that cost less than its claim."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache

from dtp_bench.model import Clock, Instance
from dtp_bench.proof.certificate import Certificate, Multipliers, ProofError, TooLargeError
from dtp_bench.proof.lots import LARGEST, Lots
from dtp_bench.proof.routes import Paths, Search, reduced_costs
from dtp_bench.proof.rows import Row, derive, priced

MAX_DEPTH = 400


@dataclass(frozen=True)
class _Case:
    """The plans under the claim that keep `decided`. They cost at least `bound`, and use only `routes`."""

    bound: int = 0
    decided: dict[int, Row] = field(default_factory=dict)
    routes: list[list[Paths]] | None = None  # by period and number of stops; None for any route


class Tree:
    def __init__(self, instance: Instance, certificate: Certificate, clock: Clock) -> None:
        self._lots, self._clock, self._nodes = Lots(instance, certificate), clock, iter(certificate.nodes)
        self._names, self._derived = certificate.rows, lru_cache(5_000)(lambda name: derive(self._lots, name))
        self._claim = math.ceil(Fraction(certificate.lower_bound) * self._lots.per_money)
        self.skipped: str | None = None  # why a step was passed over, if one was

    def bound(self) -> Fraction:
        """No plan costs less. It is at most the claim, rounded up to a unit."""
        bound = self._subtree(_Case(), 0)
        if next(self._nodes, None) is not None:
            raise ProofError("there are nodes beyond the end of the tree")
        return min(bound, self._claim) / self._lots.per_money

    def _subtree(self, case: _Case, depth: int) -> int:
        node = next(self._nodes, None)
        if node is None:
            raise ProofError("a branch has no subtree, so the tree does not cover every case")
        if depth > MAX_DEPTH:
            raise ProofError(f"the tree is deeper than the limit of {MAX_DEPTH}")
        for multipliers in node.fixings:
            case = self._step(case, multipliers, fixing=True)
        if node.bound is not None:
            case = self._step(case, node.bound, fixing=False)
        if node.branch is None:
            return case.bound
        index, count = node.branch
        row = self._row(case, index)
        if self._names[index][0] not in ("routes", "stops", "together"):
            raise ProofError("a branch is on a row that need not count a whole number")
        sides = replace(row, upper=count), replace(row, lower=count + 1)
        return min(
            [self._subtree(replace(case, decided=case.decided | {index: side}), depth + 1) for side in sides]
        )

    def _row(self, case: _Case, index: int) -> Row:
        if index >= len(self._names):
            raise ProofError(f"there is no row {index}")
        return case.decided.get(index) or self._derived(self._names[index])

    def _step(self, case: _Case, multipliers: Multipliers, fixing: bool) -> _Case:
        try:
            return case if case.bound >= self._claim else self._lagrangian(case, multipliers, fixing)
        except TooLargeError as error:
            self.skipped = self.skipped or str(error)
            return case

    def _lagrangian(self, case: _Case, multipliers: Multipliers, fixing: bool) -> _Case:
        """A plan costs at least `value` plus its routes' reduced costs, and has only so many routes."""
        value, prices = priced(self._lots, [(self._row(case, index), y) for index, y in multipliers if y])

        def routes_under(period: int, limit: int, only_cheapest: bool = False) -> list[Paths]:
            if self._clock.expired:
                raise TooLargeError("the time limit was reached")
            if case.routes is None:
                return Search(self._lots, period, prices[period]).routes_under(limit, only_cheapest)
            return [each.take(reduced_costs(each, prices[period]) < limit) for each in case.routes[period]]

        for period, in_period in enumerate(prices):
            cheapest = routes_under(period, 0, only_cheapest=True)
            least = min((reduced_costs(each, in_period).min(initial=0) for each in cheapest), default=0)
            value += self._lots.routes_a_period * int(least)
        case = replace(case, bound=max(case.bound, value))
        if not fixing or not 0 < self._claim - value < LARGEST:
            return case
        # A plan with a route whose reduced cost makes up the difference is not under the claim.
        return replace(
            case, routes=[routes_under(period, self._claim - value) for period in range(len(prices))]
        )
