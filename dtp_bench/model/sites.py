"""The depot and the retailers."""

from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field
from pydantic.dataclasses import dataclass

from dtp_bench.model.errors import InputError
from dtp_bench.model.fields import CONFIG, Amount, Name, Number, Periods


def _as_series(value: object) -> object:
    return (value,) if isinstance(value, int | float | np.number) else value


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Depot:
    """Where every route starts and ends. With neither `initial_stock` nor `production` it never runs out.

    Attributes:
        x: With `y`, its place. Needed unless the instance has `distances`.
        y: See `x`.
        initial_stock: Its stock before period 1.
        production: What it gains in a period: one number for all periods, or one for each.
        holding_cost: The cost of a unit left there at the end of a period.
        name: Shown in tables and figures. It changes no result.

    Raises:
        pydantic.ValidationError: A value is out of range, or a holding cost comes without any stock.
    """

    x: Number | None = None
    y: Number | None = None
    initial_stock: Amount | None = None
    production: Annotated[tuple[Amount, ...], BeforeValidator(_as_series)] | None = None
    holding_cost: Amount = 0.0
    name: Name | None = None

    def __post_init__(self) -> None:
        if self.holding_cost and not self.keeps_stock:
            raise InputError("holding_cost needs the depot's initial_stock or production")

    @property
    def keeps_stock(self) -> bool:
        """Whether its stock is limited."""
        return self.initial_stock is not None or self.production is not None


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Retailer:
    """A place with demand.

    Attributes:
        id: How plans refer to it. No two retailers of an instance share one.
        x: With `y`, its place. Needed unless the instance has `distances`.
        y: See `x`.
        holding_cost: The cost of a unit left there at the end of a period.
        demand: What it uses up in each period.
        initial_stock: Its stock before period 1.
        min_stock: The least stock at the end of a period.
        max_stock: The most stock just after a delivery, or None for no limit.
        final_stock: The least stock at the end of the last period.
        closed_periods: Periods, from 1, in which no truck may stop there. Its demand goes on.
        service_time: The time that each stop there takes, in the unit of the instance's `max_duration`.
        name: Shown beside the id in messages, tables and figures. It changes no result.
        stockout_cost: The price of each unit of demand that it cannot serve, and of `final_stock` that is
            missing. It needs policy 'free'. With None, all demand must be served.
        history: Its demand before period 1, oldest first. Only online solvers read it.
        trucks: The names of the types of truck that may stop there, or None for all.

    Raises:
        pydantic.ValidationError: A value is out of range, or a stock level lies above `max_stock`.
    """

    id: Name
    x: Number | None = None
    y: Number | None = None
    holding_cost: Amount
    demand: tuple[Amount, ...]
    initial_stock: Amount = 0.0
    min_stock: Amount = 0.0
    max_stock: Amount | None = None
    final_stock: Amount = 0.0
    closed_periods: Periods = ()
    service_time: Amount = 0.0
    name: Name | None = None
    stockout_cost: Amount | None = None
    history: tuple[Amount, ...] = ()
    trucks: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None

    def __post_init__(self) -> None:
        for name in ("initial_stock", "min_stock", "final_stock"):
            if self.max_stock is not None and (level := getattr(self, name)) > self.max_stock:
                raise InputError(f"{name} {level:g} of '{self.id}' is above its max_stock {self.max_stock:g}")

    @property
    def label(self) -> str:
        """The id, with the name if there is one."""
        return self.id if self.name in (None, self.id) else f"{self.id} ({self.name})"
