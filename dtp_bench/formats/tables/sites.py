"""What the tables say about each site, and which of them is the depot."""

import re
from dataclasses import dataclass, field

from dtp_bench.formats.files import FileError
from dtp_bench.formats.grid.headings import folded, key
from dtp_bench.formats.grid.numbers import readings
from dtp_bench.formats.grid.sheet import Row
from dtp_bench.formats.grid.table import Table
from dtp_bench.formats.tables.demand import ROLES, Cells, rows_by_site
from dtp_bench.formats.tables.layout import AMOUNTS
from dtp_bench.model.errors import suggest

_DEPOT = r"depot|dépôt|warehouse|dc|distribution cent(?:re|er)|물류센터|창고|차고지"
_DEGREES = {"latitude": 90, "longitude": 180}


@dataclass
class Site:
    """`table` and `row` are where the site first appears."""

    name: str
    table: Table
    row: Row
    role: str = ""
    values: dict[str, float] = field(default_factory=dict)
    cells: Cells = field(default_factory=list)

    def error(self, cause: str, about: str = "id") -> FileError:
        return self.table.error(self.row, self.table.columns.get(about, self.table.columns["id"]), cause)

    @property
    def demand_texts(self) -> list[str]:
        return [text for cell in self.cells if cell and (text := cell[0].text(cell[1]))]

    @property
    def has_demand(self) -> bool:
        return any(re.search("[1-9]", text) for text in self.demand_texts)


def names_depot(text: str) -> bool:
    return bool(re.fullmatch(_DEPOT, folded(text)))


def gather(tables: list[Table]) -> dict[str, Site]:
    """The first table lists the sites. A second may add to what is known of them."""
    sites: dict[str, Site] = {}
    for table in tables:
        for name, rows in rows_by_site(table).items():
            if (
                name not in sites
                and table is not tables[0]
                and key(table.cell(rows[0], "type")) != "production"
            ):
                raise table.error(
                    rows[0],
                    table.columns["id"],
                    f"{name!r} is not in the table of sites{suggest(name, sites)}",
                )
            site = sites.setdefault(name, Site(name, table, rows[0]))
            for row in rows:
                _describe(site, table, row)
    return sites


def _describe(site: Site, table: Table, row: Row) -> None:
    role = table.cell(row, "type")
    if role and (names_depot(role) or key(role) in ROLES):
        site.role = "depot" if names_depot(role) else key(role)
    for name in ("x", "y", *_DEGREES, *AMOUNTS):
        if table.cell(row, name):
            column = table.columns[name]
            value = (
                _degrees(table, row, name)
                if name in _DEGREES
                else table.number(row, column, signed=name in ("x", "y"))
            )
            if site.values.setdefault(name, value) != value:
                raise table.error(row, column, f"{site.name!r} already has the {name} {site.values[name]:g}")


def _degrees(table: Table, row: Row, name: str) -> float:
    """No angle runs into thousands, so 37.512 is never ambiguous."""
    column, limit = table.columns[name], _DEGREES[name]
    found = readings(table.label(row, column).removesuffix("°")).values()
    value = min(map(float, found), key=abs, default=None)
    if value is None or abs(value) > limit:
        raise table.error(
            row, column, f"should be decimal degrees from -{limit} to {limit}, found {row.text(column)!r}"
        )
    return value


def find_depot(sites: list[Site]) -> Site | None:
    """By its type; else by its name; else the first site, if its demand is blank."""
    unmarked = [site for site in sites if not site.role]
    idle = [site for site in unmarked if not site.has_demand]
    found = (
        [site for site in sites if site.role == "depot"]
        or [site for site in unmarked if key(site.name) == "depot"]
        or [site for site in idle if re.search(rf"\b(?:{_DEPOT})\b", folded(site.name))]
        or [site for site in idle if site is sites[0] and not site.demand_texts]
    )
    if len(found) > 1:
        raise found[1].error(
            f"{found[1].name!r} is a second depot after {found[0].name!r}, and only one is modelled"
        )
    if found and found[0].has_demand:
        raise found[0].error(f"the depot {found[0].name!r} has demand; leave its periods blank")
    return found[0] if found else None
