"""Tiny instances with values from 1e6 to 1e15, against brute force. About 8 minutes of one core."""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

from harness import ROOT, Bench

import dtp_bench as dtp
from dtp_bench.routing import Deliveries

sys.path.append(str(ROOT))

from tests.brute_force import optimum_beside_huge_numbers
from tests.routing.cases import shortest_distance
from tests.tiny import tiny_instance, with_huge_numbers

SEEDS = 300
PROVERS = {"exact": ("exact", {}), "CBC": ("mip", {}), "HiGHS": ("mip", {"backend": "highs"})}


def proves(result: dtp.Result, best: float | None) -> bool:
    if best is None or result.status != "optimal":
        return best is None and result.status == "infeasible"
    return abs(result.cost - best) <= 1e-6 * best + 1e-9 and result.lower_bound <= best * (1 + 1e-7) + 1e-9


def cpsat_bounds_hold(instance: dtp.Instance) -> bool:
    for row in dtp.compare_routers(instance, routers=["cpsat"]).rows:
        if not instance.direct_trips[:, row["period"] - 1].any():
            stops = Deliveries.of_quantities(instance, instance.demand[:, row["period"] - 1])
            if row["lower_bound"] > shortest_distance(stops) * (1 + 1e-9):
                return False
    return True


def verdicts(seed: int) -> dict[str, bool]:
    right = {}
    for policy in ("zio", "free"):
        instance = with_huge_numbers(tiny_instance(seed, policy, rules=seed % 2 == 1), seed)
        best = optimum_beside_huge_numbers(instance)
        for name, (solver, params) in PROVERS.items():
            right[f"{name} under {policy}"] = proves(dtp.solve(instance, solver, params=params), best)
    return right | {"cpsat": cpsat_bounds_hold(replace(instance, vehicles=None, policy="zio"))}


def main() -> int:
    bench, counts = Bench(__doc__), Counter()
    with ProcessPoolExecutor(bench.arguments.workers) as pool:
        for seed, right in enumerate(pool.map(verdicts, range(SEEDS))):
            counts.update(right)
            if wrong := [name for name in right if not right[name]]:
                print(f"seed {seed}: {', '.join(wrong)}", flush=True)
    for name, count in counts.items():
        bench.target(f"{name}: right on {count} of {SEEDS}", count == SEEDS)
    return int(bench.missed > 0)


if __name__ == "__main__":
    sys.exit(main())
