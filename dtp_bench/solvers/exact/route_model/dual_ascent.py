"""A head start for large masters, where each simplex solve takes seconds.

The master with an entropy term has a smooth dual, which L-BFGS climbs in a fraction of that time. Its
duals are well centred, so few rounds of pricing are needed. They prove nothing by themselves: the
bound is still the Lagrangian one, from exact pricing.
"""

import numpy as np
from scipy import optimize, sparse

from dtp_bench.model import Clock
from dtp_bench.model.fields import Floats
from dtp_bench.solvers.exact.route_model.column_generation import Centre, lagrangian_bound
from dtp_bench.solvers.exact.route_model.columns import coefficients, join
from dtp_bench.solvers.exact.route_model.master import Master
from dtp_bench.solvers.exact.route_model.pricing.graph import Prices
from dtp_bench.solvers.exact.route_model.pricing.pricer import LabelPricer
from dtp_bench.solvers.exact.shared.rows import limits
from dtp_bench.solvers.exact.tree.search import Node

# In cost units, of which a typical route has some thousands.
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 64.0, 2.0
_MAX_ROUNDS = 120
_CLIMB_STEPS = 50
_STEP = 1.0  # temperatures
_COLUMNS_A_ROW = 25


def climb(master: Master, pricer: LabelPricer, duals: Floats, node: Node, clock: Clock) -> Centre:
    """Raises the node's bound, adds promising columns to the master, and returns the best duals."""
    network, (lower, upper) = master.network, limits(master.rows)
    columns, temperature = master.columns, _FIRST_TEMPERATURE * network.cost_unit
    centre = Centre(dict(zip(master.rows, duals.tolist(), strict=True)), node.bound)
    exact = False
    for _ in range(_MAX_ROUNDS):
        if temperature < _LAST_TEMPERATURE * network.cost_unit or clock.expired:
            break
        matrix, before = coefficients(columns, master.table), duals
        duals = temperature * _maximise(matrix, columns.cost / temperature, lower, upper, duals / temperature)
        priced = pricer.price(Prices(network, master.table, duals), exact)
        kept = np.argsort(columns.cost - matrix @ duals, kind="stable")[: _COLUMNS_A_ROW * len(duals)]
        columns = join([columns.take(kept), priced.columns])
        bound = lagrangian_bound(network, float(duals @ upper), priced.least)
        if priced.proven and bound > centre.value:
            centre = Centre(dict(zip(master.rows, duals.tolist(), strict=True)), bound)
            node.prove(bound, centre.duals)
        settled = abs((duals - before).mean()) < 0.2 * temperature and priced.least.mean() > -3 * temperature
        exact = settled and not priced.proven
        if settled and priced.proven:
            temperature /= 2
    reduced = columns.cost - coefficients(columns, master.table) @ duals
    master.add_columns(columns.take(np.argsort(reduced, kind="stable")[: 3 * len(duals)]))
    return centre


def _maximise(matrix: sparse.csr_array, cost: Floats, lower: Floats, upper: Floats, start: Floats) -> Floats:
    """Each rule is an equation or an upper limit."""
    by_row = matrix.T.tocsr()

    def loss(duals: Floats) -> tuple[float, Floats]:
        # The exponential continues as a parabola, so that a wild step cannot overflow.
        gain = matrix @ duals - cost
        above, weight = np.maximum(gain, 0.0), np.exp(np.clip(gain, -50.0, 0.0))
        value = weight.sum() + above @ (1 + above / 2) - upper @ duals
        return float(value), by_row @ (weight + above) - upper

    # The columns so far describe the dual only near the prices that they were found at.
    box = optimize.Bounds(start - _STEP, np.minimum(start + _STEP, np.where(lower == upper, np.inf, 0.0)))
    options = {"maxiter": _CLIMB_STEPS, "maxfun": 2 * _CLIMB_STEPS, "ftol": 0.0, "gtol": 1e-2}
    found = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", bounds=box, options=options)
    return np.minimum(found.x, box.ub)
