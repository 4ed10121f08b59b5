"""The restricted master: a linear program over the routes found so far, and its first routes.

Its value is not a bound.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from dtp_bench.model.fields import Floats, Ints
from dtp_bench.solvers.common.incumbent import Incumbent
from dtp_bench.solvers.exact.route_model.columns import (
    NO_COLUMNS,
    Columns,
    coefficients,
    join,
    make_columns,
    without_items,
)
from dtp_bench.solvers.exact.shared.network import Network
from dtp_bench.solvers.exact.shared.rows import Row, RowTable, limits, tabulate, weight_matrix
from dtp_bench.solvers.exact.tree.node_program import NodeProgram

_SUPPORT = 1e-8
_ROUGH_SUPPORT = 2e-3

_Entries = list[tuple[int, float]]  # a route's features, each with its share


class Master(NodeProgram):
    """Column 0 is artificial: at a high cost it meets every row, so the program is never infeasible.

    The network's losses come next, and then the routes, which are the `columns`.
    """

    def __init__(
        self, network: Network, rules: Sequence[Row], artificial_cost: float, rough: bool = False
    ) -> None:
        super().__init__(network, rough)
        self.columns = NO_COLUMNS
        self.artificial_cost = artificial_cost
        loss_costs = network.cost[network.losses]
        self.first_route = 1 + len(loss_costs)
        self.program.add_columns(np.append(artificial_cost, loss_costs), 0.0, np.inf)
        self.add_rows(rules)
        self.num_rules = len(rules)

    @cached_property
    def table(self) -> RowTable:
        return tabulate(self.network, self.rows)

    def rows_changed(self) -> None:
        self.__dict__.pop("table", None)

    def entries(self, rows: Sequence[Row]) -> sparse.csr_array:
        blocks = [sparse.csr_array(np.maximum(limits(rows)[0], 0.0)[None])]
        if self.first_route > 1:
            blocks.append(weight_matrix(self.network, rows)[:, self.network.losses].T.tocsr())
        blocks.append(coefficients(self.columns, tabulate(self.network, rows)))
        return sparse.vstack(blocks, format="csr").T.tocsr()

    def set_limits(self, row: Row, lower: float, upper: float) -> None:
        if max(lower, 0.0) != max(row.lower, 0.0):
            self.sharpen().set_entry(self.rows.index(row), 0, max(lower, 0.0))
        super().set_limits(row, lower, upper)

    def add_columns(self, columns: Columns) -> None:
        self.program.add_columns(columns.cost, 0.0, np.inf, coefficients(columns, self.table))
        self.columns = join([self.columns, columns])

    def add_improving(self, columns: Columns, duals: Floats) -> int:
        if not columns.size:
            return 0
        reduced = columns.cost - coefficients(columns, self.table) @ duals
        improving = columns.take(reduced < -1e-6 * self.network.cost_unit)
        # Under rough duals a column may seem to improve although the master has it.
        new = improving.take(~np.isin(_keys(improving), _keys(self.columns))) if self.rough else improving
        if new.size:
            self.add_columns(new)
        return improving.size

    def raise_artificial_cost(self) -> None:
        self.artificial_cost *= 10
        self.sharpen().set_cost(0, self.artificial_cost)

    def drop_dear_columns(self, keep: int) -> None:
        """Call after a solve. The solution stays optimal, but must be computed again."""
        basic, _ = self.program.basic()
        reduced = np.where(basic, -np.inf, self.program.reduced_costs)[self.first_route :]
        self.drop_columns(np.sort(np.argsort(reduced, kind="stable")[keep:]))

    def drop_columns(self, columns: Ints) -> None:
        self.program.delete_columns(columns + self.first_route)
        self.columns = self.columns.take(np.delete(np.arange(self.columns.size), columns))

    def support(self, values: Floats) -> tuple[Columns, Floats]:
        weights = values[self.first_route :]
        used = weights > (_ROUGH_SUPPORT if self.rough else _SUPPORT)
        return self.columns.take(used), weights[used]

    def distinct_routes(self) -> Columns:
        """The columns' stops, each route once, sorted by subproblem."""
        routes = without_items(self.network, self.columns)
        _, distinct = np.unique(_keys(routes), return_index=True)
        depots = routes.features[routes.starts[distinct]]
        return routes.take(distinct[np.argsort(depots, kind="stable")])

    def lost_shares(self, values: Floats) -> Floats:
        return values[1 : self.first_route]


