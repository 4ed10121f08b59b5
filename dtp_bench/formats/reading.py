"""Files to instances, plans and reference bounds, each recognised by its content."""

import re
from contextlib import AbstractContextManager
from pathlib import Path

from numpy.typing import ArrayLike

from dtp_bench.formats import native
from dtp_bench.formats.cvrplib import instance as vrp
from dtp_bench.formats.cvrplib import solution as sol
from dtp_bench.formats.dimacs import dynamic
from dtp_bench.formats.dimacs import instance as dimacs
from dtp_bench.formats.dimacs import solution as dimacs_solution
from dtp_bench.formats.files import located, note_origin, read_bytes
from dtp_bench.formats.finishing.deliveries import doubt_demand, spread_orders
from dtp_bench.formats.finishing.doubts import doubt_shapes
from dtp_bench.formats.finishing.forecast import as_forecast, matched, series_of
from dtp_bench.formats.finishing.overrides import with_closed_periods, with_rules, with_stockout_ratio
from dtp_bench.formats.grid.opening import open_sheets, sheets_of, text_of
from dtp_bench.formats.headings.explained import explain, meanings
from dtp_bench.formats.notes import Notes, doubt
from dtp_bench.formats.options import ReadOptions, files_beside, gives_prices, policy_with_prices
from dtp_bench.formats.periods.dates import gap_among
from dtp_bench.formats.periods.history import with_history
from dtp_bench.formats.reporting import read_together, reported
from dtp_bench.formats.schedule import reading as schedule
from dtp_bench.formats.schedule.finding import load_schedule
from dtp_bench.formats.sets.selection import Found, find_instance
from dtp_bench.formats.stated import StatedPlan
from dtp_bench.formats.tables.finding.sheets import given_matrix, sort_sheets
from dtp_bench.formats.tables.instance import DemandSeries, build_instance, demand_series
from dtp_bench.formats.tables.matrices.reading import read_matrix
from dtp_bench.formats.tables.reference import Reference, parse_reference, parse_roundings
from dtp_bench.formats.tables.trucks import given_trucks
from dtp_bench.model import POLICIES, InputError, Instance, Plan, Policy, Verdict
from dtp_bench.model.fields import Floats

# A bracket that opens a JSON list, not a title such as "[draft] demand".
_JSON = re.compile(r'\s*(?://[^\n]*\s*|/\*.*?\*/\s*)?(?:\{|\[\s*[\[\]{"])', re.DOTALL)
_DEFAULTS = ReadOptions()


def read_instance(
    source: str | Path, options: ReadOptions | None = None, *, policy: Policy | None = None
) -> Instance:
    """Read an instance in any format. Whatever is guessed or skipped gives an `InputWarning`.

    Args:
        source: A path, or the name of a bundled instance.
        options: What replaces the file's values, and how to read a table.
        policy: In place of the instance's own.

    Returns:
        The instance. If it has no name of its own, it takes the file's stem.

    Raises:
        InputError: The file cannot be read as an instance, the policy needs a `max_stock` that it lacks or
            allows no `stockout_cost`, or `options.strict` is set and it would warn.
    """
    found = find_instance(source, options or _DEFAULTS)
    with reported(found.label, found.options):
        return _read(found, policy)


def read_with_notes(
    source: str | Path, options: ReadOptions, policy: Policy | None = None
) -> tuple[Instance, Notes]:
    """As `read_instance`, with all that the reader has to say."""
    found = find_instance(source, options)
    with reported(found.label, found.options) as notes:
        return _read(found, policy), notes


def _read(found: Found, policy: Policy | None) -> Instance:
    with located(found.label):
        instance = parse_instance(read_bytes(found.path), found.label, found.options, policy or found.policy)
    note_origin(instance, [found.path, *filter(None, files_beside(found.options))])
    return instance


def read_plan(path: str | Path, instance: Instance, options: ReadOptions | None = None) -> Plan:
    """Read a plan in any format. Whatever is guessed or skipped gives an `InputWarning`.

    Args:
        path: The plan's file.
        instance: The problem that it is for, which gives meaning to its names and dates.
        options: Of these, `encoding`, `decimal`, `column` and `strict` apply.

    Returns:
        The plan as written, valid or not.

    Raises:
        InputError: The file cannot be read as a plan, or `options.strict` is set and it would warn.
    """
    options = options or _DEFAULTS
    with reported(path, options):
        return parse_plan(read_bytes(path), path, instance, options).plan


def check_file(instance: Instance, plan_path: str | Path, options: ReadOptions | None = None) -> Verdict:
    """Read a plan and check it.

    Args:
        instance: The problem. Its policy is one of the rules.
        plan_path: The plan's file, in any format.
        options: Of these, `encoding`, `decimal`, `column` and `strict` apply.

    Returns:
        The checker's verdict. A cost or a direct trip that the file misstates is a violation too.

    Raises:
        InputError: The file cannot be read as a plan, or `options.strict` is set and it would warn.
    """
    options = options or _DEFAULTS
    with reported(plan_path, options):
        return parse_plan(read_bytes(plan_path), plan_path, instance, options).verdict(instance)


def read_driven_schedule(
    source: Plan | str | Path, instance: Instance, options: ReadOptions | None
) -> StatedPlan:
    """For an audit, with the names of the trucks if a file has them."""
    options = options or _DEFAULTS
    with reported("the schedule" if isinstance(source, Plan) else source, options):
        if isinstance(source, Plan):
            stated = StatedPlan(source)
        else:
            stated = parse_plan(read_bytes(source), source, instance, options)
        if not options.spread_orders:
            doubt_demand(instance, stated.plan, only_if_lumpy=False)
        return stated


