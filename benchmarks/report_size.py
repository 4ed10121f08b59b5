"""A report on 200 instances × 6 solvers × 10 seeds must build in under a minute and stay under 10 MB.

    python benchmarks/report_size.py [--instances 200] [--seeds 10] [--out DIR]

It first runs a real study, of six short variants of the GA on 10 to 100 retailers, which takes some minutes
unless DIR already holds it. Only `write_report` is timed, reading the stored runs included. It exits with
status 1 if a target is missed.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

from dtp_bench import api
from dtp_bench.model import generate

MAX_SECONDS, MAX_MEGABYTES = 60, 10
SIZES = [(retailers, periods) for retailers in (10, 20, 30, 50, 100) for periods in (3, 6)]
VARIANTS = {f"ga-{n}": {"solver": "ga", "params": {"generations": n}} for n in (2, 4, 6, 9, 12, 16)}


def run_study(folder: Path, instances: int, seeds: int) -> None:
    generated = [generate(*SIZES[n % len(SIZES)], seed=n) for n in range(instances)]
    api.compare(generated, VARIANTS, variants=VARIANTS, seeds=seeds, routes=False, out=folder, progress=True)


def megabytes(folder: Path) -> float:
    """The page, the Markdown, the tables and the figures; not the stored runs or their listing."""
    files = [*folder.glob("report.*"), *folder.glob("tables/*"), *folder.glob("figures/*")]
    return sum(path.stat().st_size for path in files) / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--instances", type=int, default=200)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--out", type=Path, help="keep the study here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.out or Path(scratch)
        run_study(folder, arguments.instances, arguments.seeds)
        started, cpu_started = time.perf_counter(), time.process_time()
        runs = api.write_report(folder).runs
        seconds, cpu_seconds = time.perf_counter() - started, time.process_time() - cpu_started
        size, page = megabytes(folder), (folder / "report.html").stat().st_size / 1e6
    solved = runs["cost"].notna().sum()
    print(f"{solved:,} of {len(runs):,} runs have a plan")
    print(f"built in {seconds:.1f} s ({cpu_seconds:.1f} s of CPU); target under {MAX_SECONDS} s")
    print(f"{size:.2f} MB, of which report.html is {page:.2f} MB; target under {MAX_MEGABYTES} MB")
    return int(solved < len(runs) or seconds >= MAX_SECONDS or size >= MAX_MEGABYTES)


if __name__ == "__main__":
    sys.exit(main())
