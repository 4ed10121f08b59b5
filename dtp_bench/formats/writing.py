"""Instances and plans to files, in the format that the extension names."""

from pathlib import Path

from dtp_bench.formats import native
from dtp_bench.formats.files import write_atomically
from dtp_bench.model import Instance, Plan


def write_instance(instance: Instance, path: str | Path) -> None:
    write_atomically(path, native.json_text(native.instance_to_json(instance)))


def write_plan(plan: Plan, path: str | Path, instance: Instance) -> None:
    write_atomically(path, native.json_text(native.plan_to_json(plan)))
