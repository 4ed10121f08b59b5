"""The same work in this checkout and in another, such as the last release. About 3 minutes of one core.

The two take turns, and the quickest turn of each counts.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from timeit import Timer

TURNS, MOST = 3, 1.05


def timings() -> dict[str, float]:
    import dtp_bench as dtp

    paper, large = dtp.read_instance("chang-20x8"), dtp.generate(100, 8, 0)
    work = {
        "exact, chang-20x8": ([paper] * 12, "exact", {}),  # one seed's time is largely luck
        "exact, five of 12x6": ([dtp.generate(12, 6, seed) for seed in range(5)], "exact", {}),
        "exact, free": ([dtp.generate(8, 4, seed).with_policy("free") for seed in range(4)], "exact", {}),
        "memetic, zio": ([paper, large], "memetic", {"iterations": 300}),
        "memetic, free": ([paper.with_policy("free")], "memetic", {"iterations": 500}),
        "ga": ([paper, large], "ga", {"generations": 500}),
    }
    seconds = {}
    for name, (instances, solver, params) in work.items():
        dtp.solve(dtp.generate(6, 3).with_policy(instances[0].policy), solver, time_limit=0.2)
        calls = (
            partial(dtp.solve, instance, solver, params=params, seed=seed)
            for seed, instance in enumerate(instances)
        )
        repeats = 1 if solver == "exact" else 6  # short runs are the noisier
        seconds[name] = sum(min(Timer(call, timer=time.process_time).repeat(repeats, 1)) for call in calls)
    return seconds


def timings_in(checkout: Path) -> dict[str, float]:
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
    return json.loads(subprocess.check_output([sys.executable, __file__], env=environment))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, nargs="?", help="without it, only print the times")
    other = parser.parse_args().other
    if other is None:
        print(json.dumps(timings()))
        return 0
    turns = [(timings_in(Path(__file__).parents[1]), timings_in(other)) for _ in range(TURNS)]
    missed = False
    for name in turns[0][0]:
        ours, theirs = (min(turn[side][name] for turn in turns) for side in (0, 1))
        slow = ours > MOST * theirs
        print(f"{'MISSED' if slow else 'met   '} {name}: {ours / theirs:.2f} times {theirs:.2f} s")
        missed |= slow
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
