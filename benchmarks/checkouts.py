"""Solver runs in this checkout or in another, such as the last release. Each is stored, so scripts resume."""

import json
import os
import resource
import subprocess
import sys
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import dtp_bench as dtp

HERE = Path(__file__).parents[1]


class Run(NamedTuple):
    checkout: Path
    instance: dtp.Instance
    solver: str
    time_limit: float
    threads: int = 1
    seed: int = 0

    def stem(self, out: Path) -> Path:
        side = "ours" if self.checkout == HERE else "other"
        settings = (
            f"{self.instance.policy}-{self.solver}-{self.time_limit:g}s-{self.threads}-{self.seed}-{side}"
        )
        return out / f"{self.instance.name}-{settings}"

    def result(self, out: Path) -> dict[str, Any]:
        stem, stored = self.stem(out), Path(f"{self.stem(out)}.result.json")
        if not stored.exists():
            dtp.write_instance(self.instance, f"{stem}.json")
            settings = self.solver, self.time_limit, self.threads, self.seed
            arguments = [sys.executable, __file__, stem, *map(str, settings)]
            environment = os.environ | {"PYTHONPATH": str(self.checkout.resolve())}
            stored.write_bytes(subprocess.check_output(arguments, env=environment))
        facts = {"instance": self.instance.name, "ours": self.checkout == HERE, "threads": self.threads}
        return facts | {"plan": f"{stem}.plan.json"} | json.loads(stored.read_bytes())


def results(runs: Iterable[Run], out: Path, at_a_time: int) -> pd.DataFrame:
    out.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(at_a_time) as pool:
        found = pd.DataFrame(pool.map(lambda run: run.result(out), runs))
    return found.assign(
        gap=found["cost"] / found["lower_bound"].astype(float) - 1, proven=found["status"] == "optimal"
    )


def _solve(stem: str, solver: str, time_limit: str, threads: str, seed: str) -> None:
    instance = dtp.read_instance(f"{stem}.json")
    result = dtp.solve(instance, solver, time_limit=float(time_limit), threads=int(threads), seed=int(seed))
    if result.plan is not None:
        dtp.write_plan(result.plan, f"{stem}.plan.json", instance)
    facts = {key: getattr(result, key) for key in ("status", "cost", "lower_bound", "seconds", "trace")}
    print(json.dumps(facts | {"peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}))


if __name__ == "__main__":
    _solve(*sys.argv[1:])
