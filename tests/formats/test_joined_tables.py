"""Demand, sites and distances in tables of their own."""

import math
from dataclasses import replace

import pytest

from dtp_bench.formats import read_instance
from dtp_bench.model import InputError
from tests.formats.samples import EXPECTED, SITES, WIDE, options

LONG = (
    "retailer,period,demand\nSouth,10,23.25\nNorth,9,25\nNorth,11,14\nSouth,9,24\nNorth,10,1270\nSouth,11,0\n"
)
MATRIX = "km,depot,North,South\ndepot,0,1,2\nNorth,3,0,4.5\nSouth,5,6,0\n"
ONE_WAY = ((0, 1, 2), (3, 0, 4.5), (5, 6, 0))
SYMMETRIC = ((0, 3, 5), (3, 0, 6), (5, 6, 0))


@pytest.mark.parametrize(
    "demand",
    [
        LONG,
        LONG + "North,Total,1309\nGrand total,,1356.25\n",
        "store,1,2,3\nSouth,24,23.25,0\nNorth,25,1270,14",
    ],
)
def test_demand_beside_sites(save, demand):
    assert read_instance(save(demand), options(sites=save(SITES, "sites.csv"))).without_labels() == EXPECTED


def test_long_form_that_repeats_its_sites(save):
    text = "name,x,y,week,qty\ndepot,0,0,,\nA,3,4,1,5\nA,3,4,2,6\n"
    assert read_instance(save(text), options(holding_cost=1)).demand.tolist() == [[5, 6]]
    with pytest.raises(InputError, match=r"row 4, column C .*already has the y 4"):
        read_instance(save(text.replace("4,2", "9,2")), options(holding_cost=1))


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        (LONG.replace("South,11,0\n", ""), "'South' has no row for the period '11'"),
        (LONG + "North,9,1\n", "row 8, column B .*already has demand for '9' in row 3"),
        (LONG.replace("South,9", "Suoth,9"), "row 5, column A .*not in the table of sites.*mean 'South'"),
        (LONG.replace("1270", ""), "row 6, column C .*blank"),
        (LONG.replace("North,9", ",9"), "row 3, column A .*blank"),
        (LONG.replace(",11,", ",12,"), "row 4, column B .*missing between '10' and '12'"),
    ],
)
def test_doubtful_long_form(save, demand, message):
    with pytest.raises(InputError, match=rf"data\.csv: {message}"):
        read_instance(save(demand), options(sites=save(SITES, "sites.csv")))


def test_half_of_a_pair_asks_for_the_other(save):
    for text in (LONG, SITES):
        with pytest.raises(InputError, match="--sites"):
            read_instance(save(text), options())


@pytest.mark.parametrize(
    ("matrix", "expected"),
    [
        (MATRIX, ONE_WAY),
        (
            "Roads\n\n;SOUTH;Depot;Other;NORTH\nNorth;4,5;3;9;-\ndepot;2;;9;1\nOther;9;9;0;9\nSouth;0;5;9;6",
            ONE_WAY,
        ),
        ("0,1,2\n3,0,4.5\n5,6,0\n", ONE_WAY),
        ("0,3,5\n3,0,6\n5,6,0\n", SYMMETRIC),
        (",depot,North,South\ndepot,,,\nNorth,3,,\nSouth,5,6,\n", SYMMETRIC),
        ("from,to,km\nNorth,depot,3\ndepot,South,5\nNorth,South,6\n", SYMMETRIC),
    ],
)
def test_matrices(save, matrix, expected):
    instance = read_instance(save(WIDE), options(distances=save(matrix, "roads.csv")))
    assert instance == replace(EXPECTED, distances=expected)


def test_a_matrix_makes_places_and_a_depot_row_unnecessary(save):
    given = options(distances=save(MATRIX, "roads.csv"), holding_cost=1)
    assert read_instance(save("name,week 1\nNorth,1\nSouth,2\n"), given).distances == ONE_WAY
    with pytest.raises(InputError, match="is 'depot' the depot, or 'North'"):
        read_instance(save("name,week 1\nNorth,\nSouth,2\n"), given)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (MATRIX.replace("4.5", ""), "row 3, column D .*blank"),
        (MATRIX.replace("4.5", "1,200"), "row 3, column E: 5 cells under 4"),
        (MATRIX.replace("South", "West"), "there are no distances from and to 'South'"),
        ("0,1\n1,0\n", "expected .* 3 by 3 numbers"),
        (
            "from,to,km\ndepot,North,1\nNorth,depot,2\ndepot,South,5\nNorth,South,6\n",
            "there is no distance from 'South'",
        ),
    ],
)
def test_doubtful_matrices(save, matrix, message):
    with pytest.raises(InputError, match=rf"roads\.csv: {message}"):
        read_instance(save(WIDE), options(distances=save(matrix, "roads.csv")))


def test_great_circles(save):
    text = "name;lat;lon;demand\ndepot;0;0\npole;90,000;0;1\neast;0;1.000;1\nfar;60;180;1\n"
    distances = read_instance(save(text), options(holding_cost=1)).distance_matrix
    assert distances[0] / (6371 * math.pi / 180) == pytest.approx([0, 90, 1, 120])
    with pytest.raises(InputError, match=r"row 5, column B .*from -90 to 90"):
        read_instance(save(text.replace("60;180", "180;60")), options(holding_cost=1))
