"""Tables to an instance."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from pydantic import ValidationError

from dtp_bench.formats.grid.measures import doubt_brackets
from dtp_bench.formats.grid.sheet import ErrorText
from dtp_bench.formats.grid.unknown_columns import refuse_unknown
from dtp_bench.formats.headings.matching import Roster, key
from dtp_bench.formats.notes import current_notes, doubt, skipped
from dtp_bench.formats.options import ReadOptions, gives_prices, policy_with_prices
from dtp_bench.formats.rules.groups import DEPOT_RULES, RETAILER_RULES, SITE_AMOUNTS
from dtp_bench.formats.tables.amounts import apply_flags, convert_rules, read_closed
from dtp_bench.formats.tables.demand import Demand, read_demand
from dtp_bench.formats.tables.finding import layout
from dtp_bench.formats.tables.finding.columns import find_names, match_ids, skip_extras
from dtp_bench.formats.tables.finding.sheets import Parts
from dtp_bench.formats.tables.matrices.recognising import note_headings, sites_in
from dtp_bench.formats.tables.order_lines import screen_lines
from dtp_bench.formats.tables.places import GLOBE
from dtp_bench.formats.tables.roads import Roads, find_depot, read_roads
from dtp_bench.formats.tables.sites import Site, gather
from dtp_bench.formats.tables.totals import SUMMED_PLACE, drop_totals
from dtp_bench.formats.tables.trucks import admitted_types, read_trucks
from dtp_bench.formats.units.converting import Converter, conclude, doubt_rates
from dtp_bench.model import Depot, InputError, Instance, Policy, Retailer, Truck
from dtp_bench.model.errors import describe

_OF_THE_DEPOT = [rule.key for rule in DEPOT_RULES]
_OF_RETAILERS = [rule.key for rule in RETAILER_RULES]
_FOR_EVERY_RETAILER = [rule.key for rule in RETAILER_RULES if rule.parameters or rule.flag]
_ERROR_VALUE = re.compile(r"#(?:N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")


class DemandSeries(NamedTuple):
    by_site: dict[str, tuple[float, ...]]
    labels: tuple[str, ...] | None


def build_instance(parts: Parts, name: str, options: ReadOptions, policy: Policy | None) -> Instance:
    settings = parts.settings
    values = parts.settings.values
    demand, sites = _read_sites(parts, options)
    replaced = apply_flags(settings, options)
    converter = Converter()
    roads = read_roads(parts, sites, options)
    series = {site: demand.series(site, converter) for site in sites if site is not roads.depot}
    convert_rules(converter, settings, replaced, sites, roads)
    trucks = _trucks(parts, converter)
    _require_basics(values, trucks)
    doubt_rates(converter.met("period"), demand.days_per_period)
    labels = values.pop("period_labels", demand.timeline.labels)
    size = demand.timeline.size
    closed = read_closed(sites, settings, labels, size, demand.convention)
    defaults = {key: values.pop(key) for key in _FOR_EVERY_RETAILER if key in values}
    is_priced = "stockout_cost" in defaults or any("stockout_cost" in site.values for site in roads.retailers)
    if is_priced or gives_prices(options):
        values["policy"] = policy_with_prices(values.get("policy"), policy)
    instance = Instance(
        depot=_depot(roads, [series[site] for site in sites if site.role == "production"]),
        retailers=tuple(
            _retailer(
                site, roads, trucks, defaults | {"demand": series[site], "closed_periods": closed[site]}
            )
            for site in roads.retailers
        ),
        distances=None if roads.distances is None else roads.distances.tolist(),
        durations=None if roads.durations is None else roads.durations.values.tolist(),
        period_labels=labels,
        geographic=roads.axes == GLOBE,
        trucks=trucks,
        **{"name": name, **values, "closed_periods": (*closed[None], *closed.get(roads.depot, ()))},
    )
    conclude(converter, instance)
    return instance


def _trucks(parts: Parts, converter: Converter) -> tuple[Truck, ...]:
    if parts.trucks is None:
        return ()
    if "capacity" in parts.settings.values:
        cause = (
            "this sheet is skipped, since one capacity is set for all trucks; take that out to use the types"
        )
        skipped(parts.trucks.sheet.error("the whole sheet"))
        doubt(parts.trucks.sheet.error(cause))
        return ()
    return read_trucks(parts.trucks, converter)


def _require_basics(values: dict[str, Any], trucks: tuple[Truck, ...]) -> None:
    if trucks and all(truck.cost_per_distance is not None for truck in trucks):
        values.setdefault("cost_per_distance", 0.0)
    needed = ["cost_per_distance"] if trucks else ["capacity", "cost_per_distance"]
    if missing := [key for key in needed if key not in values]:
        flags = " and ".join(f"--{key.replace('_', '-')}" for key in missing)
        raise InputError(f"the table sets no {' and no '.join(missing)}; give {flags}")


def demand_series(parts: Parts, options: ReadOptions) -> DemandSeries:
    """Only the demand after any history, of a table that need not say where the sites are."""
    demand, sites = _read_sites(parts, options)
    depot = find_depot(sites)
    converter = Converter()
    past = parts.settings.values.get("history", 0)
    retailers = (site for site in sites if site is not depot and site.role != "production")
    labels = parts.settings.values.get("period_labels", demand.timeline.labels)
    by_site = {str(site.id): demand.series(site, converter)[past:] for site in retailers}
    return DemandSeries(by_site, tuple(labels[past:]) if labels else None)


def _read_sites(parts: Parts, options: ReadOptions) -> tuple[Demand, list[Site]]:
    values = parts.settings.values
    stated = values.pop("order_lines", "no") in ("yes", "true")
    order_lines = stated if options.order_lines is None else options.order_lines
    calendar = values.pop("calendar", None)
    is_ours = values.pop("format", None) is not None
    columns = _load(parts, order_lines)
    _drop_totals(parts, columns, order_lines)
    for table in filter(None, (parts.sites, parts.demand)):
        doubt_brackets(table, ("id", "name", "type", "period", "closed_periods", "trucks", "unit"))
        current_notes().headings_of_ids.add(table.cell(table.header, "id"))
    if columns:
        screen_lines(parts.demand, columns[0], order_lines)
    sites = gather(parts.sites, parts.demand, order_lines)
    if is_ours:  # so every name is the instance's own, even one that repeats an id or looks like an error
        for site in sites:
            site.name = site.name or site.table.cell(site.row, "name") or None
    else:
        _doubt_error_values(sites)
    dates = [*values.get("closed_periods", ()), *(text for site in sites for text in site.closed)]
    return read_demand(parts.demand, columns, sites, options.calendar or calendar, order_lines, dates), sites


def _load(parts: Parts, order_lines: bool) -> list[int]:
    """Read the rows, and account for every column. Returns those that hold demand."""
    columns = layout.load(parts.demand, order_lines)
    if parts.sites:
        unused = layout.load(parts.sites)
        if unused:
            remedy = "demand comes only from the other table; begin its heading with #"
            parts.sites.skip_column(unused[0], remedy)
        match_ids(parts.sites, parts.demand)
        find_names(parts.sites)
        skip_extras(parts.sites, unused, order_lines=False, of_sites=True)
    find_names(parts.demand)
    skip_extras(parts.demand, columns, order_lines)
    for sheet in filter(None, (parts.distances, parts.durations)):
        note_headings(sheet)
    refuse_unknown()
    return columns


def _drop_totals(parts: Parts, amounts: list[int], order_lines: bool) -> None:
    """A name that the table of sites or the matrix has is a site's, whatever it sounds like."""

    @cache
    def in_matrix() -> Roster:
        return Roster(sites_in(parts.distances) if parts.distances else ())

    def is_on_the_roads(name: str) -> str | None:
        return in_matrix().find(name)

    is_site: Callable[[str], object] = is_on_the_roads
    if listing := parts.sites:
        for row in drop_totals(listing, [], is_on_the_roads, itemised=False):
            name = listing.cell(row, "id")
            is_placed = listing.cell(row, "x") or listing.cell(row, "latitude")
            if is_placed and any(parts.demand.cell(line, "id") == name for line in parts.demand.rows):
                doubt(listing.error(row, listing.columns["id"], SUMMED_PLACE))
        names = {listing.cell(row, "id"): listing.cell(row, "name") for row in listing.rows}
        is_site = Roster(names, names).find
    drop_totals(parts.demand, amounts, is_site, itemised=order_lines or layout.is_long(parts.demand))


