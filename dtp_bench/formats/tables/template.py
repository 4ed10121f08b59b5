"""An instance as tables, ready to be edited and read again."""

from dtp_bench.formats.cells import csv_text, xlsx_bytes
from dtp_bench.formats.grid.headings import is_total, key
from dtp_bench.formats.native import FORMAT
from dtp_bench.model import InputError, Instance

_Rows = list[list[object]]
_OPTIONAL = ("initial_stock", "min_stock", "max_stock")


def instance_workbook(instance: Instance) -> bytes:
    sheets: dict[str, _Rows] = {
        "demand": _site_rows(instance),
        "parameters": [["parameter", "value"], *_parameter_rows(instance)],
    }
    if instance.distances is not None:
        names = [_unused("depot", instance), *instance.node_of]
        rows = ([name, *row] for name, row in zip(names, instance.distances, strict=True))
        sheets["distances"] = [["from \\ to", *names], *rows]
    return xlsx_bytes(sheets)


def instance_csv(instance: Instance) -> bytes:
    """Parameters stand above the header. The byte-order mark tells Excel that this is UTF-8."""
    if instance.distances is not None:
        raise InputError("one CSV table would lose the distance matrix; write .xlsx or .json")
    settings = [row for row in _parameter_rows(instance) if row[1] is not None]
    return csv_text([*settings, [], *_site_rows(instance)]).encode("utf-8-sig")


def _parameter_rows(instance: Instance) -> _Rows:
    names = ("capacity", "cost_per_distance", "vehicles", "policy", "rounding")
    return [["format", FORMAT], ["instance", instance.name], *([n, getattr(instance, n)] for n in names)]


def _unused(name: str, instance: Instance) -> str:
    while name in instance.node_of:
        name += "_"
    return name


def _site_rows(instance: Instance) -> _Rows:
    depot, periods = instance.depot, [f"period {number + 1}" for number in range(instance.num_periods)]
    sites: list[dict[str, object]] = [
        {"name": _unused("depot", instance), "type": "depot", "x": depot.x, "y": depot.y}
        | {"holding_cost": depot.holding_cost or None, "initial_stock": depot.initial_stock}
    ]
    if depot.production and len(depot.production) > 1:
        amounts = dict(zip(periods, depot.production, strict=True))
        sites.append({"name": _unused("production", instance), "type": "production", **amounts})
    elif depot.production:
        sites[0]["production"] = depot.production[0]
    sites += [
        {"name": site.id, "type": "retailer", "x": site.x, "y": site.y, "holding_cost": site.holding_cost}
        | {
            "initial_stock": site.initial_stock or None,
            "min_stock": site.min_stock or None,
            "max_stock": site.max_stock,
        }
        | dict(zip(periods, site.demand, strict=True))
        for site in instance.retailers
    ]
    # The type column is needed only where names alone would mislead.
    typed = len(sites) > instance.num_retailers + 1 or any(
        key(n) == "depot" or is_total(n) for n in instance.node_of
    )
    wanted = ["name", *["type"] * typed, "x", "y", "holding_cost", *_OPTIONAL, "production", *periods]
    header = [name for name in wanted if any(site.get(name) is not None for site in sites)]
    return [[*header], *([site.get(name) for name in header] for site in sites)]
