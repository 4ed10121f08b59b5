"""A .vrp file is an instance of one period, with nothing to hold and a cost of 1 per unit of distance."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from dtp_bench.formats.cells import plain_number
from dtp_bench.formats.cvrplib import fleet, weights
from dtp_bench.formats.cvrplib.document import Document, parse_document
from dtp_bench.formats.notes import doubt
from dtp_bench.formats.options import ReadOptions
from dtp_bench.model import Depot, InputError, Instance, Retailer
from dtp_bench.model.fields import MAX_RETAILERS, Floats

_SIGNATURE = re.compile(
    r"^[ \t]*(?:(?:DIMENSION|EDGE_WEIGHT_TYPE)[ \t]*:|(?:NODE_COORD|DEMAND|EDGE_WEIGHT)_SECTION\b)",
    re.MULTILINE | re.IGNORECASE,
)
_EUCLIDEAN = ("EUC_2D", "EXACT_2D")
# VRPLIB has no type for unrounded distances that all tools read alike, so we list them, under this COMMENT.
_UNROUNDED = "Distances are Euclidean and not rounded"
_MOST_RETAILERS_LISTED = 2000  # more would pass the limit on a file's size


def recognises(text: str) -> bool:
    return bool(_SIGNATURE.search(text[:10_000]))


def parse_instance(text: str, name: str, options: ReadOptions) -> Instance:
    """Retailers are numbered from 1 in node order, skipping the depot, as .sol files number them."""
    document = parse_document(text)
    kind = document.value("EDGE_WEIGHT_TYPE").text.upper()
    depot = document.depot()
    order = [depot, *(node for node in range(document.size) if node != depot)]
    trucks = fleet.read_trucks(document) if fleet.has_trucks(document) else ()
    capacity = max(truck.capacity for truck in trucks) if trucks else _capacity(document)
    demand = document.by_node("DEMAND_SECTION")
    _validate_demand(demand, depot, capacity)
    points = _points(document, kind)
    matrix = _matrix(document, kind, points)
    service = _service_times(document, depot)
    unrounded = document.text("COMMENT").split() == _UNROUNDED.split()
    if unrounded and kind == "EXPLICIT" and weights.are_euclidean(matrix, points):
        matrix = None
    is_rounded = kind == "EUC_2D" and not (unrounded or fleet.is_converted(document))
    _doubt_guesses(document, demand, rounds=kind == "EUC_2D" and options.rounding is None)

    def place(node: int) -> dict[str, Any]:
        return {} if points is None else {"x": points[node, 0], "y": points[node, 1]}

    retailers = [
        Retailer(
            id=str(number), holding_cost=0, demand=(demand[node],), service_time=service[node], **place(node)
        )
        for number, node in enumerate(order[1:], start=1)
    ]
    return Instance(
        name=document.text("NAME") or name,
        capacity=capacity,
        cost_per_distance=1,
        depot=Depot(**place(depot)),
        retailers=tuple(retailers),
        # Published solutions call on customers without demand too, and zio allows no empty stop.
        policy="zio" if demand[order[1:]].all() else "free",
        rounding="nearest" if is_rounded else "none",
        distances=None if matrix is None else matrix[np.ix_(order, order)].tolist(),
        vehicles=None if trucks else _vehicles(document),
        trucks=trucks,
        max_duration=_max_duration(document),
    )


def _capacity(document: Document) -> float:
    line = document.value("CAPACITY")
    return line.number(line.text, "CAPACITY")


def _vehicles(document: Document) -> int | None:
    line = document.keywords.get("VEHICLES")
    return line.whole(line.text, "VEHICLES", 1, 1000 * MAX_RETAILERS) if line else None


def _max_duration(document: Document) -> float | None:
    limits = {document.amount("DISTANCE"), document.amount("VEHICLES_MAX_DURATION")} - {0}
    if len(limits) > 1:
        raise document.value("DISTANCE").error("DISTANCE and VEHICLES_MAX_DURATION are one limit, but differ")
    return max(limits, default=None)


def _service_times(document: Document, depot: int) -> Floats:
    if "SERVICE_TIME_SECTION" not in document.sections:
        return np.full(document.size, document.amount("SERVICE_TIME"))
    if document.amount("SERVICE_TIME"):
        raise document.value("SERVICE_TIME").error("give SERVICE_TIME or SERVICE_TIME_SECTION, not both")
    times = document.by_node("SERVICE_TIME_SECTION")
    if times[depot]:
        raise InputError("SERVICE_TIME_SECTION: time at the depot is not modelled; take it off DISTANCE")
    return times


def _doubt_guesses(document: Document, demand: Floats, rounds: bool) -> None:
    if not document.sections.get("DEPOT_SECTION") and not demand[1:].all():
        doubt("several nodes have no demand, and node 1 is taken for the depot; add a DEPOT_SECTION")
    comment = document.keywords.get("COMMENT")
    if rounds and comment and re.fullmatch(r"[0-9]+\.[0-9]*[1-9][0-9]*", comment.text):
        doubt(
            f"line {comment.position}: the cost {comment.text} in the COMMENT has decimals, but EUC_2D "
            "rounds distances to whole numbers; give --rounding none, or --rounding nearest to keep that"
        )


def _validate_demand(demand: Floats, depot: int, capacity: float) -> None:
    if demand[depot]:
        raise InputError(f"DEMAND_SECTION: node {depot + 1} is the depot, but has demand {demand[depot]:g}")
    if demand.max() > capacity:
        node = int(demand.argmax()) + 1
        raise InputError(f"DEMAND_SECTION: node {node} needs {demand.max():g}, above CAPACITY {capacity:g}")


def _points(document: Document, kind: str) -> Floats | None:
    if kind != "EXPLICIT" or "NODE_COORD_SECTION" in document.sections:
        return document.by_node("NODE_COORD_SECTION")
    return document.by_node("DISPLAY_DATA_SECTION") if "DISPLAY_DATA_SECTION" in document.sections else None


def _matrix(document: Document, kind: str, points: Floats | None) -> Floats | None:
    if kind == "EXPLICIT" or points is None:
        numbers = " ".join(line.text for line in document.section("EDGE_WEIGHT_SECTION"))
        return weights.explicit(numbers, document.value("EDGE_WEIGHT_FORMAT").text.upper(), document.size)
    if "EDGE_WEIGHT_SECTION" in document.sections:
        raise InputError(f"EDGE_WEIGHT_SECTION needs the EDGE_WEIGHT_TYPE EXPLICIT, found {kind}")
    return None if kind in _EUCLIDEAN else weights.computed(kind, points)


def instance_text(instance: Instance) -> str:
    if instance.num_periods > 1:
        raise InputError(f"a .vrp file holds one period, and {instance.name} has {instance.num_periods}")
    if instance.trucks:
        raise InputError("a .vrp file would lose the types of truck as they are; write .xlsx or .json")
    matrix = _listed_distances(instance)
    service = set(instance.service_times[1:].tolist())
    limit = instance.max_duration and plain_number(instance.max_duration)
    keywords = {
        # vrplib takes any line with one of these words for the end of the file, or for a section.
        "NAME": re.sub("EOF|_SECTION", lambda word: word[0].lower(), " ".join(instance.name.split())),
        "COMMENT": _UNROUNDED if instance.distances is None and instance.rounding == "none" else None,
        "TYPE": "CVRP",
        "DIMENSION": instance.num_retailers + 1,
        "CAPACITY": plain_number(instance.capacity),
        "VEHICLES": instance.vehicles,
        "DISTANCE": limit,
        "VEHICLES_MAX_DURATION": limit,  # PyVRP passes over DISTANCE in silence
        "SERVICE_TIME": plain_number(max(service)) if len(service) == 1 and any(service) else None,
        "EDGE_WEIGHT_TYPE": "EXPLICIT" if matrix else "EUC_2D",
        "EDGE_WEIGHT_FORMAT": "FULL_MATRIX" if matrix else None,
    }
    lines = [f"{keyword} : {value}" for keyword, value in keywords.items() if value is not None]
    if matrix:
        lines += ["EDGE_WEIGHT_SECTION", *map(_line, matrix)]
    if instance.coordinates is not None:
        lines.append("NODE_COORD_SECTION")
        lines += [_line((node, x, y)) for node, (x, y) in enumerate(instance.coordinates, start=1)]
    lines += ["DEMAND_SECTION", *map(_line, enumerate([0, *instance.demand[:, 0]], start=1))]
    if len(service) > 1:
        lines += ["SERVICE_TIME_SECTION", *map(_line, enumerate(instance.service_times, start=1))]
    return "\n".join([*lines, "DEPOT_SECTION", "1", "-1", "EOF", ""])


def _listed_distances(instance: Instance) -> Sequence[Sequence[float]] | None:
    if (
        instance.distances
        or instance.rounding == "nearest"
        or instance.num_retailers > _MOST_RETAILERS_LISTED
    ):
        return instance.distances
    return instance.distance_matrix.tolist()


def _line(values: Iterable[float]) -> str:
    return " ".join(str(plain_number(value)) for value in values)
