"""The variants that a grid of parameters made, along one parameter at a time."""

import json
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from dtp_bench.report.stats.overall import overall_table, shared_instances


class Sweep(NamedTuple):
    """`points` has a row a variant: the parameter's `value`, the `others` as text, `gap` and `gap_kind`."""

    solver: str
    parameter: str
    points: pd.DataFrame
    instances: int


def as_text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def sweeps(summary: pd.DataFrame) -> Iterator[Sweep]:
    """From one policy's summary rows. Gaps are means over the instances where the variants all have one."""
    for solver, rows in summary.dropna(subset=["base_solver", "grid"]).groupby("base_solver", sort=False):
        if not (shared := shared_instances(rows)):
            continue
        gaps = overall_table(rows).set_index("solver")
        grids = {
            name: json.loads(grid) for name, grid in sorted(zip(rows["solver"], rows["grid"], strict=True))
        }
        for parameter in dict.fromkeys(key for grid in grids.values() for key in grid):
            points = pd.DataFrame(
                [
                    {
                        "value": grid[parameter],
                        "others": ", ".join(f"{k}={as_text(v)}" for k, v in grid.items() if k != parameter),
                        "gap": gaps["shared_gap"][name],
                        "gap_kind": gaps["shared_gap_kind"][name],
                    }
                    for name, grid in grids.items()
                    if parameter in grid
                ],
                dtype=object,
            )
            if points["value"].map(as_text).nunique() > 1:
                yield Sweep(str(solver), parameter, points, len(shared))
