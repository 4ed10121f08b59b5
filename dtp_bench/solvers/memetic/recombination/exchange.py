"""Free the needs of some neighbouring routes, and bring them by the cheapest routes of the archive."""

from collections.abc import Callable

import numpy as np

from dtp_bench.model.compiled import lean_kernel, wide
from dtp_bench.model.fields import Bools, Floats, Ints
from dtp_bench.solvers.common.fractional_plan import FractionalPlan
from dtp_bench.solvers.memetic.pace import Pace
from dtp_bench.solvers.memetic.problem import Problem
from dtp_bench.solvers.memetic.recombination.archive import Archive, keep_routes, make_archive
from dtp_bench.solvers.memetic.recombination.candidates import (
    MOST_NEEDS,
    Candidates,
    Priced,
    list_candidates,
    lot,
    price,
)
from dtp_bench.solvers.memetic.recombination.exact_cover import Limits, cheapest_cover
from dtp_bench.solvers.memetic.recombination.variation import add_variations
from dtp_bench.solvers.memetic.schedule import (
    EPSILON,
    OVERLOAD,
    UNVISITED,
    Schedule,
    empty_vehicle,
    link,
    stops_of,
    unlink,
    update_surplus,
)

# With more needs a route, routes seldom fit together and the linear program is dense and slow.
# Annealing alone then does better.
_MOST_NEEDS_A_ROUTE = 10.0
_EFFORT = 3_000_000  # for one search for a cover, in candidates looked at
_MOST_GROUPS = 48  # each is a bit of one word
_VARIED_GAP = 0.6  # the share of the gap that a variation may cost
_PRICE_UPDATE = 0.3  # how far the remembered prices move towards the latest

# How many needs are freed at once. It follows what the last search for a cover did.
_FEWEST_NEEDS = 36
_FIRST_NEEDS = 50.0
_GROWTH_IF_CUT_SHORT = 0.9
_GROWTH_IF_IMPROVED = 0.96
_GROWTH_IF_FRUITLESS = 1.03

# Work is counted in steps of annealing, not in seconds, so that runs repeat.
_WORK_A_STEP = 0.7  # is due for each step of annealing, which makes about 40% of a run
_GUIDED_WORK_A_STEP = 3.0
_OVERHEAD = 150


class Recombination:
    """Set partitioning over an archive of routes. `guided` says that a relaxation supplies routes too."""

    def __init__(self, problem: Problem, routes: int, rng: np.random.Generator, guided: bool) -> None:
        """`routes` is the number in a first plan."""
        self.problem = problem
        self.rng = rng
        self._guided = guided
        self._need = np.diff(problem.least, prepend=0.0).T.copy()  # periods by nodes, like all tables here
        self._is_need = self._need > 0
        self._due, self._owner = np.nonzero(self._is_need)
        short = len(self._due) <= _MOST_NEEDS_A_ROUTE * routes
        self.applies = bool(short and problem.fixes_lots and not (problem.fills_up or problem.mixed))
        self.archive = make_archive(problem, with_room=self.applies)
        haul = (problem.travel[0] + problem.travel[:, 0]) / problem.capacity
        self._prices = self._need * (problem.unit_cost.T + 1.5 * haul)
        self._size = _FIRST_NEEDS
        self._work_a_step = _WORK_A_STEP
        self._work_due = 0.0

    def add_routes(self, guide: FractionalPlan) -> None:
        if self.applies:
            keep_routes(self.problem, self.archive, guide)
            self._work_a_step = _GUIDED_WORK_A_STEP

    def improve(
        self, schedule: Schedule, cells: Ints, steps: int, pace: Pace, record: Callable[[Schedule], None]
    ) -> None:
        """Around these cells, for work in proportion to `steps` of annealing."""
        if not self.applies:
            return
        self._work_due += self._work_a_step * steps
        while self._work_due > 0 and pace.spent < 1 and schedule.totals[OVERLOAD] <= EPSILON:
            work = self.exchange(schedule, int(self.rng.choice(cells)))
            pace.steps += work
            self._work_due -= work
            record(schedule)

    def exchange(self, schedule: Schedule, centre: int) -> int:
        """Around the cell period * nodes + node. Returns its work, in steps of annealing."""
        problem = self.problem
        freed, is_free = self._choose(schedule, centre)
        if not is_free.any():
            return _OVERHEAD
        leaving = stops_of(schedule, freed)
        cutoff = _cost_of(problem, schedule, leaving)
        candidates = list_candidates(problem, self.archive, self._is_need, is_free)
        trucks, priced = self._price(candidates, is_free, cutoff)
        gap = cutoff - priced.value
        # A relaxation's routes are priced over the whole instance, and variations would only crowd them out.
        if not self._guided:
            add_variations(problem, self.archive, candidates, priced, is_free, _VARIED_GAP * max(gap, 0.0))
        cover, left = cheapest_cover(candidates, priced, trucks, _limits(schedule, freed), gap, _EFFORT)
        improved = len(cover) > 0
        if improved:
            replace_routes(problem, schedule, self.archive, leaving, cover)
        self._resize(cut_short=left <= 0, improved=improved)
        return _work(trucks.shape[1], len(candidates.facts), _EFFORT - left)

    def _resize(self, cut_short: bool, improved: bool) -> None:
        if cut_short:
            growth = _GROWTH_IF_CUT_SHORT
        elif improved:
            growth = _GROWTH_IF_IMPROVED
        else:
            growth = _GROWTH_IF_FRUITLESS
        self._size = max(_FEWEST_NEEDS, min(MOST_NEEDS, len(self._due), self._size * growth))

    def _price(self, candidates: Candidates, is_free: Bools, cutoff: float) -> tuple[Floats, Priced]:
        """Each need's share of a truck in each group, and the prices, which the next part starts from."""
        groups = _groups(np.nonzero(is_free)[0])
        trucks = groups * self._need[is_free] / (self.problem.capacity + EPSILON)
        fewest = np.ceil(trucks.sum(axis=1) - 1e-9)
        guess = self._prices[is_free]
        priced = price(candidates, groups, fewest, guess, cutoff)
        latest = priced.of_needs + priced.of_groups @ trucks
        self._prices[is_free] += _PRICE_UPDATE * (latest - guess)
        return trucks, priced

    def _choose(self, schedule: Schedule, centre: int) -> tuple[Bools, Bools]:
        """The routes nearest in space and time, while their needs are few enough; and those needs."""
        carriers = self._carriers(schedule)
        distances = self._distances(centre)
        sizes = np.bincount(carriers)
        used = np.flatnonzero(sizes)
        mean_distance = np.bincount(carriers, distances)[used] / sizes[used]
        noise = self.rng.lognormal(0, 0.25, len(used))
        nearest = used[np.argsort(mean_distance * noise, kind="stable")]
        freed = np.zeros(schedule.routes.size, np.bool_)
        freed[nearest[np.cumsum(sizes[nearest]) <= self._size]] = True
        is_free = np.zeros(schedule.visits.shape, np.bool_)
        is_free[self._due, self._owner] = freed[carriers]
        return freed.reshape(schedule.routes.shape), is_free

    def _carriers(self, schedule: Schedule) -> Ints:
        """The route that brings each need, as period * vehicles + vehicle."""
        route = schedule.visits["route"]
        period_of_stop = np.where(route != UNVISITED, np.arange(len(route))[:, None], 0)
        latest_stop = np.maximum.accumulate(period_of_stop)
        brought_in = latest_stop[self._due, self._owner]
        carriers: Ints = brought_in * schedule.routes.shape[1] + route[brought_in, self._owner]
        return carriers

    def _distances(self, centre: int) -> Floats:
        """Of each need from the centre: its retailer's rank by nearness, plus so much for each period."""
        travel = self.problem.travel
        period, node = divmod(centre, len(travel))
        rank = np.argsort(np.argsort(travel[node] + travel[:, node], kind="stable"))
        ranks_a_period = self.rng.lognormal(1.7, 1.1)
        periods_apart = np.abs(self._due - period - self.rng.uniform(-0.5, 0.5))
        distances: Floats = rank[self._owner] + ranks_a_period * periods_apart
        return distances


