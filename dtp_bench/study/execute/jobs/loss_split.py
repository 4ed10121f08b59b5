"""The routing, timing and policy split of one plan, as stored work."""

from dataclasses import dataclass

from dtp_bench.analysis.explain import explain_against
from dtp_bench.analysis.losses import Bracket
from dtp_bench.formats.native import plan_from_json
from dtp_bench.model import Policy
from dtp_bench.study.define.instances import Problem
from dtp_bench.study.execute.isolation.contract import Needs, Outcome
from dtp_bench.study.execute.isolation.meters import Stopwatch
from dtp_bench.study.execute.jobs.job import kill_after, table_record
from dtp_bench.study.execute.jobs.router_comparison import warm_up_routers
from dtp_bench.study.records import Document, Record, digest

Optima = dict[Policy, Bracket]


@dataclass(frozen=True)
class LossJob:
    instance: Problem
    plan: Document
    optima: Optima
    time_limit: float

    @property
    def id(self) -> str:
        return digest(["losses", self.instance.hash, self.plan, self.optima, self.time_limit])

    @property
    def needs(self) -> Needs:
        return Needs(setup="routes", kill_after=kill_after(self.time_limit, trusted=True))

    def load(self) -> None:
        warm_up_routers()

    def perform(self, stopwatch: Stopwatch) -> list[Document]:
        plan = plan_from_json(self.plan)
        explanation = explain_against(self.instance.parsed, plan, self.optima, time_limit=self.time_limit)
        row = {"cost": explanation.cost}
        for cause, loss in explanation.losses.items():
            row |= {f"{cause}_low": loss.low, f"{cause}_high": loss.high}
        return [row]

    def record(self, outcome: Outcome) -> Record:
        return table_record(self.id, f"explaining a plan for {self.instance.name}", outcome)
