"""Policy `free`: the cheapest quantities for given routes, as a network flow."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from dtp_bench.model import Planning
from dtp_bench.model.fields import ROUNDING, Floats, Ints
from dtp_bench.solvers.common.linear import LinearProgram


def cheapest_quantities(
    planning: Planning,
    routes: Sequence[Sequence[Sequence[int]]],
    trucks: Ints | None = None,
    seconds: float = np.inf,
) -> Floats | None:
    """Retailers by periods, or None if none are found in time. Whole data give whole quantities.

    `trucks` is periods by nodes: the type that makes each stop. A fleet of one type needs none.
    """
    if planning.losses.possible:
        cost_unit = _unit_beside_prices(planning)
    else:
        cost_unit = float(np.abs(planning.unit_cost).max()) / 1024 or 1.0
    program = LinearProgram(cost_unit)
    shape = planning.need.shape
    visited = np.zeros(shape)
    for period, period_routes in enumerate(routes):
        visited[[node - 1 for route in period_routes for node in route], period] = 1
    quantity = program.add_columns(planning.unit_cost, 0.0, planning.capacity * visited)
    _add_stock_rules(program, planning, quantity)
    for period, period_routes in enumerate(routes):
        for route in period_routes:
            truck = planning.fleet.trucks[0 if trucks is None else trucks[period, route[0]]]
            program.add_rows(quantity[np.array(route) - 1, period], 1.0, upper=truck["capacity"])
    if not program.solve(seconds):
        return None
    found = program.values[quantity]
    need = planning.need
    if planning.losses.possible and not np.allclose(need, need.round(6), rtol=ROUNDING, atol=1e-10):
        # A quantity may then lie near a round one by chance, and to round it would lose sales.
        return tidy(found, noise=ROUNDING * found.max())
    return tidy(found)


def _unit_beside_prices(planning: Planning) -> float:
    """A price may be huge or tiny beside the holding costs, and both must stay within HiGHS's digits."""
    costs = np.append(np.abs(planning.unit_cost), planning.losses.unit_cost[planning.losses.most > 0])
    if not costs.any():
        return 1.0
    return max(float(costs[costs > 0].min()), float(costs.max()) / 1e12)


def _add_stock_rules(program: LinearProgram, planning: Planning, quantity: Ints) -> None:
    """Tie K×T quantity columns to new ones for the running totals of deliveries, and of losses if any."""
    most_brought = planning.capacity * np.arange(1, len(planning.supply) + 1)
    firm = planning.firm_least
    ceiling = np.maximum(np.minimum(planning.most, most_brought), firm)
    total = _running_totals(program, quantity, firm, ceiling)
    if np.isfinite(planning.supply).all():
        program.add_rows(total.T, 1.0, upper=planning.supply)
    losses = planning.losses
    if losses.possible:
        lost = program.add_columns(losses.unit_cost, 0.0, losses.most)
        lost_so_far = _running_totals(program, lost, 0.0, np.inf)
        # The last period also counts the missing closing stock, which has a column of its own.
        lost_by_period = np.delete(lost_so_far, -2, axis=1)
        met = np.stack([total, lost_by_period], axis=-1)
        program.add_rows(met, 1.0, planning.least.ravel(), np.maximum(planning.most, planning.least).ravel())


def _running_totals(program: LinearProgram, columns: Ints, lower: ArrayLike, upper: ArrayLike) -> Ints:
    total = program.add_columns(np.zeros(columns.shape), lower, upper)
    program.add_rows(np.stack([total[:, 0], columns[:, 0]], axis=-1), [1.0, -1.0], 0.0, 0.0)
    steps = np.stack([total[:, 1:], total[:, :-1], columns[:, 1:]], axis=-1)
    program.add_rows(steps, [1.0, -1.0, -1.0], 0.0, 0.0)
    return total


def tidy(quantities: Floats, noise: float = 1e-8) -> Floats:
    """Without the last-digit noise of a linear solver."""
    rounded = quantities.round(6)
    return np.maximum(np.where(np.abs(quantities - rounded) < noise, rounded, quantities), 0.0) + 0.0
