"""Costs from elsewhere: a table with a row for each run, and no plans."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import get_args

from dtp_bench.formats import ReadOptions
from dtp_bench.formats.files import located
from dtp_bench.formats.grid.headings import Vocabulary
from dtp_bench.formats.grid.opening import open_sheets
from dtp_bench.formats.grid.sheet import Row
from dtp_bench.formats.grid.table import Table
from dtp_bench.formats.notes import doubt, reported
from dtp_bench.formats.stated import Printed
from dtp_bench.model import InputError, Policy
from dtp_bench.study.define.instances import StudyInstance
from dtp_bench.study.define.reference import listing, slack_of
from dtp_bench.study.records import Document

_FIELDS = Vocabulary(
    {
        "instance": "instance instancename",
        "solver": "solver algorithm",
        "seed": "seed",
        "cost": "cost totalcost objective",
        "seconds": "seconds time runtime",
        "policy": "policy",
    }
)
_UNKNOWN = ("", "-", "–", "—", "na", "n/a", "#n/a", "nan", "inf", "null", "none")
_FOLDER_OR_EXTENSION = re.compile(r"^.*[/\\]|\.[A-Za-z]+$")
_SECONDS = ("seconds", "time", "runtime", "s", "sec", "secs", "in")


def read_results(
    paths: Iterable[Path], instances: list[StudyInstance], solvers: Collection[str], options: ReadOptions
) -> list[Document]:
    """The rows that are for these instances. `solvers` are the names that the study itself uses."""
    known, results = _by_any_name(instances), dict[tuple[str, str, int], Document]()
    counts = Counter[tuple[str, str]]()
    for path in paths:
        with reported(path, options.strict), located(path):
            table = _table(path, options)
            for row, instance in _rows_for(known, table):
                if (solver := table.label(row, table.columns["solver"])) in solvers:
                    cause = f"the study runs a solver called '{solver}' itself; give these rows another name"
                    raise table.error(row, table.columns["solver"], cause)
                seed = _seed(table, row) if table.cell(row, "seed") else counts[instance, solver]
                if (instance, solver, seed) in results:
                    cause = f"a second row for {instance}, {solver} and seed {seed}"
                    raise table.error(row, table.columns["instance"], cause)
                counts[instance, solver] += 1
                labels = {"instance": instance, "solver": solver, "seed": seed}
                results[instance, solver, seed] = labels | _figures(table, row)
    return list(results.values())


def _rows_for(known: dict[str, list[StudyInstance]], table: Table) -> list[tuple[Row, str]]:
    """Each with the study's name for its instance. A row may name the instance's file."""
    rows, skipped = [], dict[str, None]()
    for row in table.rows:
        name = table.label(row, table.columns["instance"])
        policy = table.cell(row, "policy") and table.choice(row, table.columns["policy"], get_args(Policy))
        named = known.get(name) or known.get(_FOLDER_OR_EXTENSION.sub("", name), [])
        matches = [each.name for each in named if policy in ("", each.policy)]
        if len(matches) > 1:
            raise table.error(row, table.columns["instance"], f"'{name}' could be any of {listing(matches)}")
        if matches:
            rows.append((row, matches[0]))
        else:
            skipped[name + f" under {policy}" * bool(policy)] = None
    if not rows:
        found = f"; it has {listing(list(skipped))}" * bool(skipped)
        raise InputError(f"no row is for an instance of this study{found}")
    if skipped:
        doubt(f"skipped the rows for {listing(list(skipped))}; list them as instances to see them")
    return rows


def _by_any_name(instances: list[StudyInstance]) -> dict[str, list[StudyInstance]]:
    """The name in the study comes before an instance's own name and its file's."""
    known = defaultdict(list)
    for instance in instances:
        for name in {instance.own_name, instance.stem}:
            known[name].append(instance)
    return known | {instance.name: [instance] for instance in instances}


def _table(path: Path, options: ReadOptions) -> Table:
    tables = [table for sheet in open_sheets(path, options) if (table := Table.find(sheet, _FIELDS))]
    if not tables:
        raise InputError("found no table with the headings 'instance, solver, seed, cost'")
    table = max(tables, key=lambda found: len(found.columns))
    table.require("instance", "solver", "cost")
    table.load(_FIELDS)
    heading = table.cell(table.header, "seconds")
    if not set(re.findall("[a-zµ]+", heading.lower())) <= set(_SECONDS):
        del table.columns["seconds"]
        doubt(f"skipped the column '{heading}'; give times in a column 'seconds'")
    table.numeric = [table.columns[name] for name in ("cost", "seconds") if name in table.columns]
    return table


def _seed(table: Table, row: Row) -> int:
    seed = table.number(row, table.columns["seed"], signed=True)
    if not seed.is_integer():
        raise table.error(row, table.columns["seed"], f"should be a whole number, found {seed:g}")
    return int(seed)


def _figures(table: Table, row: Row) -> Document:
    cost, seconds = (
        None if table.cell(row, name).lower() in _UNKNOWN else table.number(row, table.columns[name])
        for name in ("cost", "seconds")
    )
    printed = None if cost is None else Printed.parse(table.digits(row, table.columns["cost"]))
    return {"cost": cost, "seconds": seconds, "slack": slack_of(printed)}