def read_forecast(
    source: Instance | str | Path | ArrayLike, instance: Instance, options: ReadOptions | None
) -> Floats:
    """For an audit: the demand that was expected, retailers by periods."""
    options = options or _DEFAULTS
    if isinstance(source, str | Path):
        with reported(source, options), located(source):
            return matched(_parse_forecast(read_bytes(source), source, options), instance)
    with reported("forecast", ReadOptions(strict=options.strict)), located("forecast"):
        if isinstance(source, Instance):
            return matched(series_of(source), instance)
        return as_forecast(source, instance)


def _parse_forecast(data: bytes, source: str | Path, options: ReadOptions) -> DemandSeries:
    """Of the options, only those on how a table is written apply."""
    columns = list(options.column or ())
    if explain("forecast", meanings(columns)) is None:
        columns.append("forecast=quantity")
    options = ReadOptions(
        encoding=options.encoding,
        decimal=options.decimal,
        calendar=options.calendar,
        order_lines=options.order_lines,
        column=columns,
    )
    text = text_of(data, options)
    if forecast := _from_text(text, Path(source).stem, options, None):
        return series_of(forecast)
    return demand_series(sort_sheets(sheets_of(data, text, source, options), [], [], [], []), options)


def read_with_plan(plan: str | Path | None, options: ReadOptions) -> AbstractContextManager[None]:
    """Around the reading of an instance and a plan for it, so that their headings get one message."""
    return read_together(options, lambda: plan and load_schedule(open_sheets(plan, options)))


def read_reference(path: str | Path, options: ReadOptions | None = None) -> Reference:
    """(upper, lower) by (instance, policy). A bound is None, or a float that has `decimals` and `slack`."""
    options = options or _DEFAULTS
    with reported(path, options), located(path):
        return parse_reference(open_sheets(path, options))


def read_reference_roundings(
    path: str | Path, options: ReadOptions | None = None
) -> dict[tuple[str, str], str]:
    """By (instance, policy), for the rows that fill the optional `rounding` column."""
    with located(path):
        return parse_roundings(open_sheets(path, options or _DEFAULTS))


def parse_instance(
    data: bytes, source: str | Path, options: ReadOptions, policy: Policy | None = None
) -> Instance:
    name = Path(source).stem
    with located(source):
        text = text_of(data, options)
        past = 0
        if instance := _from_text(text, name, options, policy):
            instance = _with_options(instance, options)
        else:
            others = (open_sheets(path, options) if path else [] for path in files_beside(options))
            parts = sort_sheets(sheets_of(data, text, source, options), *others)
            past = parts.settings.values.pop("history", 0)
            instance = build_instance(parts, name, options, policy)
        if options.stockout_ratio is not None:
            instance = with_stockout_ratio(instance, options.stockout_ratio)
        if options.spread_orders:
            instance = spread_orders(instance)
        if options.history is not None:
            past = options.history
        if past:
            instance = with_history(instance, past)
        instance = with_closed_periods(instance, options)
        doubt_shapes(instance, options)
        return instance.with_policy(policy)


def parse_plan(data: bytes, source: str | Path, instance: Instance, options: ReadOptions) -> StatedPlan:
    with located(source):
        text = text_of(data, options)
        if _JSON.match(text):
            return StatedPlan(native.plan_from_json(native.parse_json(text)))
        for solution in (dimacs_solution, sol):
            if solution.recognises(text):
                return solution.parse_plan(text, instance)
        return schedule.parse_plan(sheets_of(data, text, source, options), instance)


def _from_text(text: str, name: str, options: ReadOptions, policy: Policy | None) -> Instance | None:
    """None for a table."""
    if _JSON.match(text):
        return _from_json(text, name, options, policy)
    for layout in (dynamic, dimacs, vrp):
        if layout.recognises(text):
            return layout.parse_instance(text, name, options)
    if sol.recognises(text):  # its pattern fits DIMACS routes too
        raise InputError("this is a plan, not an instance")
    return None


def _from_json(text: str, name: str, options: ReadOptions, policy: Policy | None) -> Instance:
    """The policy is settled first, since the model takes prices only under `free`."""
    document = native.instance_document(text)
    is_sound = isinstance(document, dict) and document.get("policy", "zio") in list(POLICIES)
    if is_sound and (gives_prices(options) or policy == "free"):
        document["policy"] = policy_with_prices(document.get("policy"), policy)
    return native.instance_from_json(document, name)


def _with_options(instance: Instance, options: ReadOptions) -> Instance:
    if options.sites or options.distances:
        raise InputError("--sites and --distances go with a table, and this is none")
    if options.calendar in ("days", "weeks"):
        gap = gap_among(instance.period_labels or ())
        if gap:
            doubt(f"{gap}, but --calendar fills in only tables; convert this file to .xlsx first")
    trucks = given_trucks(open_sheets(options.trucks, options)) if options.trucks else None
    if not options.durations:
        return with_rules(instance, options, None, trucks)
    sheet = given_matrix(open_sheets(options.durations, options), "durations")
    names = {retailer.id: retailer.name for retailer in instance.retailers}
    matrix = read_matrix(sheet, "duration", [instance.depot.name] if instance.depot.name else [], names)
    return with_rules(instance, options, matrix, trucks)
