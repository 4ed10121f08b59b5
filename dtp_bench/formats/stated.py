"""A plan together with what its file says about it, and numbers that remember how they were printed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from dtp_bench.model import InputError, Instance, Plan, Verdict, Violation, check


class Printed(float):
    """A number read from text. The value it stands for lies within `slack` of it."""

    decimals: int = 0

    @classmethod
    def parse(cls, text: str) -> "Printed":
        number = cls(text)
        number.decimals = -int(Decimal(text).as_tuple().exponent)
        return number

    @property
    def slack(self) -> float:
        """Half a unit in the last printed place."""
        return float(f"0.5e{-self.decimals}")


@dataclass(frozen=True)
class StatedPlan:
    """`misstatements` compares the file's own figures with the checker's verdict on a valid plan.

    `trucks` names the truck of each route, period by period. It is empty if the file does not.
    """

    plan: Plan
    misstatements: Callable[[Verdict], Iterable[Violation]] = lambda _: ()
    trucks: Sequence[Sequence[str]] = ()

    def verdict(self, instance: Instance) -> Verdict:
        verdict = check(instance, self.plan)
        misstated = tuple(self.misstatements(verdict)) if verdict.valid else ()
        return Verdict(misstated, cost_as_driven=verdict.cost) if misstated else verdict


def misstated(what: str, stated: object, actual: object) -> Violation:
    return Violation("stated_cost", f"the file states {what} of {stated}, but it is {actual}")


def retailer_at(instance: Instance, position: int) -> str:
    """Benchmark solutions count retailers from 1. Beyond the ends, an id for the checker to report."""
    if 1 <= position <= instance.num_retailers:
        return instance.retailers[position - 1].id
    unknown = str(position)
    while unknown in instance.node_of:
        unknown = f"#{unknown}"
    return unknown


def costed(instance: Instance, plan: Plan) -> Verdict:
    """For the formats that must state a cost, which only a valid plan has."""
    verdict = check(instance, plan)
    if not verdict.valid:
        raise InputError(f"this format states a cost, and the plan is invalid: {verdict.violations[0]}")
    return verdict
