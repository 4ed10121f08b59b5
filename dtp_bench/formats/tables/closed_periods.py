"""The closed periods that a table's parameters and its sites name."""

from dtp_bench.formats.notes import doubt
from dtp_bench.formats.periods.closed import closed_periods
from dtp_bench.formats.periods.date_order import Convention
from dtp_bench.formats.tables.parameters import Settings
from dtp_bench.formats.tables.sites import Site

_SKIPPED = "so it closes nothing; give the periods' numbers"


def read_closed(
    sites: list[Site], settings: Settings, labels: tuple[str, ...] | None, size: int, convention: Convention
) -> dict[Site | None, tuple[int, ...]]:
    """By site, and under None for the whole instance."""
    texts = settings.values.get("closed_periods", ())
    periods, faults = closed_periods(texts, labels, size, convention)
    for fault in faults:
        sheet, row = settings.places["closed_periods"]
        doubt(sheet.error(f"{fault}, {_SKIPPED}", row))
    closed: dict[Site | None, tuple[int, ...]] = {None: periods}
    said = set()
    for site in sites:
        closed[site] = ()
        for text, (table, row) in site.closed.items():
            periods, faults = closed_periods([text], labels, size, convention)
            closed[site] += periods
            for fault in (fault for fault in faults if fault not in said):
                said.add(fault)
                cause = f"{fault}, {_SKIPPED}"
                doubt(table.error(row, table.columns["closed_periods"], cause))
    return closed
