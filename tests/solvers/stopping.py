"""Stopping `exact` early, at the same places on every machine."""

from itertools import count

from dtp_bench import Budget, check
from dtp_bench.model import Clock
from dtp_bench.solvers.exact import Exact


def assert_sound_at_every_stop(instance, best, method, monkeypatch):
    Exact().warm_up(instance.policy)
    for stop_at in (1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144):
        # A clock that ticks once a reading stops the search at the same place on every machine.
        monkeypatch.setattr(Clock, "elapsed", property(lambda _, ticks=count(): 100.0 * next(ticks)))  # noqa: B008
        proposal = Exact(method=method, heuristic=False).solve(instance, Budget(100.0 * stop_at), 0)
        if best is not None:
            assert proposal.declined is None
            bounds = [proposal.lower_bound, *(point.lower_bound for point in proposal.trace)]
            assert max(bounds) <= best * (1 + 1e-9) + 1e-9
        assert proposal.plan is None or check(instance, proposal.plan).valid