def _doubt_error_values(sites: list[Site]) -> None:
    for site in sites:
        if _ERROR_VALUE.fullmatch(site.id) and not isinstance(site.id, ErrorText):
            doubt(site.error(f"{site.id} is a spreadsheet's error, but is taken for a name; mend the cell"))


def _stated(site: Site, fields: list[str]) -> dict[str, Any]:
    return {field: site.values[field] for field in fields if field in site.values}


def _place(site: Site, roads: Roads) -> dict[str, Any]:
    return {"x": site.values.get(roads.axes[0]), "y": site.values.get(roads.axes[1])}


def _depot(roads: Roads, production: list[tuple[float, ...]]) -> Depot:
    site = roads.depot
    label = roads.depot_label
    name = (site and site.name) or (None if key(label) in ("depot", "0", "") else str(label))
    if site is None:
        return Depot(production=next(iter(production), None), name=name)
    if site.trucks:
        doubt(
            site.error("every truck may stop at the depot, so this cell is skipped; leave it blank", "trucks")
        )
    for field in SITE_AMOUNTS:
        if field in _OF_THE_DEPOT or not site.values.get(field):
            continue
        if field != "service_time":
            raise site.error(f"{field} is not modelled at the depot; leave it blank", field)
        doubt(site.error("time at the depot is not modelled; take it off max_duration", field))
    series = [*production, (site.values["production"],)] if "production" in site.values else production
    if len(series) > 1:
        raise site.error("the depot's production is given twice", "production")
    fields = _stated(site, _OF_THE_DEPOT)
    fields["production"] = series[0] if series else None
    try:
        return Depot(name=name, **fields, **_place(site, roads))
    except ValidationError as error:
        raise site.error(f"{describe(error)}; or leave it blank", "holding_cost") from None


def _retailer(site: Site, roads: Roads, trucks: tuple[Truck, ...], fields: dict[str, Any]) -> Retailer:
    if site.values.get("production"):
        raise site.error("only the depot produces; leave it blank", "production")
    fields |= _stated(site, _OF_RETAILERS)
    if site.trucks:
        fields["trucks"] = admitted_types(*site.trucks, trucks)
    if "holding_cost" not in fields:
        raise site.error(
            f"{site.id!r} has no holding_cost; fill it in, or give --holding-cost", "holding_cost"
        )
    try:
        return Retailer(id=str(site.id), name=site.name and str(site.name), **fields, **_place(site, roads))
    except ValidationError as error:
        raise site.error(describe(error), "max_stock") from None
