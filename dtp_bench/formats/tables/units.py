"""Units of length and time, where a table states them."""

import re
from typing import NamedTuple

from dtp_bench.formats.grid.headings import folded
from dtp_bench.formats.grid.numbers import is_number
from dtp_bench.formats.grid.sheet import Row
from dtp_bench.formats.grid.table import Table

KILOMETRES = {"km": 1.0, "miles": 1.609344, "metres": 0.001}
SECONDS = {"hours": 3600.0, "minutes": 60.0, "seconds": 1.0}

_LENGTHS = {"km": "kms?|kmh|kph|kilomet(?:er|re)s?", "miles": "mi|miles?|mph", "metres": "m|met(?:er|re)s?"}
_TIMES = {"hours": "h|hrs?|hours?|kmh|kph|mph", "minutes": "mins?|minutes?|분", "seconds": "s|secs?|seconds?"}
# A lone letter counts only where a unit would stand: last, or before a bracket or a slash.
_WORD = re.compile(r"(?<!['’])\b(?:[^\W\d]{2,}|[^\W\d](?=\s*(?:[/)\]]|$)))")
_WITH_UNIT = re.compile(r"(.*[0-9])\s*([^\W\d][^\d]*)")


class Units(NamedTuple):
    length: str | None = None
    time: str | None = None


def units_in(*texts: str) -> Units:
    """The first length and the first time that the texts name."""
    words = [word for text in texts for word in _WORD.findall(_spaced(text))]

    def first(patterns: dict[str, str]) -> str | None:
        found = (unit for word in words for unit, pattern in patterns.items() if re.fullmatch(pattern, word))
        return next(found, None)

    return Units(first(_LENGTHS), first(_TIMES))


def _spaced(text: str) -> str:
    return re.sub(r"[_\d]", " ", folded(re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", text)))


def measure(table: Table, row: Row, column: int) -> tuple[float, Units]:
    """A number that may have its unit in the same cell, as in '15 min'."""
    found = _WITH_UNIT.fullmatch(row.text(column))
    if not found or not is_number(found[1]) or not any(units := units_in(found[2])):
        return table.number(row, column), Units()
    return table.number(Row(row.number, [*row.cells[:column], found[1]]), column), units


def ratio(scale: dict[str, float], stated: str | None, wanted: str | None) -> float:
    """How many of the wanted unit make one of the stated. 1 if either is unknown."""
    return scale[stated] / scale[wanted] if stated and wanted else 1.0
