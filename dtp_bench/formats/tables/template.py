"""An instance as tables, ready to be edited and read again."""

from dtp_bench.formats.cells import csv_text, xlsx_bytes
from dtp_bench.formats.headings.aside import is_aside, is_total
from dtp_bench.formats.headings.matching import key
from dtp_bench.formats.headings.vocabularies import SITES
from dtp_bench.formats.native import format_of
from dtp_bench.formats.periods.calendar import timeline
from dtp_bench.formats.periods.closed import closed_text
from dtp_bench.formats.periods.date_order import convention_of
from dtp_bench.formats.periods.dates import gap_among
from dtp_bench.formats.periods.history import history_as_periods
from dtp_bench.formats.periods.labels import readings, without_period
from dtp_bench.formats.periods.order import PeriodError
from dtp_bench.formats.rules.groups import DEPOT_RULES, INSTANCE_RULES, RETAILER_RULES, SITE_AMOUNTS
from dtp_bench.formats.tables.places import GLOBE, PLANE, is_great_circle
from dtp_bench.formats.tables.trucks import truck_rows
from dtp_bench.formats.units.parsing import units_in
from dtp_bench.model import InputError, Instance
from dtp_bench.model.fields import Matrix

_Rows = list[list[object]]
_RULE_COLUMNS = (
    *(key for key in SITE_AMOUNTS if key != "production"),
    "closed_periods",
    "trucks",
    "production",
)


def instance_workbook(instance: Instance) -> bytes:
    parameters, sites = _tables(instance)
    sheets: dict[str, _Rows] = {"demand": sites, "parameters": [["parameter", "value"], *parameters]}
    names = [_depot_id(instance), *instance.node_of]
    for title, matrix in _matrices(instance).items():
        rows = ([name, *row] for name, row in zip(names, matrix, strict=True))
        sheets[title] = [["from \\ to", *names], *rows]
    if instance.trucks:
        sheets["trucks"] = truck_rows(instance.trucks)
    return xlsx_bytes(sheets)


def instance_csv(instance: Instance) -> bytes:
    """Parameters stand above the header. The byte-order mark tells Excel that this is UTF-8."""
    for title in _matrices(instance):
        what = "distance matrix" if title == "distances" else "matrix of durations"
        raise InputError(f"one CSV table would lose the {what}; write .xlsx or .json")
    if instance.trucks:
        raise InputError("one CSV table would lose the types of truck; write .xlsx or .json")
    parameters, sites = _tables(instance)
    settings = [row for row in parameters if row[1] is not None]
    return csv_text([*settings, [], *sites]).encode("utf-8-sig")


def _tables(instance: Instance) -> tuple[_Rows, _Rows]:
    """The rows of parameters, and those of sites."""
    unfolded, past = history_as_periods(instance)
    parameters: _Rows = [["format", format_of(instance)], *_parameter_rows(unfolded)]
    if past:
        parameters.append(["history", past])
    return parameters, _site_rows(unfolded)


def _matrices(instance: Instance) -> dict[str, Matrix]:
    """Great circles are left to follow from the places, so that moving a site moves them."""
    follows = _axes(instance) == GLOBE and is_great_circle(instance)
    found = {"distances": None if follows else instance.distances, "durations": instance.durations}
    return {title: matrix for title, matrix in found.items() if matrix is not None}


def _axes(instance: Instance) -> tuple[str, str]:
    points = [(instance.depot.x, instance.depot.y), *((site.x, site.y) for site in instance.retailers)]
    on_earth = instance.geographic and all(abs(x or 0) <= 180 and abs(y or 0) <= 90 for x, y in points)
    return GLOBE if on_earth else PLANE


