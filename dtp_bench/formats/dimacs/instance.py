"""Instances of the 12th DIMACS Challenge (inventory routing), and the older layout they came from."""

import re
from itertools import islice

from pydantic import ValidationError

from dtp_bench.formats.cells import plain_number
from dtp_bench.formats.notes import doubt
from dtp_bench.formats.numbered_lines import NUMBER, Line, numbered_lines
from dtp_bench.formats.options import ReadOptions
from dtp_bench.model import Depot, InputError, Instance, Retailer
from dtp_bench.model.errors import describe
from dtp_bench.model.fields import MAX_PERIODS, MAX_RETAILERS

_HEADER = re.compile(rf"\s*{NUMBER}(?:[ \t]+{NUMBER}){{2,3}}[ \t]*(?:\n|$)")
_PRODUCTION_ROUTING = re.compile(r"\s*Type[ \t]+\d+\s+n[ \t]+\d+\s+l[ \t]+\d+\s")
# A type and three counts, as our header might be, but then each day's duration and load.
_CORDEAU = re.compile(r"\s*[0-7](?:[ \t]+\d+){3}[ \t]*\n\s*[\d.]+[ \t]+[\d.]+[ \t]*\n")
_DEPOT = ("id", "x", "y", "initial_stock", "production", "holding_cost")
_RETAILER = ("id", "x", "y", "initial_stock", "max_stock", "min_stock", "demand", "holding_cost")


def recognises(text: str) -> bool:
    return any(layout.match(text) for layout in (_HEADER, _CORDEAU, _PRODUCTION_ROUTING))


def parse_instance(text: str, name: str, options: ReadOptions) -> Instance:
    """The older layout has no fleet size (one vehicle) and numbers its sites from 1, not 0."""
    _refuse_other_problems(text)
    lines = numbered_lines(text)
    header = next(lines)
    sites, periods, capacity, *fleet = header.text.split()
    num_sites = header.whole(sites, "the number of sites", 2, MAX_RETAILERS + 1)
    num_periods = header.whole(periods, "the number of periods", 1, MAX_PERIODS)
    vehicles = header.whole(fleet[0], "the number of vehicles", 1, MAX_RETAILERS) if fleet else 1
    if not fleet and options.vehicles is None:
        doubt("line 1 gives no fleet size, so one vehicle is assumed; give --vehicles")
    rows = list(islice(lines, num_sites))
    if len(rows) < num_sites:
        raise header.error(f"{num_sites} sites are declared, but {len(rows)} follow")
    if extra := next(lines, None):
        raise extra.expected(f"the end of the file after {num_sites} sites")
    depot = rows[0].fields(_DEPOT)
    first_id = depot.pop("id")
    if first_id not in (0, 1):
        raise rows[0].error(f"the depot's id should be 0 or 1, found {first_id:g}")
    return Instance(
        name=name,
        capacity=header.number(capacity, "the capacity"),
        cost_per_distance=1,
        depot=Depot(production=(depot.pop("production"),), **depot),
        retailers=tuple(_retailer(rows[node], node, first_id, num_periods) for node in range(1, num_sites)),
        policy="free",
        rounding="nearest",
        vehicles=vehicles,
    )


def _refuse_other_problems(text: str) -> None:
    if _CORDEAU.match(text):
        raise InputError("this is Cordeau's layout for the periodic VRP and its kin, which is not supported")
    if _PRODUCTION_ROUTING.match(text):
        raise InputError(
            "this is the layout of production routing, with set-up costs and production to decide, "
            "which is not supported"
        )


def _retailer(line: Line, node: int, first_id: float, num_periods: int) -> Retailer:
    values = line.fields(_RETAILER)
    if values.pop("id") != first_id + node:
        raise line.expected(f"site {first_id + node:g}")
    try:
        return Retailer(id=str(node), demand=(values.pop("demand"),) * num_periods, **values)
    except ValidationError as error:
        raise line.error(describe(error)) from None


def instance_text(instance: Instance) -> str:
    depot = instance.depot
    if instance.trucks:
        raise InputError("a DIMACS instance cannot hold types of truck")
    if instance.vehicles is None:
        raise InputError("a DIMACS instance cannot hold an unlimited fleet")
    if instance.coordinates is None or not depot.keeps_stock:
        raise InputError("a DIMACS instance needs coordinates and the depot's stock")
    rows = [
        (instance.num_retailers + 1, instance.num_periods, instance.capacity, instance.vehicles),
        (0, *instance.coordinates[0], depot.initial_stock or 0, instance.production[0], depot.holding_cost),
    ]
    for node, site in enumerate(instance.retailers, start=1):
        if site.max_stock is None:
            raise InputError(f"a DIMACS instance needs a max_stock, and '{site.id}' has none")
        stock = (site.initial_stock, site.max_stock, site.min_stock)
        rows.append((node, *instance.coordinates[node], *stock, site.demand[0], site.holding_cost))
    return "".join("\t".join(str(plain_number(value)) for value in row) + "\n" for row in rows)
