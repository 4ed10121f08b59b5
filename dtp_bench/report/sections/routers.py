"""The paper's savings routes against other routers and the proven optimum, period by period."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from dtp_bench.analysis.scoring import closes
from dtp_bench.report import columns, words
from dtp_bench.report.document import Block, Cell, Column, Row, Table, tabulate
from dtp_bench.report.plots.canvas import on_axes, picture
from dtp_bench.report.plots.causes import plot_routers
from dtp_bench.report.sections.context import Context
from dtp_bench.report.stats.routers import router_table


def routers(context: Context) -> Iterator[Block]:
    routes = context.findings.routes
    if routes.empty:
        return
    shown, total = context.a_few(routes["instance"]), routes["instance"].nunique()
    yield (
        "Each period’s demand is routed on its own, as if every retailer were served in every period."
        " This measures the routers apart from any choice of when to deliver."
        + f" Of {total:,} instances, the smallest, the median and the largest are shown period by period."
        * (len(shown) < total)
    )
    yield _overall(routes)
    for instance in shown:
        own, name = routes[routes["instance"] == instance], context.file_name("periods", instance=instance)
        yield _periods(name, instance, own)
        if own["period"].nunique() > 1 and own["gap"].notna().any():
            unproven = (own["gap_kind"].dropna() != "optimum").any()
            note = "Hollow markers are periods whose optimum is not proven." if unproven else ""
            draw = on_axes(partial(plot_routers, routes=own), 2.7)
            yield picture(name, f"Routers’ gaps by period, {instance}", note, draw)


def _overall(routes: pd.DataFrame) -> Table:
    table = router_table(routes)
    layout = [columns.text("Router", "router"), columns.whole("Periods", "periods"), columns.failures()]
    layout += [columns.whole("Optimum found", "at_optimum")]
    layout += [columns.gap("Mean gap", "mean_gap", lowest=table["mean_gap"].min())]
    layout += [columns.gap("Worst gap", "worst_gap", lowest=table["worst_gap"].min())]
    layout += [columns.whole("Vehicles", "vehicles"), columns.number("Time (s)", "seconds", words.duration)]
    note = "Vehicles is the total over all periods, and Time the mean for one."
    reasons = routes[routes["distance"].isna()].dropna(subset="reason").drop_duplicates("router")
    for router, reason in reasons[["router", "reason"]].to_numpy():
        note += f" First failure of {router}: {words.shorten(reason, 200).rstrip('.')}."
    return tabulate("routers", "Routers over all periods", table, layout, note)


def _periods(name: str, instance: str, routes: pd.DataFrame) -> Table:
    wide = pd.DataFrame(
        {
            "period": period,
            "bound": own["lower_bound"].max(),
            "shortest": own["distance"].min(),
            "routers": own.set_index("router").to_dict("index"),
        }
        for period, own in routes.groupby("period")
    )
    proven = all(map(closes, wide["bound"], wide["shortest"]))
    layout = [columns.whole("Period", "period"), columns.number("Optimum" if proven else "Bound", "bound")]
    for router in routes["router"].unique():
        layout += [Column(router, partial(_length, router)), Column("Gap", partial(_gap, router))]
    note = "Route length, with the number of vehicles in brackets. The shortest of each period is bold."
    return replace(tabulate(name, f"Routes by period, {instance}", wide, layout, note), data=routes)


def _length(router: str, row: Row) -> Cell:
    own = row["routers"].get(router)
    if own is None or pd.isna(own["distance"]):
        return Cell("failed", style="failed")
    text = f"{words.amount(own['distance'])}\u00a0({own['vehicles']:.0f})"
    return Cell(text, own["distance"], bold=closes(row["shortest"], own["distance"]))


def _gap(router: str, row: Row) -> Cell:
    return columns.gap("", "gap").cell(row["routers"].get(router, {"gap": None}))
