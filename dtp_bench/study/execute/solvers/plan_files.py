"""Plans that already exist as files."""

import json
import os
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from dtp_bench.formats import read_plan
from dtp_bench.formats.files import read_bytes
from dtp_bench.model import Budget, InputError, Instance
from dtp_bench.solvers import Proposal
from dtp_bench.study.define.instances import StudyInstance
from dtp_bench.study.execute.isolation.contract import RunFailure
from dtp_bench.study.execute.isolation.meters import Stopwatch
from dtp_bench.study.execute.solvers.adapter import Adapter
from dtp_bench.study.execute.solvers.answers import as_proposal
from dtp_bench.study.records import digest


def proposal_in(path: Path, instance: Instance) -> Proposal:
    """A plan in any format. One in JSON may claim a `lower_bound`."""
    with suppress(ValueError, RecursionError):
        document = json.loads(read_bytes(path))
        if isinstance(document, dict) and "lower_bound" in document:
            return as_proposal(document)
    try:
        return Proposal(plan=read_plan(path, instance))
    except InputError as error:
        raise RunFailure(str(error).replace(f"{path.parent}{os.sep}", ""), "invalid") from None


@dataclass(frozen=True)
class PlanFiles(Adapter):
    """`pattern` has {instance} and perhaps {seed}. `for_run` fills them in and reads the file."""

    pattern: str
    home: Path
    content: bytes | None = None

    @property
    def seeded(self) -> bool:  # type: ignore[override]
        return "{seed}" in self.pattern

    @property
    def identity(self) -> dict[str, object]:
        return {"plans": self.pattern, "content": self.content and digest(self.content.hex())}

    def for_run(self, instance: StudyInstance, seed: int) -> "PlanFiles":
        names = [self._name(name, seed) for name in (instance.own_name, instance.stem)]
        if instance.name != instance.own_name:  # namesakes are told apart by their files
            names.reverse()
        for name in names:
            if os.path.isfile(self.home / name):
                return PlanFiles(name, self.home, read_bytes(self.home / name))
        return PlanFiles(names[0], self.home)

    def _name(self, instance: str, seed: int) -> str:
        return self.pattern.replace("{seed}", str(seed)).replace("{instance}", instance)

    def require_any(self, instances: Iterable[StudyInstance], seeds: Iterable[int]) -> None:
        if all(self.for_run(instance, seed).content is None for instance in instances for seed in seeds):
            raise InputError(f"no file matches '{self.pattern}' for any instance")

    def propose(self, instance: Instance, budget: Budget, seed: int, stopwatch: Stopwatch) -> Proposal:
        if self.content is None:
            return Proposal(reason=f"{self.pattern}: no such file")
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, Path(self.pattern).name)
            path.write_bytes(self.content)
            return proposal_in(path, instance)
