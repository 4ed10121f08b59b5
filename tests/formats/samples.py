"""Small inputs shared by the tests of this layer."""

import io
from dataclasses import replace

from openpyxl import Workbook

from dtp_bench.formats import ReadOptions
from dtp_bench.model import Depot, Instance, Retailer

WIDE = """\
name,x,y,holding_cost,week 1,week 2,week 3
depot,75,50,,,,
North,15.5,-18,500,25,1270,14
South,71,78,0.5,24,23.25,0
"""
SITES = "name,x,y,holding_cost\ndepot,75,50,\nNorth,15.5,-18,500\nSouth,71,78,0.5\n"
EXPECTED = Instance(
    name="data",
    capacity=100,
    cost_per_distance=2.5,
    depot=Depot(x=75, y=50),
    retailers=(
        Retailer(id="North", x=15.5, y=-18, holding_cost=500, demand=(25, 1270, 14)),
        Retailer(id="South", x=71, y=78, holding_cost=0.5, demand=(24, 23.25, 0)),
    ),
)
DIMACS = "3 2 20 2\n0 0.0 0.0 30 10 0.10\n1 3.0 4.0 5 15 0 5 0.20\n2 6.0 8.0 0 12 0 4 0.30\n"
VRP = """\
NAME : tiny
COMMENT : after GEOFFRION
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 1 1
3 30 40
DEMAND_SECTION
1 0
2 4
3 5
DEPOT_SECTION
1
-1
EOF
"""


def options(**changes):
    return ReadOptions(**{"capacity": 100, "cost_per_distance": 2.5, **changes})


def renamed(*names):
    retailers = (replace(site, id=name) for site, name in zip(EXPECTED.retailers, names, strict=True))
    return replace(EXPECTED, retailers=tuple(retailers))


def grid(text):
    """CSV text as a spreadsheet holds it, with numbers as numbers."""

    def typed(cell):
        try:
            return float(cell)
        except ValueError:
            return cell or None

    return [[typed(cell) for cell in line.split(",")] for line in text.splitlines()]


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
