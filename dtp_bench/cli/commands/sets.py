"""The sets command."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from dtp_bench.cli.options import Json
from dtp_bench.cli.output import console, new_table, print_json, say

if TYPE_CHECKING:
    from dtp_bench.study.sets import SetSummary


def sets(as_json: Json = False) -> None:
    """List the benchmark sets, which set:NAME stands for wherever instances go.

    Example: dtp-bench sets
    """
    from dtp_bench.study.sets import list_sets

    summaries = list_sets()
    if as_json:
        print_json({"format": 1, "sets": list(map(as_document, summaries))})
        return
    table = new_table("Set", "Instances", "Retailers", "Periods", "Known optima", "Here")
    table.add_column("Source")
    for each in summaries:
        optima = "\n".join(f"{count:,} {policy}" for policy, count in each.optima.items())
        here = {0: "no", each.instances: "yes"}.get(each.present, f"{each.present:,}")
        sizes = ("-".join(map(str, dict.fromkeys(span))) for span in (each.retailers, each.periods))
        table.add_row(each.name, f"{each.instances:,}", *sizes, optima, here, each.source)
    console.print(table)
    say("\nUse one with: dtp-bench compare set:small --solvers ga,every-period --no-routes")
    for each in summaries:
        if each.present < each.instances:
            say(f"Get the files of {each.name} with: dtp-bench fetch {each.name}")


def as_document(summary: "SetSummary") -> dict[str, Any]:
    return asdict(summary) | {"folder": str(summary.folder)}
