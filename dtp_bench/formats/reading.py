"""Files to instances and plans, recognised by their content."""

from dataclasses import replace
from pathlib import Path

from dtp_bench.formats import dimacs, native
from dtp_bench.formats.bundled import find_instance
from dtp_bench.formats.files import located, read_text
from dtp_bench.formats.options import ReadOptions
from dtp_bench.model import Instance, Plan, Verdict, check


def read_instance(source: str | Path, options: ReadOptions | None = None) -> Instance:
    """From a path or a bundled name. An instance with no name of its own takes the file's stem."""
    options, path = options or ReadOptions(), find_instance(source)
    with located(source):
        text = read_text(path, options.encoding)
        if dimacs.recognises(text):
            return _overridden(dimacs.parse_instance(text, path.stem), options)
        return _overridden(native.instance_from_json(native.parse_json(text), path.stem), options)


def read_plan(path: str | Path, instance: Instance, options: ReadOptions | None = None) -> Plan:
    with located(path):
        return native.plan_from_json(native.parse_json(read_text(path, (options or ReadOptions()).encoding)))


def check_file(instance: Instance, path: str | Path, options: ReadOptions | None = None) -> Verdict:
    return check(instance, read_plan(path, instance, options))


def _overridden(instance: Instance, options: ReadOptions) -> Instance:
    names = ("capacity", "cost_per_distance", "vehicles", "rounding")
    changes = {
        n: getattr(options, n) for n in names if getattr(options, n) not in (None, getattr(instance, n))
    }
    if options.holding_cost is not None:
        changes["retailers"] = tuple(
            replace(r, holding_cost=options.holding_cost) for r in instance.retailers
        )
    return replace(instance, **changes) if changes else instance
