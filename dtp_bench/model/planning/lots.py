"""The lots that a retailer may get, where its stops decide its quantities.

Each period has a *portion*, and a lot is the portions of a run of periods. Under `zio` a portion is the
period's net demand, and a stop brings those from its own period until the next stop. Under `ou` it is the
room that has opened in the store by then, and a stop brings those since the last stop, with its own.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dtp_bench.model.fields import QUANTITY_TOLERANCE, ROUNDING, Bools, Floats, Ints, with_tolerance
from dtp_bench.model.instance import Instance


class Portions(NamedTuple):
    """Those of one retailer that a lot can have, with the window of periods in which each can arrive.

    Stops bring each `required` one exactly once, and any other only if the one before it is brought too.
    """

    period: Ints
    size: Floats  # under `ou` it may be 0
    earliest: Ints
    latest: Ints
    required: Bools


class Lots(NamedTuple):
    """Arrays are retailers by periods. `next_by` and `may_end` have a first column for the start."""

    fills_up: bool
    portions: Floats
    is_open: Bools  # whether a stop is allowed
    next_by: Ints  # after a stop in this period, the last period for the next one; -1 if it is not open
    may_end: Bools  # after a stop in this period, whether no other is needed

    @staticmethod
    def of(instance: Instance, room: Floats, most: Floats, supply: Floats) -> "Lots":
        """`room` is the running total of deliveries that leaves the store full in each period, and `most`
        the least of that from then on. An instance under `free` gets the lots of `zio`."""
        if instance.fills_up:
            stock = np.array([site.max_stock or 0.0 for site in instance.retailers])
        else:
            stock = np.array([site.initial_stock for site in instance.retailers])
        dust = ROUNDING * (stock + instance.demand.sum(axis=1) + instance.net_demand.sum(axis=1))[:, None]
        # No plan that the checker passes in silence may be lost to rounding.
        slack = QUANTITY_TOLERANCE / 2 + 4 * dust
        if instance.fills_up:
            # To fill a store up, the depot must have had that much, and later direct trips must still fit.
            can_fill = room <= np.minimum(most, with_tolerance(supply)) + slack
            return _filling_up(instance, instance.is_open & can_fill, most, slack, dust)
        return _from_zero_stock(instance, most, slack)

    def sizes(self, visits: Bools) -> Floats:
        """What each stop brings. Any axes before the retailers and periods are kept."""
        sizes = np.zeros(visits.shape)
        waiting = np.zeros(visits.shape[:-1])
        periods = range(visits.shape[-1])
        for period in periods if self.fills_up else reversed(periods):
            waiting += self.portions[:, period]
            sizes[..., period] = np.where(visits[..., period], waiting, 0.0)
            waiting -= sizes[..., period]
        return sizes

    def portions_of(self, row: int) -> Portions:
        sizes = self.portions[row]
        next_by = self.next_by[row]
        may_end = self.may_end[row]
        if self.fills_up:
            periods = np.flatnonzero(self.is_open[row])
            before = np.append(0, periods + 1)[:-1]  # the columns of the open periods before them
            count = np.logical_and.accumulate(next_by[before] >= periods).sum()
            periods = periods[:count]
            before = before[:count]
            return Portions(periods, sizes[periods], periods, next_by[before], ~may_end[before])
        periods = np.flatnonzero(sizes > ROUNDING * sizes.sum())
        lasts_until = np.maximum.accumulate(np.where(may_end, len(sizes), next_by)[1:])
        earliest = np.minimum(np.searchsorted(lasts_until, periods, side="right"), periods)
        return Portions(periods, sizes[periods], earliest, periods, np.ones(len(periods), np.bool_))

    def spans(self, row: int) -> Iterator[tuple[int, int]]:
        """Every allowed lot, as the period of its stop and that of its farthest portion."""
        portions = self.portions_of(row)
        for stop in np.flatnonzero(self.is_open[row]).tolist():
            within_reach = (portions.earliest <= stop) & (stop <= portions.latest)
            yield from ((stop, farthest) for farthest in portions.period[within_reach].tolist())


def _from_zero_stock(instance: Instance, most: Floats, slack: Floats) -> Lots:
    """A lot always has its own period's need. Whether even that fits is for the caller to check."""
    need = instance.net_demand.copy()
    periods = instance.num_periods
    least = np.cumsum(need, axis=1)
    ceilings = np.minimum(least - need + instance.fleet.largest_at[:, None], most) + slack
    runs_out = np.maximum(_count_within(least, ceilings), np.arange(1, periods + 1))
    runs_out = np.column_stack([(least <= 0).sum(axis=1), np.where(instance.is_open, runs_out, -1)])
    return Lots(
        fills_up=False,
        portions=need,
        is_open=instance.is_open.copy(),
        next_by=np.minimum(runs_out, periods - 1),
        may_end=runs_out == periods,
    )


def _filling_up(instance: Instance, is_open: Bools, most: Floats, slack: Floats, dust: Floats) -> Lots:
    """The next stop must come before the stock runs out, and before the room outgrows a truck."""
    least = np.cumsum(instance.net_demand, axis=1)
    periods = instance.num_periods
    totals = np.maximum.accumulate(np.pad(np.where(is_open, most, 0.0), ((0, 0), (1, 0))), axis=1)
    runs_out = _count_within(least, np.where(totals > 0, totals + slack, totals))
    with_a_truckload = totals + instance.fleet.largest_at[:, None] + slack
    deadline = np.minimum(runs_out, _count_within(totals[:, 1:], with_a_truckload) - 1)
    # In column p + 1, the last open period up to p.
    last_open = np.pad(np.where(is_open, np.arange(periods), -1), ((0, 0), (1, 0)), constant_values=-1)
    next_by = np.take_along_axis(np.maximum.accumulate(last_open, axis=1), deadline + 1, axis=1)
    may_start = np.pad(is_open, ((0, 0), (1, 0)), constant_values=True)
    portions = np.diff(totals)
    return Lots(
        fills_up=True,
        portions=np.where(portions > dust / 10, portions, 0.0),
        is_open=is_open,
        next_by=np.where(may_start, next_by, -1),
        may_end=may_start & (runs_out == periods),
    )


def _count_within(rising: Floats, limits: Floats) -> Ints:
    """Row by row, how many of the values are at most each limit."""
    rows = zip(rising, limits, strict=True)
    return np.array([np.searchsorted(values, limit, side="right") for values, limit in rows], np.int64)
