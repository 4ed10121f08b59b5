"""Headings that usually set a column aside, in files that cannot be read without it."""

import pytest

from dtp_bench.formats import ReadOptions, read_instance
from dtp_bench.model import InputError, InputWarning

SITES = "name,x,y\ndepot,0,0\nAlder,3,4\nBirch,6,8\n"
LONG = "Alder,1,10\nAlder,2,20\nBirch,1,30\nBirch,2,40\n"
DEMAND = [[10, 20], [30, 40]]


@pytest.fixture
def read(save):
    def demand(text, sites=None, strict=True):
        costs = {"capacity": 100, "cost_per_distance": 1, "holding_cost": 1}
        options = ReadOptions(**costs, sites=sites and save(sites, "sites.csv"), strict=strict)
        return read_instance(save(text), options).demand.tolist()

    return demand


@pytest.mark.parametrize("headings", ["period,# demand", "week,#Qty", "# week,demand", "# period,# demand"])
def test_a_long_table_is_read_in_spite_of_a_hash(read, headings):
    with pytest.warns(InputWarning, match="take the # away"):
        assert read(f"retailer,{headings}\n{LONG}", SITES, strict=False) == DEMAND


def test_one_period_is_read_in_spite_of_a_hash(read):
    with pytest.warns(InputWarning, match="is read as the demand"):
        assert read("name,x,y,# demand\ndepot,0,0,\nAlder,3,4,10\n", strict=False) == [[10]]


@pytest.mark.parametrize("word", ["State", "District", "Contact"])
def test_periods_may_be_named_like_an_aside(read, word):
    assert read(f"name,x,y,{word} 1,{word} 2\ndepot,0,0,,\nAlder,3,4,10,20\nBirch,6,8,30,40\n") == DEMAND
    assert read(f"Filiale,{word} 1,{word} 2\nAlder,10,20\nBirch,30,40\n", SITES) == DEMAND


def test_they_stay_aside_where_there_is_other_demand(read):
    assert read("name,week 1,week 2,# demand,State 1\nAlder,10,20,1,2\nBirch,30,40,3,4\n", SITES) == DEMAND
    sites = "name,x,y,# demand,Contact 1\ndepot,0,0,,\nAlder,3,4,5,5551\nBirch,6,8,5,5552\n"
    assert read(f"retailer,period,demand\n{LONG}", sites) == DEMAND
    assert read("name,demand,# week\nAlder,10,7\nBirch,30,8\n", SITES) == [[10], [30]]


@pytest.mark.parametrize(("heading", "cell"), [("State 1", "Ohio"), ("Phone 1", "5551"), ("# State 1", "5")])
def test_a_table_of_sites_alone_is_still_refused(read, heading, cell):
    with pytest.raises(InputError, match="no column holds demand"):
        read(f"name,x,y,{heading}\ndepot,0,0,\nAlder,3,4,{cell}\n")


def test_a_stock_rule_behind_a_hash_is_not_skipped_in_silence(read):
    with pytest.warns(InputWarning, match="take the # away to apply the rule"):
        read("name,x,y,# max_stock,week 1\ndepot,0,0,,\nAlder,3,4,15,10\n", strict=False)
    assert read("name,x,y,# note,week 1\ndepot,0,0,,\nAlder,3,4,15,10\n") == [[10]]