def _keys(columns: Columns) -> Floats:
    """Equal for equal columns, and hardly ever otherwise."""
    mixed = np.bincount(columns.column_of_entries(), np.sin(columns.features) * columns.shares, columns.size)
    return np.asarray(mixed.round(9) + 1j * columns.cost.astype(np.float32))


def first_columns(network: Network, incumbent: Incumbent) -> Columns:
    """The routes of the best plan, and a trip out and back to every site."""
    routes = _plan_routes(network, incumbent) + _single_trips(network)
    entries = [entry for route in routes for entry in route]
    starts = np.cumsum([0, *map(len, routes)])
    features = np.array([feature for feature, _ in entries], np.int64)
    shares = np.array([share for _, share in entries])
    return make_columns(network, starts, features, shares)


def _single_trips(network: Network) -> list[_Entries]:
    """One for each lot, or for each item that comes on its deadline."""
    on_deadline = network.covers @ (network.layers.latest + 1) == network.period + 1
    routes = []
    for feature in np.flatnonzero(on_deadline if network.has_items else network.load).tolist():
        if not network.planning.roads.in_time([network.owner[feature]]):
            continue
        subproblem = network.subproblem[feature]
        route = [(int(network.depots[subproblem]), 1.0), (int(network.site[feature]), 1.0)]
        if network.has_items:
            capacity = network.trucks["capacity"][subproblem]
            route.append((feature, min(1.0, capacity / network.load[feature])))
        routes.append(route)
    return routes


def _plan_routes(network: Network, incumbent: Incumbent) -> list[_Entries]:
    if incumbent.plan is None:
        return []
    quantities = incumbent.plan.quantities(incumbent.instance)
    routes = []
    lost = network.planning.lost(quantities)[:, :-2]
    lost_before = np.pad(np.cumsum(lost, axis=1), ((0, 0), (1, 0)))
    totals = np.cumsum(quantities, axis=1) + lost_before
    for period, period_routes in enumerate(incumbent.plan.node_routes(incumbent.instance)):
        trucks = network.planning.trucks_for(period_routes, quantities[:, period])
        for route, truck in zip(period_routes, trucks, strict=True):
            sites = [(int(network.depots[period * network.num_types + truck]), 1.0)]
            items = []
            for node in route:
                choices = network.sites_of(range(period, period + 1), [node])
                choices = choices[network.truck[choices] == truck]
                quantity = quantities[node - 1, period]
                total = totals[node - 1, period]
                if network.has_items:
                    items += _items(network, choices[0], total - quantity, total)
                else:
                    choices = choices[np.isclose(network.load[choices], quantity, rtol=1e-9, atol=0.0)]
                sites += [(int(site), 1.0) for site in choices[:1]]
            if len(sites) > len(route):
                routes.append(sites + items)
    return routes


def _items(network: Network, site: int, before: float, after: float) -> _Entries:
    """The shares of the site's layers that lie between two cumulative deliveries."""
    items = np.arange(network.first_items[site], network.first_items[site + 1])
    size = network.load[items]
    period = network.period[site]
    floor = network.planning.least[network.owner[site] - 1, period - 1] if period else 0.0
    tops = floor + np.cumsum(size)
    shares = (np.minimum(tops, after) - np.maximum(tops - size, before)) / size
    return [
        (item, share) for item, share in zip(items.tolist(), shares.tolist(), strict=True) if share > 1e-9
    ]
