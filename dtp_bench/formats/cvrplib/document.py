"""A VRPLIB file as keywords and arrays.

The vrplib package turns sections into arrays. It ignores node numbers, stops at "EOF" inside a comment
and names no line in its errors, so the text is split, vetted and put in node order first.
"""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dtp_bench.formats.numbered_lines import Line, numbered_lines
from dtp_bench.model import InputError
from dtp_bench.model.errors import suggest
from dtp_bench.model.fields import MAX_RETAILERS, Floats

_KEYWORD = re.compile(r"([A-Za-z][A-Za-z_0-9]*)\s*(:?)\s*(.*)")
_NODE_FIELDS = {
    "NODE_COORD_SECTION": ("node", "x", "y"),
    "DISPLAY_DATA_SECTION": ("node", "x", "y"),
    "DEMAND_SECTION": ("node", "demand"),
    "SERVICE_TIME_SECTION": ("node", "service time"),
}
TRUCK_SECTIONS = {
    "CAPACITY_SECTION": ("truck", "capacity"),
    "VEHICLES_FIXED_COST_SECTION": ("truck", "fixed cost"),
    "VEHICLES_UNIT_DISTANCE_COST_SECTION": ("truck", "cost of a unit of distance"),
}
MOST_TRUCKS = 20 * MAX_RETAILERS
_UNDERSTOOD = {
    *TRUCK_SECTIONS,
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "EDGE_WEIGHT_TYPE"),
    *("EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "NODE_COORD_SECTION"),
    *("DEMAND_SECTION", "DEPOT_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION"),
    *("DISTANCE", "VEHICLES_MAX_DURATION", "SERVICE_TIME", "SERVICE_TIME_SECTION"),
}
_TYPES = ("CVRP", "ACVRP", "VRP", "DCVRP", "DVRP", "HFVRP", "HVRP")
# By a pattern in a keyword or in the TYPE.
_RULES = {
    "TIME_WINDOW|TW": "time windows",
    "MAX_DISTANCE": "a route-length limit other than DISTANCE",
    "DURATION": "a route-duration limit other than DISTANCE",
    "PICKUP|BACKHAUL|PD|VRPB": "pickups or backhauls",
    "RELEASE": "release times",
    "PRIZE|^PC": "optional customers with prizes",
    "^MD|VEHICLES_DEPOT": "several depots",
    "^OVRP": "open routes",
    "FIXED_EDGES": "fixed edges",
    "^A?TSP": "a single tour without demands",
}


@dataclass
class Document:
    keywords: dict[str, Line] = field(default_factory=dict)  # each line cut down to its value
    sections: dict[str, list[Line]] = field(default_factory=dict)

    def value(self, keyword: str) -> Line:
        if keyword not in self.keywords:
            raise InputError(f"{keyword} is missing")
        return self.keywords[keyword]

    def text(self, keyword: str) -> str:
        """Empty if the keyword is absent."""
        line = self.keywords.get(keyword)
        return line.text if line else ""

    def amount(self, keyword: str) -> float:
        """0 if the keyword is absent."""
        line = self.keywords.get(keyword)
        return line.fields((keyword,))[keyword] if line else 0.0

    def section(self, name: str) -> list[Line]:
        if name not in self.sections:
            raise InputError(f"{name} is missing")
        return self.sections[name]

    @property
    def size(self) -> int:
        line = self.value("DIMENSION")
        return line.whole(line.text, "DIMENSION", 2, MAX_RETAILERS + 1)

    @property
    def num_trucks(self) -> int:
        line = self.value("VEHICLES")
        return line.whole(line.text, "VEHICLES", 1, MOST_TRUCKS)

    def by_node(self, name: str) -> Floats:
        return self._in_order(name, _NODE_FIELDS[name], "DIMENSION", self.size)

    def by_truck(self, name: str) -> Floats:
        return self._in_order(name, TRUCK_SECTIONS[name], "VEHICLES", self.num_trucks)

    def _in_order(self, name: str, fields: tuple[str, ...], keyword: str, size: int) -> Floats:
        """A section's values in the order of the numbers that begin its lines."""
        rows: dict[int, Line] = {}
        what = fields[0]
        for line in self.section(name):
            line.fields(fields)
            number = line.whole(line.text.split()[0], f"the {what} number", 1, size)
            if rows.setdefault(number, line) is not line:
                raise line.error(f"{what} {number} is already on line {rows[number].position}")
        if len(rows) < size:
            absent = min(set(range(1, size + 1)) - set(rows))
            raise InputError(f"{name}: {keyword} is {size}, but {what} {absent} is missing")
        return np.asarray(_parsed(name, [rows[number].text for number in sorted(rows)]), dtype=np.float64)

    def depot(self) -> int:
        """Counted from 0. The first node, if the file names none."""
        lines = self.sections.get("DEPOT_SECTION", [])
        nodes = [line.whole(word, "the depot", -1, self.size) for line in lines for word in line.text.split()]
        depots = _parsed("DEPOT_SECTION", list(map(str, nodes))) if nodes else []
        if len(depots) > 1:
            raise lines[0].error("DEPOT_SECTION asks for several depots, which dtp-bench does not model")
        if 0 in nodes:
            raise lines[0].error("the depot should be a node number, and they start at 1")
        return int(depots[0]) if len(depots) else 0


def parse_document(text: str) -> Document:
    document = Document()
    section: list[Line] | None = None
    for line in numbered_lines(text):
        if line.text.upper() == "EOF":
            break
        if line.text.startswith("#"):
            continue
        if match := _KEYWORD.fullmatch(line.text):
            section = _add_keyword(document, line, match)
        elif section is None:
            raise line.expected("'KEYWORD : value' or the name of a section")
        elif len(section) > MAX_RETAILERS and next(reversed(document.sections)) in _NODE_FIELDS:
            raise line.error(f"this section is too long: the limit is {MAX_RETAILERS:,} retailers")
        else:
            section.append(line)
    return document


def _add_keyword(document: Document, line: Line, match: re.Match[str]) -> list[Line] | None:
    """Returns the section that the line opens, if it does."""
    keyword = match[1].upper()
    colon = match[2]
    value = match[3]
    opens_section = keyword.endswith("_SECTION")
    if not colon and not opens_section:
        raise line.expected("'KEYWORD : value', with a colon")
    _refuse_unmodelled(line, keyword, value)
    if keyword != "COMMENT" and (keyword in document.keywords or keyword in document.sections):
        raise line.error(f"{keyword} appears twice")
    if opens_section:
        return document.sections.setdefault(keyword, [Line(line.position, value)] if value else [])
    if keyword == "DIMENSION":
        line.whole(value, keyword, 2, MAX_RETAILERS + 1)
    document.keywords[keyword] = Line(line.position, value)
    return None


def _parsed(name: str, lines: list[str]) -> Any:
    from vrplib.parse import parse_vrplib

    (values,) = parse_vrplib("\n".join([name, *lines]), compute_edge_weights=False).values()
    return values


def _refuse_unmodelled(line: Line, keyword: str, value: str) -> None:
    """A keyword that we do not know may be a rule."""
    if keyword == "TYPE" and value.upper() not in _TYPES:
        raise line.error(f"TYPE {value} {_reason(value.upper())}")
    if keyword not in _UNDERSTOOD:
        raise line.error(f"{keyword} {_reason(keyword)}")


def _reason(word: str) -> str:
    for pattern, rule in _RULES.items():
        if re.search(pattern, word):
            return f"asks for {rule}, which dtp-bench does not model"
    return f"is not part of the capacitated problem that dtp-bench models{suggest(word, _UNDERSTOOD)}"
