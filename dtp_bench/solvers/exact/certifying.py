"""A search's log as a certificate. Nothing here is trusted: the verifier derives every figure again."""

import math
from collections.abc import Iterator
from typing import Any

from dtp_bench.model.fields import with_tolerance
from dtp_bench.model.planning.conditioning import CAP_RATIO, typical
from dtp_bench.proof.certificate import Certificate, Multipliers, Node, format_for
from dtp_bench.proof.round_trip import round_trip_bound
from dtp_bench.proof.verification import rounded_down
from dtp_bench.solvers.common.incumbent import Incumbent
from dtp_bench.solvers.exact.shared.layers import cut_layers
from dtp_bench.solvers.exact.tree.log import NodeLog, Step

_BITS = 38  # of the claim in the certificate's units, which leaves 64 bits room for large multipliers
_LARGEST_MULTIPLIER = 2**61
_MARGIN = 2e-7  # of the claim, for the verifier's rounding


def certificate_of(incumbent: Incumbent, root: NodeLog) -> Certificate:
    instance = incumbent.instance
    planning = incumbent.planning
    claim = max(0.0, rounded_down(round_trip_bound(instance)))
    cost = None if incumbent.plan is None else incumbent.cost
    facts: dict[str, Any] = {
        "format": format_for(instance),
        "policy": instance.policy,
        "cost": cost,
        "plan": incumbent.plan,
    }
    reached = min(_bound(root), incumbent.cutoff)
    by_tree = reached * (1 - _MARGIN)
    if by_tree <= claim:
        return Certificate(**facts, lower_bound=claim)
    writer = _Writer(incumbent, reached)
    cap = CAP_RATIO * planning.scale
    return Certificate(
        **facts,
        lower_bound=by_tree,
        exponent=writer.exponent,
        leg_cap=cap,
        holding_cap=cap / typical(planning.need),
        nodes=list(writer.nodes(root)),
        rows=[writer.spelt_out(name) for name in writer.rows],
    )


def _bound(log: NodeLog) -> float:
    return max(log.best.bound, min(map(_bound, log.children), default=-math.inf))


class _Writer:
    def __init__(self, incumbent: Incumbent, reached: float) -> None:
        self._reached = reached
        self.exponent = _BITS - math.frexp(reached)[1]
        # As the verifier caps it, for that is the unit of its rows on the depot.
        all_portions = float(incumbent.planning.lots.portions.sum())
        self._truckload = with_tolerance(min(incumbent.instance.capacity, 2 * all_portions))
        layers = cut_layers(incumbent.planning)
        self._needs = list(zip(layers.owner.tolist(), (layers.period + 1).tolist(), strict=True))
        self.rows: dict[tuple[Any, ...], int] = {}

    def nodes(self, log: NodeLog) -> Iterator[Node]:
        """Only as deep as the claim needs."""
        fixings = [self._multipliers(step) for step in log.fixings]
        if log.branch is None or log.best.bound >= self._reached:
            yield Node(fixings=fixings, bound=self._multipliers(log.best), branch=None)
            return
        name, at_most = log.branch
        yield Node(fixings=fixings, bound=None, branch=(self._row(name), at_most))
        for child in log.children:
            yield from self.nodes(child)

    def _multipliers(self, step: Step) -> Multipliers:
        multipliers = []
        for name, dual in step.duals:
            if name[0] == "depot":
                _, _, unit = name
                dual = dual * self._truckload / unit
            scaled = math.ldexp(dual, self.exponent)
            whole = int(min(max(scaled, -_LARGEST_MULTIPLIER), _LARGEST_MULTIPLIER))
            if whole:
                multipliers.append((self._row(name), whole))
        return multipliers

    def _row(self, name: tuple[Any, ...]) -> int:
        return self.rows.setdefault(name, len(self.rows))

    def spelt_out(self, name: tuple[Any, ...]) -> Any:
        """With a retailer and a period for each layer."""
        match name:
            case ("need" | "after" as kind, layer):
                return (kind, *self._needs[layer])
            case ("three", *layers):
                return ("three", *(self._needs[layer] for layer in layers))
            case ("capacity", first, *layers):
                return ("capacity", first, frozenset(self._needs[layer] for layer in layers))
            case ("depot", period, _):
                return ("depot", period)
        return name