def _parameter_rows(instance: Instance) -> _Rows:
    rows: _Rows = [["instance", instance.name]]
    for rule in INSTANCE_RULES:
        if instance.trucks and rule.key in ("capacity", "vehicles"):
            continue
        # A later rule is left out unless it is in force, so that older versions can read the table.
        if rule.parameters and rule.kind != "periods" and (rule.since == 1 or rule.values_in(instance)):
            rows.append([rule.key, getattr(instance, rule.key)])
    if instance.closed_periods:
        rows.append(["closed_periods", _closed(instance.closed_periods, instance)])
    labels = instance.period_labels
    if labels and not _can_head_columns(labels):
        rows.append(["period_labels", *labels])
    elif labels and gap_among(labels):
        rows.append(["calendar", "as-listed"])
    return rows


def _can_head_columns(labels: tuple[str, ...]) -> bool:
    if any(is_aside(label) or SITES.field(label) or not readings(label) for label in labels):
        return False
    captions = [units_in("demand", without_period(label)) for label in labels]
    if any(units.terms or units.unknown for units in captions) or convention_of(labels).doubt:
        return False
    try:
        found = timeline(convention_of(labels).settled(labels), None, trust_order=True)
    except PeriodError:
        return False
    return found.labels == labels and found.slots == sorted(found.slots)


def _closed(periods: tuple[int, ...], instance: Instance) -> str | None:
    return closed_text(periods, instance.period_labels, instance.num_periods) if periods else None


def _unused(name: str, instance: Instance) -> str:
    while name in instance.node_of:
        name += "_"
    return name


def _has_name_column(instance: Instance) -> bool:
    name = instance.depot.name
    fits_among_ids = name is None or (name not in instance.node_of and key(name) not in ("depot", "0", ""))
    return not fits_among_ids or any(retailer.name for retailer in instance.retailers)


def _depot_id(instance: Instance) -> str:
    return (None if _has_name_column(instance) else instance.depot.name) or _unused("depot", instance)


def _site_rows(instance: Instance) -> _Rows:
    labels = instance.period_labels
    numbered = tuple(f"period {number + 1}" for number in range(instance.num_periods))
    periods = labels if labels and _can_head_columns(labels) else numbered
    sites = _site_cells(instance, periods)
    named = _has_name_column(instance)
    wanted = ["id"]
    if named:
        wanted.append("name")
    if _has_type_column(instance):
        wanted.append("type")
    wanted += [*_axes(instance), *_RULE_COLUMNS, *periods]
    header = [name for name in wanted if any(site.get(name) is not None for site in sites)]
    rows: _Rows = [[site.get(name) for name in header] for site in sites]
    return [["id" if named else "name", *header[1:]], *rows]


def _has_type_column(instance: Instance) -> bool:
    """It is needed only where names alone would mislead."""
    has_production_row = len(instance.depot.production or ()) > 1
    misleads = any(key(name) == "depot" or is_total(name) for name in instance.node_of)
    return has_production_row or misleads or key(_depot_id(instance)) != "depot"


def _site_cells(instance: Instance, periods: tuple[str, ...]) -> list[dict[str, object]]:
    """For each row, its cells by heading."""
    depot = instance.depot
    x, y = _axes(instance)
    sites: list[dict[str, object]] = [
        {"id": _depot_id(instance), "name": depot.name, "type": "depot", x: depot.x, y: depot.y}
        | {rule.key: rule.value_at(depot) for rule in DEPOT_RULES if rule.key != "production"}
    ]
    if depot.production and len(depot.production) > 1:
        amounts = dict(zip(periods, depot.production, strict=True))
        sites.append({"id": _unused("production", instance), "type": "production", **amounts})
    elif depot.production:
        sites[0]["production"] = depot.production[0]
    sites += [
        {"id": site.id, "name": site.name, "type": "retailer", x: site.x, y: site.y}
        | {rule.key: rule.value_at(site) for rule in RETAILER_RULES}
        | {
            "closed_periods": _closed(site.closed_periods, instance),
            "trucks": "; ".join(site.trucks) if site.trucks else None,
        }
        | dict(zip(periods, site.demand, strict=True))
        for site in instance.retailers
    ]
    return sites
