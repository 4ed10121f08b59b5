"""Distances between sites: a square table, a list of pairs, or great circles."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from dtp_bench.formats.grid.body import body_rows
from dtp_bench.formats.grid.headings import SITES, Vocabulary, key
from dtp_bench.formats.grid.numbers import is_number
from dtp_bench.formats.grid.sheet import Row, Sheet
from dtp_bench.formats.grid.table import Table
from dtp_bench.formats.tables.sites import names_depot
from dtp_bench.model.errors import suggest
from dtp_bench.model.fields import MAX_RETAILERS, Floats

EARTH_RADIUS_KM = 6371.0

_PAIRS = Vocabulary(
    {
        "from": "from origin source 출발지",
        "to": "to destination 도착지",
        "distance": "distance km distancekm miles 거리",
    }
)
_TITLES = ("distance", "matrix", "거리")
_NO_DISTANCE = ("", "-", "–", "—", "x", "X")


def great_circles(points: Floats) -> Floats:
    """Kilometres between rows of (longitude, latitude)."""
    longitude, latitude = np.radians(points).T
    north, east = np.sin((latitude[:, None] - latitude) / 2), np.sin((longitude[:, None] - longitude) / 2)
    haversine = north**2 + np.outer(np.cos(latitude), np.cos(latitude)) * east**2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def is_matrix(sheet: Sheet) -> bool:
    titled = any(word in key(sheet.title) for word in _TITLES) and "demand" not in key(sheet.title)
    if titled or _pair_table(sheet):
        return bool(sheet.top)
    # Numbered retailers beside numbered periods also have the same labels down and across.
    header = _header(sheet)
    return (
        header is not None
        and not {SITES.field(header.text(c)) for c in header.filled} - {None, "id"}
        and _zero_diagonal(sheet, header)
    )


def _zero_diagonal(sheet: Sheet, header: Row) -> bool:
    columns = {_label(header, column): column for column in header.filled}
    below = [row for row in sheet.top if row.number > header.number and _label(row, row.filled[0]) in columns]
    diagonal = [row.text(columns[_label(row, row.filled[0])]) for row in below]
    return all(text in _NO_DISTANCE or not text.strip("0.,") for text in diagonal)


def read_matrix(sheet: Sheet, depot: str | None, retailers: Sequence[str]) -> Floats:
    """Rows are origins. The sheet may hold other sites too, in any order."""
    if pairs := _pair_table(sheet):
        return _from_pairs(pairs, depot, retailers)
    header = _header(sheet)
    if header is None:
        return _unlabelled(sheet, len(retailers) + 1)
    table = Table(sheet, header, rows=_limited(sheet, body_rows(sheet, header)))
    edge = min(row.filled[0] for row in table.rows)
    table.numeric = [column for column in header.filled if column > edge]
    across = _unique(table, [(header, column) for column in table.numeric])
    down = _unique(table, [(row, edge) for row in table.rows])
    columns = [across[name][1] for name in _names(sheet, list(across), depot, retailers)]
    rows = [down[name][0] for name in _names(sheet, list(down), header.text(columns[0]), retailers)]
    return _square(table, rows, columns)


def _label(row: Row, column: int) -> str:
    return row.text(column).casefold()


def _pair_table(sheet: Sheet) -> Table | None:
    table = Table.find(sheet, _PAIRS)
    return table if table and len(table.columns) == len(_PAIRS.fields) else None


def _header(sheet: Sheet) -> Row | None:
    """The first row whose labels come again, down the left edge, in the rows below it."""
    for position, header in enumerate(sheet.top[:10]):
        below = [row for row in sheet.top[position + 1 :] if len(row.filled) > 1]
        edge = min((row.filled[0] for row in below), default=0)
        labels = [_label(header, column) for column in header.filled if column > edge]
        down = [_label(row, edge) for row in below]
        # A bare symmetric matrix repeats its first row too, but has 0 in the corner.
        bare = header.text(edge) != "" and is_number(header.at(edge))
        if not bare and len(labels) > 1 and 2 * len(set(down) & set(labels)) > len(down):
            return header
    return None


def _limited(sheet: Sheet, source: Iterator[Row]) -> list[Row]:
    rows = list(islice(source, MAX_RETAILERS + 101))
    if len(rows) > MAX_RETAILERS + 100:
        raise sheet.error(f"more rows than the limit of {MAX_RETAILERS:,} retailers", rows[-1])
    return rows


def _unique(table: Table, places: list[tuple[Row, int]]) -> dict[str, tuple[Row, int]]:
    found: dict[str, tuple[Row, int]] = {}
    for row, column in places:
        if (name := table.label(row, column)) in found:
            raise table.error(row, column, f"duplicate id {name!r}")
        found[name] = (row, column)
    return found


def _names(sheet: Sheet, labels: list[str], depot: str | None, retailers: Sequence[str]) -> list[str]:
    """The depot's label, then the retailers'. Case is ignored where that confuses no two sites."""
    exact, spellings = set(labels), Counter(map(str.casefold, labels))
    taken = exact.intersection(retailers)
    loose = {text.casefold(): text for text in exact - taken if spellings[text.casefold()] == 1}

    def label(name: str) -> str | None:
        return name if name in exact else loose.pop(name.casefold(), None)

    found = []
    for name in retailers:
        if (text := label(name)) is None:
            raise sheet.error(f"there are no distances from and to {name!r}{suggest(name, labels)}")
        found.append(text)
    spare = sorted(exact.difference(found))
    own, named = depot and label(depot), [text for text in spare if names_depot(text)]
    if own and named and own not in named:
        raise sheet.error(f"is {named[0]!r} the depot, or {depot!r}, which has no demand? Give them one name")
    depots = [own] if own else named or (spare if depot is None else [])
    if len(depots) != 1:
        raise sheet.error(f"there are no distances from and to {depot or 'depot'!r}")
    return [depots[0], *found]


def _unlabelled(sheet: Sheet, size: int) -> Floats:
    rows = _limited(sheet, sheet.rows())
    if len(rows) != size or max(row.filled[-1] for row in rows) != size - 1:
        raise sheet.error(
            f"expected names down the left and across the top, or {size} by {size} numbers, depot first"
        )
    return _square(Table(sheet, Row(0, []), rows=rows, numeric=range(size)), rows, range(size))


def _square(table: Table, rows: Sequence[Row], columns: Sequence[int]) -> Floats:
    """The diagonal may be blank, and so may one whole triangle of a symmetric matrix."""
    matrix = np.zeros((len(rows), len(rows)))
    for origin, row in enumerate(rows):
        matrix[origin] = [
            np.nan
            if row.at(column) in (_NO_DISTANCE if origin == target else ("",))
            else table.number(row, column)
            for target, column in enumerate(columns)
        ]
    if gap := _complete(matrix):
        raise table.error(rows[gap[0]], columns[gap[1]], "the cell is blank")
    return matrix


def _from_pairs(table: Table, depot: str | None, retailers: Sequence[str]) -> Floats:
    table.load(_PAIRS)
    origin, target, distance = (table.columns[name] for name in _PAIRS.fields)
    table.numeric = [distance]
    pairs = [(table.label(row, origin), table.label(row, target)) for row in table.rows]
    names = _names(
        table.sheet, list(dict.fromkeys(name for pair in pairs for name in pair)), depot, retailers
    )
    nodes = {name: node for node, name in enumerate(names)}
    matrix = np.full((len(names), len(names)), np.nan)
    for row, (start, end) in zip(table.rows, pairs, strict=True):
        if start in nodes and end in nodes:
            if not np.isnan(matrix[nodes[start], nodes[end]]):
                raise table.error(row, distance, f"a second distance from {start!r} to {end!r}")
            matrix[nodes[start], nodes[end]] = table.number(row, distance)
    if gap := _complete(matrix):
        raise table.sheet.error(f"there is no distance from {names[gap[0]]!r} to {names[gap[1]]!r}")
    return matrix


def _complete(matrix: Floats) -> list[int]:
    """Mirror the matrix in place if no pair is given both ways. Returns a cell that is still NaN, if any."""
    np.fill_diagonal(matrix, np.nan_to_num(matrix.diagonal()))
    given = ~np.isnan(matrix)
    if np.count_nonzero(given & given.T) == len(matrix):
        matrix[:] = np.where(given, matrix, matrix.T)
    gaps = np.argwhere(np.isnan(matrix))
    return gaps[0].tolist() if len(gaps) else []
