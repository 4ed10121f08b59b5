"""Tables as papers print them: instances or their classes down, and solvers across."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from dtp_bench.report import columns, words
from dtp_bench.report.document import Cell, Column, Row, Table, tabulate
from dtp_bench.report.sections.context import Context
from dtp_bench.report.stats.classes import class_table

_FACTS = ["best", "mean", "gap", "gap_kind", "gap_to_best", "gap_to_bound", "seconds", "warm_starts"]
_YARDSTICKS = {"best_cost": "best_known", "best_bound": "lower_bound", "proven": "proven"}


def solvers_across(context: Context, policy: str, rows: pd.DataFrame) -> Iterator[Table]:
    """From the summary rows of one policy."""
    solvers = [solver for solver in context.runs["solver"].unique() if solver in set(rows["solver"])]
    yardsticks, measures, note = _layout(rows)
    across = [_of_solver(solver, measure) for solver in solvers for measure in measures]

    def table(name: str, long: pd.DataFrame, keys: list[str], lead: list[Column], note: str) -> Table:
        cases = long.drop_duplicates(keys[0])[[*keys, *_YARDSTICKS]].reset_index(drop=True)
        entries = {(row[keys[0]], row["solver"]): row for row in long.to_dict("records")}
        own = [{solver: entries.get((key, solver), {}) for solver in solvers} for key in cases[keys[0]]]
        facts = {
            f"{solver}: {fact}": [row[solver].get(fact) for row in own]
            for solver in solvers
            for fact in _FACTS
            if fact != "warm_starts" or rows["warm_starts"].any()
        }
        name, title = context.file_name(f"by-{name}", policy=policy), f"Results by {name}, policy {policy}"
        shown = tabulate(
            name, title, cases.assign(solvers=pd.Series(own)), [*lead, *yardsticks, *across], note
        )
        return replace(shown, data=cases.rename(columns=_YARDSTICKS).join(pd.DataFrame(facts)))

    if len(classes := class_table(rows)):
        lead = [columns.text("Class", "class"), columns.whole("Instances", "instances")]
        averaged = (
            "Each figure is the mean over a class’s instances, and is withheld if one of them lacks it."
        )
        yield table("class", classes, ["class", "instances"], lead, f"{averaged} {note}")
    yield table("instance", rows, ["instance"], [columns.text("Instance", "instance")], note)


def _layout(rows: pd.DataFrame) -> tuple[list[Column], list[Column], str]:
    """The columns about an instance, those that each solver gets, and what they mean."""
    yardsticks = [columns.number("Best known", "best_cost")]
    costs, gaps = [columns.mean_cost("Cost")], [columns.gap("Gap", "gap")]
    note = "The lowest costs are bold."
    if (rows["runs"] > 1).any():
        costs = [columns.best_cost("Best"), columns.mean_cost("Mean")]
        note += " Best and mean are over seeds, and gap and time are means."
    if rows["gap_kind"].eq("bound").any():
        yardsticks.append(columns.number("Bound", "best_bound"))
        gaps = [columns.gap_to("best", "Gap to best"), columns.gap_to("bound", "Gap to bound")]
    if rows["failed"].any():
        note += " Where a run failed there is no mean or gap."
    return yardsticks, [*costs, *gaps, columns.number("Time (s)", "seconds", words.duration)], note


def _of_solver(solver: str, measure: Column) -> Column:
    return replace(measure, cell=partial(_cell, solver, measure), group=words.one_line(solver))


def _cell(solver: str, measure: Column, row: Row) -> Cell:
    return measure.cell(own) if (own := row["solvers"][solver]) else Cell(words.UNKNOWN)