def _limits(schedule: Schedule, freed: Bools) -> Limits:
    """The vehicles and the depot's stock that are spare, once these routes are gone."""
    available = (schedule.routes["first"] == 0) | freed
    returned = (schedule.routes["load"] * freed).sum(axis=1)
    return Limits(routes=available.sum(axis=1), stock=schedule.spare + np.cumsum(returned) + EPSILON)


def _work(needs: int, candidates: int, effort: int) -> int:
    """About how many steps of annealing take as long as one exchange."""
    pricing = needs**2 // 7
    listing = candidates // 30
    searching = effort // 1500
    return int(_OVERHEAD + pricing + listing + searching)


def _cost_of(problem: Problem, schedule: Schedule, stops: Bools) -> float:
    """A little less than these whole routes cost."""
    period, node = np.nonzero(stops)
    visits = schedule.visits[stops]
    last_stops = node[visits["next"] == 0]
    travel = problem.travel[visits["prev"], node].sum() + problem.travel[last_stops, 0].sum()
    holding = problem.unit_cost[node, period] @ visits["quantity"]
    return float(travel * (1 - 1e-6) + holding)


def _groups(due: Ints) -> Bools:
    """The needs that are due up to each period, and in each one or two."""
    periods = np.unique(due).tolist()
    spans = set()
    for at, last in enumerate(periods):
        previous = periods[max(0, at - 1)]
        spans |= {(periods[0], last), (previous, last), (last, last)}
    return np.array([(first <= due) & (due <= last) for first, last in sorted(spans)[:_MOST_GROUPS]])


@lean_kernel
def replace_routes(
    problem: Problem, schedule: Schedule, archive: Archive, leaving: np.ndarray, cover: Ints
) -> None:
    """Take out the stops that are `leaving`, and put in the archive's routes of `cover`."""
    for period in range(len(leaving)):
        for node in range(leaving.shape[1]):
            if leaving[period, node]:
                unlink(problem, schedule, period, node)
                schedule.visits[period, node].quantity = 0.0
    for index in cover:
        route = archive.routes[index]
        period = wide(route.period)
        vehicle = empty_vehicle(schedule, period)
        after = wide(0)
        for stop in archive.stops[route.start : route.start + route.stops]:
            node = wide(stop.node)
            schedule.visits[period, node].quantity = lot(problem.least[node], period, wide(stop.last))
            link(problem, schedule, period, node, vehicle, after)
            after = node
    for node in range(1, leaving.shape[1]):
        update_surplus(problem, schedule, node)
