"""Recognising a matrix, square or as a list of pairs, and finding each site's label in it."""

from collections.abc import Mapping, Sequence

from dtp_bench.formats.grid.body import body_rows
from dtp_bench.formats.grid.headings import SITES, Vocabulary, key
from dtp_bench.formats.grid.names import Roster, loosely
from dtp_bench.formats.grid.numbers import is_number
from dtp_bench.formats.grid.sheet import Row, Sheet
from dtp_bench.formats.grid.table import Table
from dtp_bench.formats.notes import doubt, skipped, some
from dtp_bench.formats.tables.depot import mentions_depot, names_depot
from dtp_bench.formats.tables.units import Units, units_in
from dtp_bench.model.errors import suggest

PAIRS = Vocabulary(
    {
        "from": "from origin source 출발지",
        "to": "to destination 도착지",
        "distance": "distance km distancekm miles 거리",
    }
)
_TIMES = "duration time traveltime drivingtime drivetime"
_FALLBACKS = Vocabulary(
    {
        "distance": "distancemiles distancemi distancem metres meters",
        "duration": " ".join(
            word + unit for word in _TIMES.split() for unit in ("", "min", "minutes", "h", "s")
        )
        + " minutes min mins hours seconds 시간",
    }
)
_TITLES = ("distance", "matrix", "거리")
NO_DISTANCE = ("", "-", "–", "—", "x", "X")


def is_matrix(sheet: Sheet) -> bool:
    title = key(sheet.title)
    titled = title == "durations" or (any(word in title for word in _TITLES) and "demand" not in title)
    if titled or pair_table(sheet):
        return bool(sheet.top)
    # Numbered retailers beside numbered periods also have the same labels down and across.
    header = find_header(sheet)
    return (
        header is not None
        and not {SITES.field(header.text(c)) for c in header.filled} - {None, "id"}
        and _zero_diagonal(sheet, header)
    )


def is_of_times(sheet: Sheet) -> bool:
    if pairs := pair_table(sheet):
        return "distance" not in pairs.columns
    title, units = key(sheet.title), square_units(sheet)
    if "distance" in title or units.length:
        return False
    return bool(units.time) or any(word in title for word in ("duration", "time", "시간"))


def square_units(sheet: Sheet) -> Units:
    """From the corner, a title above the matrix or the sheet's name."""
    header = find_header(sheet)
    above = [row for row in sheet.top if header and row.number < header.number]
    corner = header.text(min(row.filled[0] for row in sheet.top[len(above) :])) if header else ""
    return units_in(corner, *(row.text(row.filled[0]) for row in above), sheet.title)


def pair_table(sheet: Sheet) -> Table | None:
    table = Table.find(sheet, PAIRS, _FALLBACKS)
    return table if table and {"from", "to"} < set(table.columns) else None


def has_times(pairs: Table | None) -> bool:
    return pairs is not None and "duration" in pairs.columns


def find_header(sheet: Sheet) -> Row | None:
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


def labels_of(sheet: Sheet) -> list[str]:
    """Empty for bare numbers."""
    if pairs := pair_table(sheet):
        rows = body_rows(sheet, pairs.header)
        return list(dict.fromkeys(pairs.cell(row, end) for row in rows for end in ("from", "to")))
    if (header := find_header(sheet)) is None:
        return []
    edge = min(row.filled[0] for row in sheet.top if row.number > header.number)
    return [header.text(column) for column in header.filled if column > edge]


def match_labels(
    sheet: Sheet, what: str, labels: list[str], depot: Sequence[str], retailers: Mapping[str, str | None]
) -> list[str]:
    """The depot's label, then the retailers'. `depot` has the names that it is known by, if any."""
    exact = set(labels)
    loose = Roster(exact.difference(retailers, depot))
    found: dict[str, None] = {}

    def label(*names: str | None) -> str | None:
        texts = (name if name in exact else loose.find(name) for name in names if name)
        return next((text for text in texts if text and text not in found), None)

    for retailer, name in retailers.items():
        if (text := label(retailer, name)) is None:
            raise sheet.error(f"there are no {what}s from and to {retailer!r}{suggest(retailer, labels)}")
        found[text] = None
    spare = [text for text in labels if text not in found]
    own = _depot_label(sheet, what, spare, label(*depot), depot)
    if others := [text for text in spare if text != own]:
        skipped(sheet.error(f"the {what}s of {some(sorted(others))}, which have no demand"))
    return [own, *found]


def _depot_label(sheet: Sheet, what: str, spare: list[str], own: str | None, depot: Sequence[str]) -> str:
    named = [text for text in spare if names_depot(text)]
    if own and named and own not in named:
        raise sheet.error(
            f"is {named[0]!r} the depot, or {depot[0]!r}, which has no demand? Give them one name"
        )
    found = (
        [own] if own else named or [text for text in spare if mentions_depot(text) or loosely(text) == "0"]
    )
    if len(found) == 1:
        return found[0]
    if depot or not spare:
        raise sheet.error(f"there are no {what}s from and to {depot[0] if depot else 'depot'!r}")
    if len(spare) > 1:
        raise sheet.error(f"which of {some(found or spare)} is the depot? Name it 'depot'")
    cause = f"{spare[0]!r} is taken for the depot, as the only site here that is no retailer; name it 'depot'"
    doubt(sheet.error(f"{cause} to settle it"))
    return spare[0]


def _label(row: Row, column: int) -> str:
    return loosely(row.text(column))


def _zero_diagonal(sheet: Sheet, header: Row) -> bool:
    columns = {_label(header, column): column for column in header.filled}
    below = [row for row in sheet.top if row.number > header.number and _label(row, row.filled[0]) in columns]
    diagonal = [row.text(columns[_label(row, row.filled[0])]) for row in below]
    return all(text in NO_DISTANCE or not text.strip("0.,") for text in diagonal)
