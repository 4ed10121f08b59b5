"""Text and tables to the model and back."""

from dtp_bench.formats.bundled import bundled_names
from dtp_bench.formats.options import ReadOptions
from dtp_bench.formats.reading import check_file, read_instance, read_plan
from dtp_bench.formats.writing import write_instance, write_plan

__all__ = [
    "ReadOptions",
    "bundled_names",
    "check_file",
    "read_instance",
    "read_plan",
    "write_instance",
    "write_plan",
]
