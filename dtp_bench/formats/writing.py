"""Instances and plans to files, in the format that the extension names.

What is to be written is first read back, so a format that would lose something is refused.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from dtp_bench.formats import native
from dtp_bench.formats.cells import csv_text, xlsx_bytes
from dtp_bench.formats.cvrplib import instance as vrp
from dtp_bench.formats.cvrplib import solution as sol
from dtp_bench.formats.dimacs import instance as dimacs
from dtp_bench.formats.dimacs import solution as dimacs_solution
from dtp_bench.formats.files import (
    MAX_FILE_BYTES,
    claim_output,
    located,
    one_task,
    write_atomically,
)
from dtp_bench.formats.notes import quietly
from dtp_bench.formats.options import ReadOptions
from dtp_bench.formats.reading import parse_instance, parse_plan, read_instance, read_plan, read_with_plan
from dtp_bench.formats.schedule.reading import joined_stops
from dtp_bench.formats.schedule.writing import schedule_rows
from dtp_bench.formats.tables.template import instance_csv, instance_workbook
from dtp_bench.model import InputError, Instance, Period, Plan, Policy
from dtp_bench.model.fleet.assignment import with_trucks
from dtp_bench.model.plan import without_empty_routes

_Writer = TypeVar("_Writer")

_INSTANCE_WRITERS: dict[str, Callable[[Instance], str | bytes]] = {
    ".json": lambda instance: native.json_text(native.instance_to_json(instance)),
    ".csv": instance_csv,
    ".xlsx": instance_workbook,
    ".dat": dimacs.instance_text,
    ".vrp": vrp.instance_text,
}
_PLAN_WRITERS: dict[str, Callable[[Plan, Instance, float], str | bytes]] = {
    ".json": lambda plan, *_: native.json_text(native.plan_to_json(plan)),
    ".csv": lambda plan, instance, _: csv_text(schedule_rows(plan, instance)).encode("utf-8-sig"),
    ".xlsx": lambda plan, instance, _: xlsx_bytes({"schedule": schedule_rows(plan, instance)}),
    ".txt": dimacs_solution.plan_text,
    ".sol": lambda plan, instance, _: sol.plan_text(plan, instance),
}
INSTANCE_EXTENSIONS = tuple(_INSTANCE_WRITERS)
PLAN_EXTENSIONS = tuple(_PLAN_WRITERS)


def write_instance(instance: Instance, path: str | Path) -> None:
    """Write an instance. A .dat file holds no name, and neither it nor .vrp holds labels or sites' names.

    Args:
        instance: The problem.
        path: The file, ending in .json, .csv, .xlsx, .dat or .vrp. It is replaced whole or not at all.

    Raises:
        InputError: The format would lose part of the problem, or the file cannot be written.
    """
    with located(path):
        data = _encoded(_writer(_INSTANCE_WRITERS, path, "an instance")(instance))
        if _extension(path) != ".json":
            _read_instance_back(instance, data, path)
        write_atomically(path, data)


@one_task()
def write_plan(plan: Plan, path: str | Path, instance: Instance, *, seconds: float = 0.0) -> None:
    """Write a plan.

    Args:
        plan: The plan. The formats that state a cost, .txt and .sol, take only a valid one.
        path: The file, ending in .json, .csv, .xlsx, .txt or .sol. It is replaced whole or not at all.
        instance: The problem, which gives a schedule its dates, names and direct trips, and each route
            its type of truck.
        seconds: The running time, which only a DIMACS solution records.

    Raises:
        InputError: The format cannot hold this plan, the file cannot be written, or `instance` was read
            from it.
    """
    claim_output(path, "the plan", instance)
    plan = with_trucks(instance, native.with_whole_quantities(plan))
    with located(path):
        data = _encoded(_writer(_PLAN_WRITERS, path, "a plan")(plan, instance, seconds))
        if _extension(path) in (".csv", ".xlsx"):
            _read_schedule_back(plan, data, path, instance)
        write_atomically(path, data)


@one_task()
def convert(
    source: str | Path,
    target: str | Path,
    options: ReadOptions | None = None,
    *,
    instance: Instance | str | Path | None = None,
    policy: Policy | None = None,
) -> None:
    """Translate an instance or a plan into another format.

    Args:
        source: The file to read, or the name of a bundled instance.
        target: The file to write. Its extension is its format.
        options: How to read `source` and `instance`.
        instance: If `source` is a plan, the instance that it is for, or that instance's file.
        policy: Replaces the instance's own.

    Raises:
        InputError: A file cannot be read or written, `target` is one of the inputs, or the new format would
            lose something.
    """
    if instance is None:
        problem = read_instance(source, options, policy=policy)
        claim_output(target, "the new file", problem)
        write_instance(problem, target)
        return
    with read_with_plan(source, options or ReadOptions()):
        if not isinstance(instance, Instance):
            instance = read_instance(instance, options, policy=policy)
        plan = read_plan(source, instance, options)
    claim_output(target, "the plan", instance)
    write_plan(plan, target, instance.with_policy(policy))


def _extension(path: str | Path) -> str:
    return Path(path).suffix.lower() or ".json"


def _writer(writers: Mapping[str, _Writer], path: str | Path, what: str) -> _Writer:
    if _extension(path) not in writers:
        raise InputError(f"cannot write {what} as '{_extension(path)}'; use one of {', '.join(writers)}")
    return writers[_extension(path)]


def _encoded(content: str | bytes) -> bytes:
    data = content.encode("utf-8") if isinstance(content, str) else content
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"would be larger than the limit of {MAX_FILE_BYTES // 10**6} MB, and could not be read"
        )
    return data


def _read_instance_back(instance: Instance, data: bytes, path: str | Path) -> None:
    with quietly():
        copy = parse_instance(data, path, ReadOptions())
    copy = replace(copy.without_labels(), name=instance.name)
    # The policy comes last, since that loss alone can be accepted with a flag.
    _refuse_loss(instance.without_labels().with_policy("free"), copy.with_policy("free"), path)
    if copy.policy != instance.policy:
        raise InputError(
            f"a {_extension(path)} file would lose policy ({instance.policy!r} would be read back as "
            f"{copy.policy!r}); .json keeps everything, and --policy {copy.policy} writes the rest"
        )


def _read_schedule_back(plan: Plan, data: bytes, path: str | Path, instance: Instance) -> None:
    """A schedule has no empty routes, and two stops in a row at one retailer are one."""
    driven = []
    for period in map(without_empty_routes, plan.periods):
        driven.append(
            Period(tuple(map(joined_stops, period.routes)), period.trucks if instance.trucks else ())
        )
    with quietly():
        copy = parse_plan(data, path, instance, ReadOptions()).plan
    _refuse_loss(Plan(tuple(driven)), copy, path)


def _refuse_loss(original: object, copy: object, path: str | Path) -> None:
    if loss := next(_differences(original, copy, ""), None):
        raise InputError(f"a {_extension(path)} file would lose {loss}; .json keeps everything")


def _differences(original: Any, copy: Any, place: str) -> Iterator[str]:
    if original == copy:
        return
    if is_dataclass(original):
        for name in (field.name for field in fields(original)):
            yield from _differences(getattr(original, name), getattr(copy, name), f"{place}.{name}")
    elif isinstance(original, tuple) and isinstance(copy, tuple) and len(original) == len(copy):
        for index, pair in enumerate(zip(original, copy, strict=True)):
            yield from _differences(*pair, f"{place}[{index}]")
    else:
        yield f"{place.lstrip('.')} ({repr(original)[:40]} would be read back as {repr(copy)[:40]})"
