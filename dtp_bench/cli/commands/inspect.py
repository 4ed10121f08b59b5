"""The inspect command."""

from typing import TYPE_CHECKING

from dtp_bench.cli.options import InstanceArgument, with_read_flags
from dtp_bench.cli.output import print_facts

if TYPE_CHECKING:
    from dtp_bench.formats import ReadOptions


@with_read_flags
def inspect(source: InstanceArgument, *, options: "ReadOptions") -> None:
    """Say what was read from an instance."""
    from dtp_bench.formats import read_instance

    instance = read_instance(source, options)
    print_facts({"Retailers": instance.num_retailers, "Periods": instance.num_periods})
