"""Which VRPLIB keywords we can honour. Anything else is refused, since it may be a rule."""

import re

from dtp_bench.formats.lines import NUMBER, Line
from dtp_bench.model.errors import suggest

_UNDERSTOOD = {
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "EDGE_WEIGHT_TYPE"),
    *("EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "NODE_COORD_SECTION"),
    *("DEMAND_SECTION", "DEPOT_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION"),
}
_TYPES = ("CVRP", "ACVRP", "VRP")
# By a pattern in a keyword or in the TYPE.
_RULES = {
    "TIME_WINDOW|TW": "time windows",
    "^DISTANCE$|MAX_DISTANCE|^DC?VRP": "a route-length limit",
    "DURATION": "a route-duration limit",
    "SERVICE_TIME": "service times",
    "PICKUP|BACKHAUL|PD|VRPB": "pickups or backhauls",
    "RELEASE": "release times",
    "PRIZE|^PC": "optional customers with prizes",
    "CAPACITY_SECTION|^HF?VRP": "vehicles of different sizes",
    "^MD|VEHICLES_DEPOT": "several depots",
    "^OVRP": "open routes",
    "FIXED_EDGES": "fixed edges",
    "^A?TSP": "a single tour without demands",
}
# At zero these two ask for nothing.
_OFF_AT_ZERO = ("DISTANCE", "SERVICE_TIME")


def refuse_unmodelled(line: Line, keyword: str, value: str) -> None:
    if keyword == "TYPE" and value.upper() not in _TYPES:
        raise line.error(f"TYPE {value} {_reason(value.upper())}")
    if keyword in _OFF_AT_ZERO and re.fullmatch(NUMBER, value) and not float(value):
        return
    if keyword not in _UNDERSTOOD:
        raise line.error(f"{keyword} {_reason(keyword)}")


def _reason(word: str) -> str:
    for pattern, rule in _RULES.items():
        if re.search(pattern, word):
            return f"asks for {rule}, which dtp-bench does not model"
    return f"is not part of the capacitated problem that dtp-bench models{suggest(word, _UNDERSTOOD)}"
