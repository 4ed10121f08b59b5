"""Remake the tables and figure of reports/sizes. About 3 minutes of one core."""

import pandas as pd
from harness import Bench, draw_lines, fill, table


def gap_table(runs: pd.DataFrame) -> str:
    """A range where an optimum is unproven: from the gap to the best plan to the gap to the bound."""
    means = runs.groupby(["retailers", "rate"])[["gap_to_best", "gap_to_bound"]].mean(skipna=False)
    cells = means.apply(
        lambda ends: " to ".join(dict.fromkeys(f"{end:.1%}" for end in ends)), axis=1
    ).unstack()
    return table(["retailers", *(f"holding {rate:g}" for rate in cells)], list(cells.itertuples()))


def main() -> int:
    bench = Bench(__doc__)
    findings = bench.study("sizes/study")
    rates = findings.runs["instance"].map(lambda name: int(findings.instance(name).retailers[0].holding_cost))
    by_solver = findings.runs.assign(rate=rates).groupby("solver")
    ga, exact = by_solver.get_group("ga"), by_solver.get_group("exact")
    fill(
        "sizes",
        ga=gap_table(ga),
        baseline=gap_table(by_solver.get_group("every-period")),
        proven=f"`exact` proved {(exact['status'] == 'optimal').sum()} of the {len(exact)} optima.\n",
    )
    lines = ga.groupby(["rate", "retailers"])["gap_to_best"].mean().unstack().add_suffix(" retailers")
    draw_lines("sizes", lines, ("Holding cost a unit and period", "GA above the best plan"), log_x=True)
    return int(bench.missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
