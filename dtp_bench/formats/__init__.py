"""Text and tables to the model and back."""

from dtp_bench.formats.options import ReadOptions
from dtp_bench.formats.reading import (
    check_file,
    read_instance,
    read_plan,
    read_reference,
    read_reference_roundings,
)
from dtp_bench.formats.sets.by_name import bundled_names
from dtp_bench.formats.stated import Printed
from dtp_bench.formats.writing import (
    INSTANCE_EXTENSIONS,
    PLAN_EXTENSIONS,
    convert,
    write_instance,
    write_plan,
)

__all__ = [
    "INSTANCE_EXTENSIONS",
    "PLAN_EXTENSIONS",
    "Printed",
    "ReadOptions",
    "bundled_names",
    "check_file",
    "convert",
    "read_instance",
    "read_plan",
    "read_reference",
    "read_reference_roundings",
    "write_instance",
    "write_plan",
]
