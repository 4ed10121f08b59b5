"""Text and tables to the model and back.

`reading` recognises a file by its content, and `writing` goes by its extension. JSON is in `native`, the
benchmark formats are in `dimacs` and `cvrplib`, and a plan as a table is in `schedule`.

A table goes from bytes to an `Instance` in these steps:

1. `grid` opens a CSV file or a workbook as sheets of cells.
2. `tables.finding` gives each sheet its part, and finds its header and columns. `tables.parameters` reads
   the names with values beside them.
3. `tables.totals` and `tables.order_lines` screen the rows. `tables.sites` and `tables.demand` read them.
4. `tables.roads` finds the depot, the distances and the driving times.
5. `tables.amounts` puts the flags in place of the parameters, and brings all into the same units.
   `tables.trucks` reads any types of truck in those units.
6. `tables.instance`, which runs steps 3 to 5, builds the model.
7. `finishing` applies the remaining options and names odd shapes, as it does for every format.

The steps share `rules` (each rule's names, flag and units), `headings` (what a heading means, and `#`),
`units` and `periods` (dates). Any of them may leave a doubt in `notes`, for `reporting` to give at the end.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dtp_bench.formats.options import ReadOptions
    from dtp_bench.formats.reading import (
        check_file,
        read_instance,
        read_plan,
        read_reference,
        read_reference_roundings,
    )
    from dtp_bench.formats.sets.selection import bundled_names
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


def __getattr__(name: str) -> object:
    """The names above are imported on first use, so that --help can read `rules` without loading numpy."""
    if name in __all__:
        for home in ("options", "stated", "sets.selection", "reading", "writing"):
            module = import_module(f"{__name__}.{home}")
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
