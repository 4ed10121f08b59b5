"""Savings against OR-Tools and the proven optimum on each period's demand, as stored work."""

import json
from dataclasses import dataclass
from functools import cache

from dtp_bench.routing import make_router
from dtp_bench.solvers import warm_up
from dtp_bench.study.cases import Case
from dtp_bench.study.isolation.contract import Needs, Outcome
from dtp_bench.study.isolation.meters import Stopwatch
from dtp_bench.study.routes import compare_routers
from dtp_bench.study.runs import kill_after
from dtp_bench.study.sources import digest
from dtp_bench.study.store import Document, Record

_ROUTERS = ("savings", "ortools", "cpsat")
_SEARCHING_ROUTERS = 2
_SECONDS_A_STUDY = 120.0
_SECONDS_AN_INSTANCE = 48.0
_SECONDS_A_RETAILER = 0.15
_SHORTEST_LIMIT = 0.5
_MOST_RETAILERS = 200


def table_record(job_id: str, subject: str, outcome: Outcome) -> Record:
    """For a job whose value is rows of a table."""
    reason = outcome.failure and f"{subject} failed: {outcome.reason}"
    summary = {
        "status": outcome.failure or "done",
        "reason": reason,
        "contradiction": (outcome.reason or "").startswith("BoundError"),
        "rows": json.loads(json.dumps(outcome.value or []), parse_constant=lambda _: None),
    }
    return Record(job_id, summary, log=outcome.log)


@dataclass(frozen=True)
class RouteJob:
    case: Case

    @property
    def time_limit(self) -> float:
        """For each router and period. It depends on the instance alone, so that stored work stays valid."""
        share = _SECONDS_AN_INSTANCE / (_SEARCHING_ROUTERS * self.case.periods)
        return max(_SHORTEST_LIMIT, min(share, _SECONDS_A_RETAILER * self.case.retailers))

    @property
    def seconds(self) -> float:
        return self.time_limit * _SEARCHING_ROUTERS * self.case.periods

    @property
    def id(self) -> str:
        return digest(["routes", self.case.hash, _ROUTERS, self.time_limit])

    @property
    def needs(self) -> Needs:
        return Needs(setup="routes", kill_after=kill_after(self.seconds, trusted=True))

    def load(self) -> None:
        warm_up_routers()

    def perform(self, stopwatch: Stopwatch) -> list[Document]:
        return list(compare_routers(self.case.instance, routers=_ROUTERS, time_limit=self.time_limit).rows)

    def record(self, outcome: Outcome) -> Record:
        return table_record(self.id, f"comparing routers on {self.case.name}", outcome)


@cache
def warm_up_routers() -> None:
    for name in _ROUTERS:
        warm_up(make_router(name))


def route_jobs(cases: list[Case]) -> list[RouteJob]:
    """The first instances that fit into a fixed allowance of time."""
    jobs, left = [], _SECONDS_A_STUDY
    for job in map(RouteJob, cases):
        if job.case.retailers <= _MOST_RETAILERS and job.seconds <= left:
            jobs.append(job)
            left -= job.seconds
    return jobs
