"""The rules that an instance uses, and those that a solver, router or verifier models.

Every field is a rule unless it is listed here as plain data. So a new field is declined by everything that
has a `Scope`, without anyone listing it, until that scope takes it up.
"""

from collections.abc import Iterable, Sequence
from dataclasses import MISSING, Field, fields
from typing import Any, NamedTuple

from dtp_bench.model.errors import InputError

# What every instance has, what is only for display, and the past, which binds no plan.
_PLAIN_DATA = frozenset(
    {
        *("name", "period_labels", "geographic"),
        *("capacity", "cost_per_distance", "distances", "rounding", "policy", "depot", "retailers"),
        *("depot.name", "depot.x", "depot.y"),
        *("retailer.id", "retailer.name", "retailer.x", "retailer.y"),
        *("retailer.demand", "retailer.holding_cost", "retailer.history"),
    }
)

# Never add to these: that would vouch for every scope at once. Each takes up a new rule for itself.
CORE_RULES = frozenset(
    {
        *("policy.zio", "policy.ou", "policy.free"),
        *("vehicles", "cost_per_route", "closed_periods", "max_duration", "durations", "speed"),
        *("depot.initial_stock", "depot.production", "depot.holding_cost"),
        *("retailer.initial_stock", "retailer.min_stock", "retailer.max_stock", "retailer.final_stock"),
        *("retailer.closed_periods", "retailer.service_time"),
    }
)

LOST_SALES = "retailer.stockout_cost"
TRUCK_TYPES = frozenset({"trucks", "retailer.trucks"})


class Scope(NamedTuple):
    """The `rules` that `owner` models. Under any other, its bounds and proofs could be wrong."""

    owner: str
    rules: frozenset[str]

    def objection(self, used: Iterable[str]) -> str | None:
        """Why it declines an instance that uses these rules, or None if it takes it."""
        unknown = sorted(set(used) - self.rules)
        if not unknown:
            return None
        return f"{self.owner} does not model {' or '.join(unknown)}"

    def require(self, used: Iterable[str]) -> None:
        if reason := self.objection(used):
            raise InputError(reason)


def rules_of(instance: Any) -> frozenset[str]:
    """Its policy, and each field that is not at its default, as in 'vehicles' or 'retailer.min_stock'."""
    changed = {
        *_changed_fields("", [instance]),
        *_changed_fields("depot.", [instance.depot]),
        *_changed_fields("retailer.", instance.retailers),
    }
    return frozenset({f"policy.{instance.policy}", *changed})


def _changed_fields(prefix: str, holders: Sequence[Any]) -> set[str]:
    return {
        prefix + field.name
        for holder in holders
        for field in fields(holder)
        if prefix + field.name not in _PLAIN_DATA and not _is_default(field, getattr(holder, field.name))
    }


def _is_default(field: Field[Any], value: object) -> bool:
    if field.default_factory is not MISSING:
        return bool(value == field.default_factory())
    if field.default is None:
        return value is None
    return bool(value == field.default)
