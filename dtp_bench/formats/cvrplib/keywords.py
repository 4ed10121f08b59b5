"""Which VRPLIB keywords we can honour. Anything else is refused, since it may be a rule."""

import re

from dtp_bench.formats.numbered_lines import Line
from dtp_bench.model.errors import suggest

_UNDERSTOOD = {
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "EDGE_WEIGHT_TYPE"),
    *("EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "NODE_COORD_SECTION"),
    *("DEMAND_SECTION", "DEPOT_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION"),
    *("DISTANCE", "VEHICLES_MAX_DURATION", "SERVICE_TIME", "SERVICE_TIME_SECTION"),
}
_TYPES = ("CVRP", "ACVRP", "VRP", "DCVRP", "DVRP")
# By a pattern in a keyword or in the TYPE.
_RULES = {
    "TIME_WINDOW|TW": "time windows",
    "MAX_DISTANCE": "a route-length limit other than DISTANCE",
    "DURATION": "a route-duration limit other than DISTANCE",
    "PICKUP|BACKHAUL|PD|VRPB": "pickups or backhauls",
    "RELEASE": "release times",
    "PRIZE|^PC": "optional customers with prizes",
    "CAPACITY_SECTION|^HF?VRP": "vehicles of different sizes",
    "^MD|VEHICLES_DEPOT": "several depots",
    "^OVRP": "open routes",
    "FIXED_EDGES": "fixed edges",
    "^A?TSP": "a single tour without demands",
}


def refuse_unmodelled(line: Line, keyword: str, value: str) -> None:
    if keyword == "TYPE" and value.upper() not in _TYPES:
        raise line.error(f"TYPE {value} {_reason(value.upper())}")
    if keyword not in _UNDERSTOOD:
        raise line.error(f"{keyword} {_reason(keyword)}")


def _reason(word: str) -> str:
    for pattern, rule in _RULES.items():
        if re.search(pattern, word):
            return f"asks for {rule}, which dtp-bench does not model"
    return f"is not part of the capacitated problem that dtp-bench models{suggest(word, _UNDERSTOOD)}"
