import pytest

from dtp_bench.formats.periods.order import PeriodError, chronological

IN_ORDER = [
    "1|2|3",
    "week 9|Week10|wk 11",
    "1주차|2주차|3주차",
    "day 1|day 8|day 15",
    "Jan|February|Mar",
    "Mon|Tue|Wed",
    "2025-W52|2026-W01|2026-W02",
    "202552|202601|202602",
    "Q4 2025|Q1 2026|Q2 2026",
    "Nov-25|Dec-25|Jan-26",
    "2026-01-30|2026-02-02|2026-02-03",
    "2026-01-31 00:00:00|2026-02-28 00:00:00|2026-03-31 00:00:00",
    "26/01/2026|02/02/2026|09/02/2026",
    "1/26/26|2/2/26|2/9/26",
    "05.01.26|12.01.26|19.01.26|26.01.26|02.02.26",
    "Jan 26, 2026|Feb 2, 2026|Feb 9, 2026",
    "w/c 22 Dec|w/c 29 Dec|w/c 5 Jan",
    "16 Feb|23 Feb|2 Mar",
    "2026년 1월 26일|2026년 2월 2일|2026년 2월 9일",
    "46027|46034|46041",
]


@pytest.mark.parametrize("text", IN_ORDER)
@pytest.mark.parametrize("trust_order", [True, False])
def test_labels_in_order_stay_so(text, trust_order):
    labels = text.split("|")
    assert chronological(labels, trust_order=trust_order) == tuple(range(len(labels)))


@pytest.mark.parametrize("text", [text for text in IN_ORDER if "w/c" not in text])
def test_reversed_labels_are_put_in_order(text):
    labels = text.split("|")[::-1]
    assert chronological(labels, trust_order=False) == tuple(range(len(labels)))[::-1]


@pytest.mark.parametrize("text", ["week 52|week 1|week 2", "Nov|Dec|Jan", "Thu|Fri|Mon", "Q3|Q4|Q1"])
def test_counts_may_start_again(text):
    assert chronological(text.split("|"), trust_order=True) == (0, 1, 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("01/02/2026|02/01/2026", "ambiguous"),
        ("1|2|4", "missing between '2' and '4'"),
        ("2026-01-05|2026-01-12|2026-01-26", "missing"),
        ("2026-01-01|2026-02-01|2026-04-01", "missing"),
        ("5 Jan|12 Jan|26 Jan", "missing"),
        ("week 1|month 2|week 3", "'month 2' is not a period"),
        ("spring|summer", "not a period"),
    ],
)
def test_doubtful_labels(text, cause):
    with pytest.raises(PeriodError) as caught:
        chronological(text.split("|"), trust_order=False)
    assert cause in caught.value.cause
