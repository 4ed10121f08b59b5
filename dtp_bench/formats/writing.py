"""Instances and plans to files, in the format that the extension names.

What is to be written is first read back, so a format that would lose something is refused.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from dtp_bench.formats import dimacs, dimacs_solution, native
from dtp_bench.formats.cells import csv_text, xlsx_bytes
from dtp_bench.formats.cvrplib import instance as vrp
from dtp_bench.formats.cvrplib import solution as sol
from dtp_bench.formats.files import MAX_FILE_BYTES, located, read_bytes, write_atomically
from dtp_bench.formats.options import ReadOptions
from dtp_bench.formats.reading import parse_instance, parse_plan, read_instance
from dtp_bench.formats.tables.schedule import schedule_rows
from dtp_bench.formats.tables.template import instance_csv, instance_workbook
from dtp_bench.model import InputError, Instance, Period, Plan, Policy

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
INSTANCE_EXTENSIONS, PLAN_EXTENSIONS = tuple(_INSTANCE_WRITERS), tuple(_PLAN_WRITERS)


def write_instance(instance: Instance, path: str | Path) -> None:
    """A .dat file holds no name, and is known by its stem."""
    with located(path):
        data = _encoded(_writer(_INSTANCE_WRITERS, path, "an instance")(instance))
        if _extension(path) != ".json":
            copy = parse_instance(data, path, ReadOptions())
            _refuse_loss(instance, replace(copy, name=instance.name), path)
        write_atomically(path, data)


def write_plan(plan: Plan, path: str | Path, instance: Instance, *, seconds: float = 0.0) -> None:
    """`seconds` is the running time, which only a DIMACS solution records."""
    with located(path):
        data = _encoded(_writer(_PLAN_WRITERS, path, "a plan")(plan, instance, seconds))
        if _extension(path) in (".csv", ".xlsx"):
            driven = Plan(tuple(Period(tuple(filter(None, period.routes))) for period in plan.periods))
            _refuse_loss(driven, parse_plan(data, path, instance, ReadOptions()).plan, path)
        write_atomically(path, data)


def convert(
    source: str | Path,
    target: str | Path,
    options: ReadOptions | None = None,
    *,
    instance: Instance | str | Path | None = None,
    policy: Policy | None = None,
) -> None:
    """Translate an instance or, given the `instance` that it is for, a plan. `policy` replaces its own."""
    if instance is None:
        write_instance(read_instance(source, options).with_policy(policy), target)
        return
    if not isinstance(instance, Instance):
        instance = read_instance(instance, options)
    instance = instance.with_policy(policy)
    write_plan(
        parse_plan(read_bytes(source), source, instance, options or ReadOptions()).plan, target, instance
    )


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
