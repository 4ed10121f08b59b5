"""Certificates: their sizes and times, and how many optima they prove. About 15 minutes of one core."""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import median

import pandas as pd
from harness import ROOT, Bench, table

import dtp_bench as dtp
from dtp_bench.proof.certificate import unpack
from dtp_bench.proof.verification import verify_certificate
from dtp_bench.solvers.exact import Exact

SECONDS = 60


def measured(source: str, seed: int = 0) -> dict[str, float]:
    instance, solver = dtp.read_instance(source), Exact(certify=True)
    solver.warm_up(instance.policy)
    started = time.perf_counter()
    proposal = solver.solve(instance, dtp.Budget(SECONDS), seed)
    solved = time.perf_counter()
    found = verify_certificate(instance, unpack(proposal.certificate), SECONDS)
    return {
        "solve": solved - started,
        "verify": time.perf_counter() - solved,
        "kB": len(proposal.certificate) / 1000,
        "optimal": found.optimal,
        "open": found.cost / found.lower_bound - 1,
    }


def paper(bench: Bench) -> None:
    runs = pd.DataFrame(measured("chang-20x8", seed) for seed in range(5))
    instance = dtp.read_instance("chang-20x8")
    plain = median(dtp.solve(instance, "exact", seed=seed).seconds for seed in range(5))
    solve, verify, size = runs[["solve", "verify", "kB"]].median()
    bench.target(f"{size:.0f} kB verified in {verify:.1f} s, of 60", runs["optimal"].all() and verify <= 60)
    bench.target(f"made in {solve:.1f} s, {solve / plain:.1f} times {plain:.1f} s, of 3", solve <= 3 * plain)


def of_set(name: str, bench: Bench) -> None:
    """Only the instances with a known optimum are tried."""
    values = pd.read_csv(ROOT / "instances" / name / "values.csv").query("policy == 'zio'")
    proven = values.query("status == 'optimal'")["instance"]
    with ProcessPoolExecutor(bench.arguments.workers) as pool:
        runs = pd.DataFrame(pool.map(measured, f"set:{name}/" + proven), index=proven)
    verified = runs[runs["optimal"]]
    figures = verified[["solve", "verify", "kB"]].agg(["median", "max"]).round(1)
    print(table(["", *figures], figures.itertuples()))
    print(runs[~runs["optimal"]].to_string())
    claim = f"{len(verified)} verified, of {len(proven)} optima among {len(values)} instances"
    if name == "small":
        bench.target(claim, len(verified) == len(values))
    else:
        print(claim)


def archetti(bench: Bench) -> None:
    """After `dtp-bench fetch archetti`: an instance of each kind, as far as certificates reach."""
    kinds = ((5, 3), (5, 6), (10, 3), (10, 6), (15, 3), (20, 3))
    cases = [(*kind, f"abs1n{kind[0]}_{stock}{kind[1]}") for kind in kinds for stock in "LH"]
    with ProcessPoolExecutor(bench.arguments.workers) as pool:
        runs = pd.DataFrame(pool.map(measured, [f"set:archetti/{name}" for *_, name in cases]))
    runs.index = pd.MultiIndex.from_tuples(cases)
    print(runs.round(3).to_string())
    bench.target("the optima with five retailers are verified", runs.loc[5, "optimal"].all())


PARTS = {
    "paper": paper,
    **{name: partial(of_set, name) for name in ("small", "medium")},
    "archetti": archetti,
}

if __name__ == "__main__":
    sys.exit(Bench(__doc__, PARTS).run(PARTS))
