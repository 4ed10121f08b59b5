"""The problem under `zio`, in integers. Costs, loads and times are rounded down, so no plan is lost."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from dtp_bench.model import Instance
from dtp_bench.model.fields import Floats, Ints, exceeds, with_tolerance
from dtp_bench.proof.certificate import Certificate, TooLargeError
from dtp_bench.proof.round_trip import SAFE_SIDE, depot_supply, just_in_time_cost, least_stock, leg_costs

LARGEST = 2**60  # any three numbers below it can be added in 64 bits
_MAX_LOTS = 100_000


class Lots:
    """A lot is a stop at `node` in `period` that brings the needs from then to period `last`.

    A plan costs at least `constant`, plus the `cost` of its lots, plus the `legs` of its routes. Periods
    count from 0 here, and node 0 is the depot.
    """

    def __init__(self, instance: Instance, certificate: Certificate) -> None:
        self.instance, self.per_money = instance, Fraction(2) ** certificate.exponent
        self.routes_a_period = min(instance.vehicles or instance.num_retailers, instance.num_retailers)
        self._depot_rate = min(instance.depot.holding_cost, certificate.holding_cap)
        self._holding_cap = certificate.holding_cap
        self.constant = math.floor(just_in_time_cost(instance, self._depot_rate) * self.per_money)

        self._legs = np.minimum(leg_costs(instance), certificate.leg_cap)
        self.legs = _whole(self._legs * float(SAFE_SIDE), certificate.exponent)
        # No route carries more than all needs, whatever the truck could.
        capacity = with_tolerance(min(instance.capacity, 2 * float(instance.net_demand.sum())))
        shift = 40 - math.frexp(capacity)[1]
        self.per_load, self.capacity = Fraction(2) ** shift, int(math.ldexp(capacity, shift))
        self.need = _whole(np.minimum(instance.net_demand, 2 * capacity), shift)
        self.durations, self.max_duration = _times(instance)

        lots = []
        for lot in self._all_lots():
            lots.append(lot)
            if len(lots) > _MAX_LOTS or abs(lot[-1]) >= LARGEST:
                raise TooLargeError("the instance has too many lots, or one that is too dear")
        self.period, self.node, self.last, self.load, self.cost = np.array(lots, np.int64).reshape(-1, 5).T

    def bringing(self, node: int, period: int) -> Ints:
        """The lots that bring this need."""
        return np.flatnonzero((self.node == node) & (self.period <= period) & (period <= self.last))

    def supply(self, period: int) -> int:
        """The most load that can leave the depot up to this period."""
        depot = self.instance.depot
        handled = (depot.initial_stock or 0.0) + self.instance.production[: period + 1].sum()
        tolerance = with_tolerance(2 * handled) - 2 * handled
        return math.ceil(Fraction(depot_supply(self.instance)[period] + tolerance) * self.per_load)

    def _all_lots(self) -> Iterator[tuple[int, int, int, int, int]]:
        delivered = least_stock(self.instance) + self.instance.demand
        for row, period in np.argwhere(self.instance.is_open).tolist():
            yield from self._lots_from(row + 1, period, delivered[row])

    def _lots_from(
        self, node: int, period: int, delivered: Floats
    ) -> Iterator[tuple[int, int, int, int, int]]:
        """Ever longer lots, until one breaks a rule or is in no optimal plan."""
        retailer, needs = self.instance.retailers[node - 1], self.instance.net_demand[node - 1]
        rate = Fraction(min(retailer.holding_cost, self._holding_cap)) - Fraction(self._depot_rate)
        due = period + np.flatnonzero(needs[period:])
        ceiling = math.inf if retailer.max_stock is None else retailer.max_stock
        own_trip, load, waiting = self._own_trip(node), 0, Fraction()
        for count, last in enumerate(due.tolist(), start=1):
            load += int(self.need[node - 1, last])
            waiting += (last - period) * Fraction(needs[last])
            # From `period` to `last`: the part of the lot that is for that period and the later ones.
            tails = np.cumsum(needs[period : last + 1][::-1])[::-1]
            fullest = (delivered[period : last + 1] + np.append(tails[1:], 0.0)).max()
            # A second stop, when a later need falls due, would save the holding of that tail until then.
            waits = due[1:count] - period
            saving = rate * Fraction((waits * tails[waits]).max(initial=0.0))
            too_big = load > self.capacity or exceeds(fullest * float(SAFE_SIDE), ceiling)
            if too_big or saving * SAFE_SIDE > own_trip:
                return
            yield period, node, last, load, math.floor(rate * waiting * self.per_money)

    def _own_trip(self, node: int) -> float:
        """The cost of one more trip there and back; infinite unless any plan could surely add it."""
        instance, driving = self.instance, self.instance.duration_matrix
        takes = driving[0, node] + driving[node, 0] + instance.service_times[node]
        if instance.vehicles is not None or exceeds(takes, instance.max_duration or math.inf):
            return math.inf
        return float(self._legs[0, node] + self._legs[node, 0])


def _times(instance: Instance) -> tuple[Ints, int]:
    """Each leg's driving time with the service at its end, and the limit. All are 0 if there is none."""
    if instance.max_duration is None:
        return np.zeros(instance.distance_matrix.shape, np.int64), 0
    limit = with_tolerance(instance.max_duration)
    shift = 50 - math.frexp(limit)[1]
    legs = np.minimum(instance.duration_matrix + instance.service_times, 2 * limit) * float(SAFE_SIDE)
    return _whole(legs, shift), int(math.ldexp(limit, shift))


def _whole(values: Floats, exponent: int) -> Ints:
    scaled = np.floor(np.ldexp(values, exponent))
    if not scaled.max() < LARGEST:
        raise TooLargeError("a cost is too large for the certificate's unit of money")
    return scaled.astype(np.int64)
