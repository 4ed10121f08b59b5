"""What a study costs beyond its solvers: overhead a run, speed-up on two workers, and scale.

    python benchmarks/study_overhead.py [--runs 10000]

Run it on a quiet machine with two free cores. It exits with status 1 if a target is missed.
"""

import argparse
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

from dtp_bench.formats import ReadOptions
from dtp_bench.study.conduct import Execution, carry_out
from dtp_bench.study.define.spec import make_study
from dtp_bench.study.execute.isolation.meters import Stopwatch
from dtp_bench.study.execute.jobs.job_list import list_jobs
from dtp_bench.study.judge.loading import load_results
from dtp_bench.study.store.folder import Store


class Measure(NamedTuple):
    seconds: float
    solver_seconds: float
    megabytes: float


def ga_study(instance: str, runs: int, generations: int) -> dict[str, object]:
    variants = {"ga": {"params": {"generations": generations}}}
    return {"instances": [instance], "solvers": ["ga"], "seeds": runs, "variants": variants}


def conduct(settings: dict[str, object], folder: Path, workers: int) -> Measure:
    """From the study's definition to its DataFrame. The report is not part of this."""
    stopwatch, store = Stopwatch(), Store(folder)
    with stopwatch, store.locked(print):
        carry_out(list_jobs(make_study(settings), Path(), ReadOptions()), store, Execution(workers=workers))
        runs = load_results(folder)
    if len(runs) != settings["seeds"] or runs["cost"].isna().any():
        raise RuntimeError(f"runs failed: {set(runs['reason'].dropna())}")
    return Measure(stopwatch.seconds, runs["seconds"].sum(), stopwatch.peak_bytes / 2**20)


def measure(settings: dict[str, object], folder: Path, workers: int) -> Measure:
    """In a new process, so that one study's memory does not count for the next."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(conduct, settings, folder, workers).result()


def figures(runs: int, root: Path) -> list[tuple[str, float, str, float]]:
    measure(ga_study("chang-5x3", 1, 1), root / "compile", 1)
    few, many = ga_study("chang-5x3", runs // 10, 1), ga_study("chang-5x3", runs, 1)
    small, large = measure(few, root / "small", 1), measure(many, root / "large", 1)
    resumed = measure(many, root / "large", 1)

    probe = measure(ga_study("chang-20x8", 2, 500), root / "probe", 1)
    generations = round(500 * 2 / probe.solver_seconds)  # about a second a run
    busy = ga_study("chang-20x8", 2 * max(1, runs // 250), generations)
    one, two = measure(busy, root / "one", 1), measure(busy, root / "two", 2)
    print(f"{runs:,} runs: {large.seconds:.1f} s, {large.megabytes:.0f} MB in the study's own process")
    print(f"{busy['seeds']} CPU-bound runs: {one.seconds:.1f} s on one worker, {two.seconds:.1f} s on two")
    return [
        ("overhead a run, ms", 1000 * (large.seconds - large.solver_seconds) / runs, "<", 20),
        ("speed-up of 2 workers over 1", one.seconds / two.seconds, ">=", 1.8),
        ("time for 10 times the runs, ratio", large.seconds / small.seconds, "<", 11),
        ("memory for 10 times the runs, ratio", large.megabytes / small.megabytes, "<", 10),
        (f"resuming {runs:,} finished runs, s", resumed.seconds, "<", 10),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000, help="size of the largest study")
    runs = max(10, parser.parse_args().runs)
    with tempfile.TemporaryDirectory() as root:
        rows = figures(runs, Path(root))
    met = [value < target if relation == "<" else value >= target for _, value, relation, target in rows]
    for (label, value, relation, target), good in zip(rows, met, strict=True):
        print(f"{label:<40}{value:8.2f}   target {relation} {target}   {'met' if good else 'MISSED'}")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
