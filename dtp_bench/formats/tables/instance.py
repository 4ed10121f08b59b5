"""Tables to an instance."""

from typing import Any

import numpy as np
from pydantic import ValidationError

from dtp_bench.formats.grid.table import Table
from dtp_bench.formats.options import ReadOptions
from dtp_bench.formats.tables import layout
from dtp_bench.formats.tables.demand import demand_cells, drop_totals
from dtp_bench.formats.tables.matrix import great_circles, read_matrix
from dtp_bench.formats.tables.parts import Parts
from dtp_bench.formats.tables.sites import Site, find_depot, gather
from dtp_bench.model import Depot, InputError, Instance, Retailer
from dtp_bench.model.errors import describe
from dtp_bench.model.fields import MAX_RETAILERS

_PLANE, _GLOBE = ("x", "y"), ("longitude", "latitude")
_STOCK = ("holding_cost", "initial_stock")


def build_instance(parts: Parts, name: str, options: ReadOptions) -> Instance:
    labels, sites = _read_sites(parts)
    depot = find_depot(sites)
    members = [site for site in sites if site is not depot and site.role != "production"]
    if not 1 <= len(members) <= MAX_RETAILERS:
        raise parts.demand.sheet.error(
            f"found {len(members):,} retailers; the limits are 1 and {MAX_RETAILERS:,}"
        )
    if depot is None and parts.distances is None:
        raise sites[0].table.sheet.error(_no_depot(parts))
    demand = [_series(site, parts.demand, labels) for site in members]
    settings = _settings(parts, name, options)
    holding_cost = settings.pop("holding_cost", None)
    axes = _axes(parts, [depot, *members] if depot else members)
    production = [_series(site, parts.demand, labels) for site in sites if site.role == "production"]
    return Instance(
        depot=_depot(depot, axes, production) if depot else Depot(production=next(iter(production), None)),
        retailers=tuple(_retailer(s, axes, d, holding_cost) for s, d in zip(members, demand, strict=True)),
        distances=_distances(parts, depot, members, axes),
        **settings,
    )


def _read_sites(parts: Parts) -> tuple[list[str], list[Site]]:
    columns = layout.load(parts.demand)
    drop_totals(parts.demand)
    if parts.sites:
        layout.load(parts.sites)
        drop_totals(parts.sites)
    labels, cells = demand_cells(parts.demand, columns)
    if not labels or not cells:
        raise parts.demand.sheet.error("there is no demand below the header", parts.demand.header)
    sites = gather([parts.sites, parts.demand] if parts.sites else [parts.demand])
    for name, site in sites.items():
        site.cells = cells.get(name, [None] * len(labels))
    return labels, list(sites.values())


def _no_depot(parts: Parts) -> str:
    if parts.sites is None and not {*_PLANE, *_GLOBE} & set(parts.demand.columns):
        return "this table has demand but no places; add x and y columns, or give --sites or --distances"
    return "there is no depot; add a row named 'depot' and leave its demand blank"


def _settings(parts: Parts, name: str, options: ReadOptions) -> dict[str, Any]:
    given = {key: getattr(options, key) for key in ("capacity", "cost_per_distance", "holding_cost")}
    settings = {
        "name": name,
        **parts.settings,
        **{key: value for key, value in given.items() if value is not None},
    }
    settings.pop("format", None)
    if missing := [key for key in ("capacity", "cost_per_distance") if key not in settings]:
        flags = " and ".join(f"--{key.replace('_', '-')}" for key in missing)
        raise InputError(f"the table sets no {' and no '.join(missing)}; give {flags}")
    return settings


def _series(site: Site, table: Table, labels: list[str]) -> tuple[float, ...]:
    values = []
    for label, cell in zip(labels, site.cells, strict=True):
        if cell is None:
            raise table.sheet.error(
                f"{site.name!r} has no row for the period {label!r}; add one, with 0 for no demand"
            )
        if cell[0].at(cell[1]) == "":
            raise table.error(*cell, f"the demand of {site.name!r} is blank; write 0 if there is none")
        values.append(table.number(*cell))
    return tuple(values)


def _axes(parts: Parts, sites: list[Site]) -> tuple[str, str]:
    """The columns that place the sites. With a matrix they serve only for maps, and may be blank."""
    used = [axes for axes in (_PLANE, _GLOBE) if any(axis in site.values for site in sites for axis in axes)]
    if parts.distances is None:
        table = sites[0].table
        if len(used) != 1:
            both = "there are both x, y and latitude, longitude; put # before the headings of one pair"
            neither = "nothing places the sites; add x and y, or latitude and longitude, or give --distances"
            raise table.sheet.error(both if used else neither, table.header)
        for site in sites:
            for axis in used[0]:
                if axis not in site.values:
                    raise site.error(f"{site.name!r} has no {axis}", axis)
    return used[0] if used else _PLANE


def _place(site: Site, axes: tuple[str, str]) -> dict[str, Any]:
    return {"x": site.values.get(axes[0]), "y": site.values.get(axes[1])}


def _depot(site: Site, axes: tuple[str, str], production: list[tuple[float, ...]]) -> Depot:
    for name in ("min_stock", "max_stock"):
        if site.values.get(name):
            raise site.error(f"{name} is not modelled at the depot; leave it blank", name)
    series = [*production, (site.values["production"],)] if "production" in site.values else production
    if len(series) > 1:
        raise site.error("the depot's production is given twice", "production")
    stock: dict[str, Any] = {name: site.values[name] for name in _STOCK if name in site.values}
    try:
        return Depot(production=series[0] if series else None, **stock, **_place(site, axes))
    except ValidationError as error:
        raise site.error(f"{describe(error)}; or leave it blank", "holding_cost") from None


def _retailer(
    site: Site, axes: tuple[str, str], demand: tuple[float, ...], holding_cost: float | None
) -> Retailer:
    if site.values.get("production"):
        raise site.error("only the depot produces; leave it blank", "production")
    stock: dict[str, Any] = {
        name: site.values[name] for name in (*_STOCK, "min_stock", "max_stock") if name in site.values
    }
    if holding_cost is not None:
        stock.setdefault("holding_cost", holding_cost)
    if "holding_cost" not in stock:
        raise site.error(
            f"{site.name!r} has no holding_cost; fill it in, or give --holding-cost", "holding_cost"
        )
    try:
        return Retailer(id=site.name, demand=demand, **stock, **_place(site, axes))
    except ValidationError as error:
        raise site.error(describe(error), "max_stock") from None


def _distances(parts: Parts, depot: Site | None, members: list[Site], axes: tuple[str, str]) -> Any:
    if parts.distances:
        return read_matrix(
            parts.distances, depot.name if depot else None, [site.name for site in members]
        ).tolist()
    if depot is None or axes == _PLANE:
        return None
    return great_circles(
        np.array([[site.values[axis] for axis in axes] for site in (depot, *members)])
    ).tolist()
