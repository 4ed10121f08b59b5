"""Files to instances, plans and reference bounds, each recognised by its content."""

import re
from dataclasses import replace
from pathlib import Path

from dtp_bench.formats import dimacs, dimacs_solution, native
from dtp_bench.formats.bundled import find_instance
from dtp_bench.formats.cvrplib import instance as vrp
from dtp_bench.formats.cvrplib import solution as sol
from dtp_bench.formats.decoding import decode
from dtp_bench.formats.files import located, read_bytes
from dtp_bench.formats.grid import delimited, workbook
from dtp_bench.formats.grid.sheet import Sheet
from dtp_bench.formats.options import ReadOptions
from dtp_bench.formats.stated import StatedPlan
from dtp_bench.formats.tables import schedule
from dtp_bench.formats.tables.instance import build_instance
from dtp_bench.formats.tables.parts import sort_sheets
from dtp_bench.formats.tables.reference import Reference, parse_reference, parse_roundings
from dtp_bench.model import InputError, Instance, Plan, Verdict

# A bracket that opens a JSON list, not a title such as "[draft] demand".
_JSON = re.compile(r'\s*(?://[^\n]*\s*|/\*.*?\*/\s*)?(?:\{|\[\s*[\[\]{"])', re.DOTALL)


def read_instance(source: str | Path, options: ReadOptions | None = None) -> Instance:
    """From a path or a bundled name. An instance with no name of its own takes the file's stem."""
    found = find_instance(source, options or ReadOptions())
    return parse_instance(read_bytes(found.path), found.label, found.options)


def read_plan(path: str | Path, instance: Instance, options: ReadOptions | None = None) -> Plan:
    """The plan as written, valid or not."""
    return parse_plan(read_bytes(path), path, instance, options or ReadOptions()).plan


def check_file(instance: Instance, plan_path: str | Path, options: ReadOptions | None = None) -> Verdict:
    """The checker's verdict on a plan file. A cost that the file misstates is a violation too."""
    return parse_plan(read_bytes(plan_path), plan_path, instance, options or ReadOptions()).verdict(instance)


def read_reference(path: str | Path, options: ReadOptions | None = None) -> Reference:
    """(upper, lower) by (instance, policy). A bound is None, or a float that has `decimals` and `slack`."""
    with located(path):
        return parse_reference(_open_sheets(path, options or ReadOptions()))


def read_reference_roundings(
    path: str | Path, options: ReadOptions | None = None
) -> dict[tuple[str, str], str]:
    """By (instance, policy), for the rows that fill the optional `rounding` column."""
    with located(path):
        return parse_roundings(_open_sheets(path, options or ReadOptions()))


def parse_instance(data: bytes, source: str | Path, options: ReadOptions) -> Instance:
    name = Path(source).stem
    with located(source):
        text = _text(data, options)
        if _JSON.match(text):
            instance = native.parse_instance(text, name)
        elif dimacs.recognises(text):
            instance = dimacs.parse_instance(text, name)
        elif vrp.recognises(text):
            instance = vrp.parse_instance(text, name)
        elif sol.recognises(text):  # its pattern fits DIMACS routes too
            raise InputError("this is a plan, not an instance")
        else:
            beside = (
                _open_sheets(path, options) if path else [] for path in (options.sites, options.distances)
            )
            parts = sort_sheets(_sheets(data, text, source, options), *beside)
            return _overridden(build_instance(parts, name, options), options)
        if options.sites or options.distances:
            raise InputError("--sites and --distances go with a table, and this is none")
        return _overridden(instance, options)


def parse_plan(data: bytes, source: str | Path, instance: Instance, options: ReadOptions) -> StatedPlan:
    with located(source):
        text = _text(data, options)
        if _JSON.match(text):
            return StatedPlan(native.plan_from_json(native.parse_json(text)))
        for solution in (dimacs_solution, sol):
            if solution.recognises(text):
                return solution.parse_plan(text, instance)
        return schedule.parse_plan(_sheets(data, text, source, options), instance)


def _text(data: bytes, options: ReadOptions) -> str:
    """Empty for a workbook."""
    if workbook.recognises(data):
        return ""
    text = decode(data, options.encoding)
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def _sheets(data: bytes, text: str, source: str | Path, options: ReadOptions) -> list[Sheet]:
    if text:
        return [delimited.parse_sheet(text, str(source), options.decimal)]
    return workbook.parse_sheets(data, str(source), options.decimal)


def _open_sheets(path: str | Path, options: ReadOptions) -> list[Sheet]:
    with located(path):
        data = read_bytes(path)
        return _sheets(data, _text(data, options), path, options)


def _overridden(instance: Instance, options: ReadOptions) -> Instance:
    given = {
        name: getattr(options, name) for name in ("capacity", "cost_per_distance", "vehicles", "rounding")
    }
    changes = {name: value for name, value in given.items() if value not in (None, getattr(instance, name))}
    if options.holding_cost is not None:
        changes["retailers"] = tuple(
            replace(r, holding_cost=options.holding_cost) for r in instance.retailers
        )
    return replace(instance, **changes) if changes else instance
