"""What every kind of job has in common."""

import json
from typing import Protocol

from dtp_bench.study.execute.isolation.contract import Outcome, Task
from dtp_bench.study.records import Record


class Job(Task, Protocol):
    """Work whose outcome is stored. `record` runs outside the sandbox, out of the solver's reach."""

    @property
    def id(self) -> str: ...

    def record(self, outcome: Outcome) -> Record: ...


def kill_after(time_limit: float | None, trusted: bool) -> float | None:
    """Our own solvers get longer, to stop their subprocesses and hand back what they have."""
    if time_limit is None:
        return None
    return 1.25 * time_limit + 10 if trusted else 1.1 * time_limit + 2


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
