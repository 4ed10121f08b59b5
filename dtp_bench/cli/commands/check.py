"""The check command."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dtp_bench.cli.options import InstanceArgument, Json, Plot, PolicyFlag, require_plottable, with_read_flags
from dtp_bench.cli.output import amount, print_facts, print_json, say, write_plot

if TYPE_CHECKING:
    from dtp_bench.formats import ReadOptions
    from dtp_bench.model import Verdict, Violation

_EXAMPLES = 3


@with_read_flags
def check(
    source: InstanceArgument,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan file, in any format.")],
    policy: PolicyFlag = None,
    plot: Plot = None,
    as_json: Json = False,
    *,
    options: "ReadOptions",
) -> None:
    """Cost a plan, or list every rule it breaks.

    Example: dtp-bench check stores.xlsx schedule.csv --policy free
    """
    from dtp_bench.formats import check_file, read_instance, read_plan
    from dtp_bench.formats.notes import quietly
    from dtp_bench.formats.reading import read_with_plan

    with read_with_plan(plan, options):
        instance = read_instance(source, options, policy=policy)
        require_plottable(plot, instance, source, plan)
        verdict = check_file(instance, plan, options)
    if as_json:
        facts: dict[str, object] = {
            "instance": instance.name,
            "policy": instance.policy,
            "rounding": instance.rounding,
        }
        facts |= {"valid": verdict.valid, "cost": verdict.cost, **asdict(verdict)}
        lists = {
            key: [v.to_json() for v in getattr(verdict, key)] for key in ("violations", "within_tolerance")
        }
        print_json({"format": 1, **facts, **lists})
    else:
        _show(verdict, instance.policy)
    if plot and (verdict.valid or plot.suffix.lower() in (".html", ".geojson")):
        with quietly():  # its doubts have been told
            drawn = read_plan(plan, instance, options)
        write_plot(plot, instance, drawn)
    if not verdict.valid:
        raise typer.Exit(1)


def _show(verdict: "Verdict", policy: str) -> None:
    say(f"The plan is {'valid' if verdict.valid else 'invalid'} under policy {policy}.")
    if verdict.valid:
        parts = {"  transport": verdict.transport_cost, "  holding": verdict.holding_cost}
        print_facts({"Cost": verdict.cost, **parts, "Distance": verdict.distance})
    if verdict.caveat:
        say(f"Note: {verdict.caveat}. Lower bounds need not hold for such a plan.")
    rules = {violation.rule for violation in verdict.violations}
    if rules == {policy}:
        say(f"It breaks only the {policy} rule; --policy free allows any quantities.")
    elif policy in rules:
        say(f"It breaks the {policy} rule, which --policy free lifts, and others too.")
    show_violations(verdict.violations)
    if not verdict.valid and verdict.cost_as_driven is not None:
        say(f"As driven it costs {amount(verdict.cost_as_driven)}.")


def show_violations(violations: "Sequence[Violation]") -> None:
    from dtp_bench.model import POLICIES
    from dtp_bench.model.verdict import in_lines

    by_rule: dict[str, list[Violation]] = {}
    for violation in violations:
        by_rule.setdefault(violation.rule, []).append(violation)
    for rule, alike in sorted(by_rule.items(), key=lambda pair: pair[0] in POLICIES):
        lines = in_lines(alike)
        shown = lines if len(lines) <= 2 * _EXAMPLES else lines[:_EXAMPLES]
        for line in shown:
            say(f"  {line}")
        if rest := len(lines) - len(shown):
            say(f"  ... and {rest:,} more of rule '{rule}' ({_extent(alike)}); --json lists all")


def _extent(violations: "list[Violation]") -> str:
    counts = {kind: len({getattr(v, kind) for v in violations} - {None}) for kind in ("retailer", "period")}
    parts = [f"{count:,} {kind}{'s' * (count > 1)}" for kind, count in counts.items() if count]
    return f"{len(violations):,} in all" + (f", over {' and '.join(parts)}" if parts else "")
