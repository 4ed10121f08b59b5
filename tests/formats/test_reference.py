import pickle

import pytest

from dtp_bench.formats import read_reference, read_reference_roundings
from dtp_bench.model import InputError

TEXT = """\
Instance,Policy,Upper bound,Lower bound,year,rounding
007,zio,51180.6,50693.40,2021,
007,FREE,784,,2022,none
"""


@pytest.mark.parametrize(
    "text", [TEXT, TEXT + "Total,,51964.6\n", "Best known\n" + TEXT.replace(",", ";").replace(".", ",")]
)
def test_bounds_remember_their_precision(save, text):
    reference = pickle.loads(pickle.dumps(read_reference(save(text))))
    assert reference == {("007", "zio"): (51180.6, 50693.4), ("007", "free"): (784, None)}
    assert [bound.decimals for bound in reference["007", "zio"]] == [1, 2]
    assert reference["007", "free"][0].slack == 0.5
    assert read_reference_roundings(save(text)) == {("007", "free"): "none"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Policy", "Rule", "row 1, column B .*there is no 'policy' column.*Rule=policy"),
        ("FREE", "ml", "row 3, column B .*zio or ou or free"),
        ("FREE", "zio", "row 3, column A .*already has other bounds"),
        ("784", "784*", "row 3, column C .*should be a number"),
        ("50693.40", "51182", "row 2, column D .*above the upper bound"),
    ],
)
def test_bad_rows(save, old, new, message):
    with pytest.raises(InputError, match=message):
        read_reference(save(TEXT.replace(old, new)))


def test_published_tables(data):
    bounds = read_reference(data / "dimacs" / "bounds.csv")
    assert set(bounds) == {(path.stem, "free") for path in data.glob("dimacs/instances/*.dat")}
    assert read_reference(data / "reference" / "optima.csv")["chang-20x8", "zio"] == (1267755.99, 1267755.99)
