"""Distances between sites: a square table, a list of pairs, or great circles."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from dtp_bench.formats.tables.headings import Vocabulary, key
from dtp_bench.formats.tables.numbers import is_number
from dtp_bench.formats.tables.sheet import Row, Sheet
from dtp_bench.formats.tables.sites import names_depot
from dtp_bench.formats.tables.table import Table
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
    return header is not None and any(not is_number(header.at(column)) for column in header.filled[1:])


def read_matrix(sheet: Sheet, depot: str | None, retailers: Sequence[str]) -> Floats:
    """Rows are origins. The sheet may hold other sites too, in any order."""
    if pairs := _pair_table(sheet):
        return _from_pairs(pairs, depot, retailers)
    header = _header(sheet)
    if header is None:
        return _unlabelled(sheet, len(retailers) + 1)
    table = Table(sheet, header, rows=_rows(sheet, header.number))
    edge = min(row.filled[0] for row in table.rows)
    table.numeric = [column for column in header.filled if column > edge]
    columns = _unique(table, [(header, column) for column in table.numeric])
    rows = _unique(
        table, [(row, edge) for row in table.rows if len(row.filled) > 1 or row.text(edge) in columns]
    )
    names = _names(sheet, list(columns), depot, retailers)
    for name in names:
        if name not in rows:
            raise sheet.error(f"there is no row of distances for {name!r}")
    return _square(table, [rows[name][0] for name in names], [columns[name][1] for name in names])


def _pair_table(sheet: Sheet) -> Table | None:
    table = Table.find(sheet, _PAIRS)
    return table if table and len(table.columns) == len(_PAIRS.fields) else None


def _header(sheet: Sheet) -> Row | None:
    """The first row whose labels come again, down the left edge, in the rows below it."""
    for position, header in enumerate(sheet.top[:10]):
        below = [row for row in sheet.top[position + 1 :] if len(row.filled) > 1]
        edge = min((row.filled[0] for row in below), default=0)
        labels = [header.text(column) for column in header.filled if column > edge]
        down = [row.text(edge) for row in below]
        # A bare symmetric matrix repeats its first row too, but has 0 in the corner.
        bare = header.text(edge) != "" and is_number(header.at(edge))
        if not bare and len(labels) > 1 and 2 * len(set(down) & set(labels)) > len(down):
            return header
    return None


def _rows(sheet: Sheet, after: int) -> list[Row]:
    rows = list(islice((row for row in sheet.rows() if row.number > after), MAX_RETAILERS + 101))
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
    """The depot's label, then the retailers'."""
    known, wanted = set(labels), set(retailers)
    for name in retailers:
        if name not in known:
            raise sheet.error(f"there are no distances for {name!r}")
    spare = [label for label in labels if label not in wanted]
    depots = [depot] if depot in spare else [label for label in spare if names_depot(label)]
    if not depots and depot is None:
        depots = spare
    if len(depots) != 1:
        raise sheet.error(f"there are no distances for {depot or 'depot'!r}")
    return [str(depots[0]), *retailers]


def _unlabelled(sheet: Sheet, size: int) -> Floats:
    rows = _rows(sheet, 0)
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
    table.load(_PAIRS, (MAX_RETAILERS + 1) ** 2, f"{MAX_RETAILERS:,} retailers")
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
