"""A plan's excess cost, split into routing, timing and policy."""

from collections.abc import Iterator
from functools import partial

from dtp_bench.report import columns
from dtp_bench.report.document import Block, tabulate
from dtp_bench.report.marks import marked
from dtp_bench.report.plots.canvas import on_axes, picture
from dtp_bench.report.plots.causes import CAUSES, plot_losses
from dtp_bench.report.sections.comparison import identity
from dtp_bench.report.sections.context import Context

_MAX_DRAWN = 12


def losses(context: Context) -> Iterator[Block]:
    table = marked(context.findings.losses)
    if table.empty:
        return
    yield (
        "The routing loss is what the same deliveries would save on the shortest routes. The timing loss is"
        " what remains, down to the optimum under the plan’s policy. The policy loss is what that optimum"
        " would save if any quantity could be delivered at any time."
    )
    layout = [*identity(context), columns.whole("Seed", "seed"), columns.number("Cost", "cost")]
    layout += [columns.interval(f"{cause.title()} loss", f"{cause}_low", f"{cause}_high") for cause in CAUSES]
    note = "A single number is proven. Where a range is given, the loss is proven to lie within it."
    yield tabulate("losses", "Excess cost by cause", table, layout, note)
    drawn = table[table["instance"].isin(context.a_few(table["instance"])) & (table["cost"] > 0)][:_MAX_DRAWN]
    if len(drawn):
        note = f"For {len(drawn)} of the {len(table):,} plans in the table." * (len(drawn) < len(table))
        draw = on_axes(partial(plot_losses, losses=drawn), max(0.8 + 0.62 * len(drawn), 1.7))
        yield picture("losses", "Excess cost by cause", note, draw)
