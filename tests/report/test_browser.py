"""The pages in a real browser."""

from dataclasses import replace

import pytest

from dtp_bench import audit
from dtp_bench.model import Depot, Instance, Retailer, generate
from dtp_bench.report import save_audit_figure, save_plan_figure
from dtp_bench.report.document import Document, Section
from dtp_bench.report.writers import html
from tests.model import builders
from tests.report.chain import BETTER, BROKEN, CHAIN, HOSTILE, TODAY, plan_of
from tests.report.made_up import across, findings_of, one_stop_routes, tables_of

LAPTOP, PHONE = 1366, 360


@pytest.fixture
def show(browser, tmp_path):
    def open_page(instance, plan, width=LAPTOP, **keywords):
        save_plan_figure(instance, plan, tmp_path / "plan.html", **keywords)
        browser.open(tmp_path / "plan.html", width)

    return open_page


@pytest.mark.parametrize("width", [LAPTOP, PHONE])
def test_an_audit_answers_on_the_first_screen_without_a_word_of_the_manual(browser, tmp_path, width):
    overloaded = plan_of({"a": 2, "b": 9}, {"a": 3}, {})  # 163, where a truck for each store costs 156
    save_audit_figure(audit(CHAIN, overloaded, forecast=CHAIN, forecast_error=0), tmp_path / "audit.html")
    browser.open(tmp_path / "audit.html", width)
    assert browser.texts("h1") == ["A better plan saves about 7 in 3 periods, or 4%, at the same service"]
    assert browser.value("document.querySelector('.remark').getBoundingClientRect().bottom") < 800
    assert not {"zio", "policy", "bound"} & set(browser.texts("header")[0].split())
    assert browser.texts("#options .chosen td:last-child") == ["yes, chosen"]
    assert "above capacity 10" in browser.texts("#service .contradictions")[0]
    assert browser.value("document.images[0].naturalWidth > 0")
    assert not browser.faults()


def test_an_audit_shows_the_planners_own_days_and_trucks(browser, tmp_path):
    days = [f"2026-03-{day:02}" for day in range(2, 16)]
    shop = Retailer(id="a", x=30, y=40, holding_cost=0.1, demand=[10] * 14, initial_stock=30, max_stock=90)
    instance = Instance(
        capacity=100, cost_per_distance=1, depot=Depot(x=0, y=0), retailers=[shop], period_labels=days
    )
    rows = "".join(f"{days[day]},<i>North,a,35\n" for day in (0, 3, 7, 10))
    (tmp_path / "today.csv").write_text(f"date,truck,store,quantity\n{rows}", "utf-8")
    found = audit(instance, tmp_path / "today.csv", forecast_error=0)
    save_audit_figure(found, tmp_path / "audit.html")
    browser.open(tmp_path / "audit.html", LAPTOP)
    header = browser.texts("header")[0]
    assert "in 14 days" in header and "from 2026-03-02 to 2026-03-15" in header and "Planned on a" in header
    assert browser.texts("#changes li")[0] == "1 store: from twice a week to once"
    assert browser.value("document.querySelector('select').value") == "Thu 2026-03-05"
    assert browser.texts(".routes td:first-child") == ["1 <i>North", "1"]
    assert "Duration" not in browser.texts(".routes th")
    colours = "[...document.querySelectorAll('.map [data-trip]')].map((trip) => trip.getAttribute('color'))"
    assert browser.value(colours) == ["#d55e00", "#0072b2"]
    save_audit_figure(replace(found, options=()), tmp_path / "alone.html")
    browser.open(tmp_path / "alone.html", PHONE)
    assert browser.value(colours) == ["#d55e00"] and not browser.faults()


def test_the_plan_page_shows_each_load_against_its_own_truck(browser, show):
    trucks = [replace(builders.VAN, name="<i>van"), builders.RIGID]
    show(builders.fleet_of([3], [3], trucks), builders.plan_of([{"a": 3}, {"b": 3}]))
    assert browser.texts(".routes td:first-child") == ["1 rigid", "2 <i>van"]
    assert browser.texts(".routes td:nth-child(3)") == ["3 / 10", "3 / 4"]


def test_the_report_sorts_and_fits_a_phone_without_the_network(browser, report):
    browser.open(report / "report.html", PHONE)
    means = [f"{mean:,.2f}" for mean in (900, 930, 960, 990, 1020, 1050, 1050, 1080)]
    for order in (means, reversed(means)):
        browser.click("#table-comparison th:nth-child(4)")
        assert browser.texts("#table-comparison td:nth-child(4)") == [*order, "–"]
    drawn = len(list((report / "figures").glob("*.svg")))
    assert drawn > 0
    assert browser.value("[...document.images].map((image) => image.naturalWidth > 0)") == [True] * drawn
    assert not browser.faults()


def test_a_table_with_solvers_across_sorts_by_the_right_column(browser, tmp_path):
    table = tables_of(findings_of(across("a", [1, 2, 3]) + across("b", [9, 7, 8])))["by-instance"]
    opening = dict.fromkeys(
        ["title", "scope", "contradictions", "answer", "failures", "warnings", "remarks", "notes"], ""
    )
    (tmp_path / "page.html").write_text(
        html.page(Document(**opening, sections=[Section("", [table])])), "utf-8"
    )
    browser.open(tmp_path / "page.html", PHONE)
    browser.click("thead tr:last-child th:nth-child(6)")
    assert browser.texts("tbody td:first-child") == ["i1", "i2", "i0"]
    assert browser.texts(".groups th") == ["a", "b"] and not browser.faults()


@pytest.mark.parametrize("width", [LAPTOP, PHONE])
def test_the_plan_page_works_by_keyboard_and_names_stay_text(browser, show, width):
    show(CHAIN, TODAY, width, better=BETTER)
    route = ["1", f"a ({HOSTILE})\u00a0[2]→\u00a0b (Bergen)\u00a0[4]", "6 / 10", "7 / 8", "50.00"]
    direct = ["", "b (Bergen)\u00a0[10]on each of 2 direct trips", "10 / 10", "5 / 8", "40.00"]
    assert browser.texts(".side:first-child .routes td") == route + direct
    browser.press("Tab", "Tab", "Tab", "Tab", "Enter")  # the totals, back, the list, forward
    assert browser.texts(".facts") == ["<b>Sat · 1 route · distance 50.00", "<b>Sat · 0 routes"]
    browser.press("Tab", "End")  # the slider
    assert browser.texts(".routes") == ["This period is closed: nothing is driven."] * 2
    browser.press("Tab", "Tab", "ArrowLeft")
    assert browser.value("document.querySelector('select').value") == "<b>Sat"
    browser.press("Enter", "Tab")  # zoom in, and on to the map
    depot = "document.querySelector('.depot').x.baseVal.value"
    before = browser.value(depot)
    browser.press("ArrowRight", "Tab")
    assert browser.value(depot) == pytest.approx(before - 60, abs=0.01) and len(browser.texts(".lit")) == 1
    browser.press("Tab", "Tab", "Tab", "Enter")  # the second map, the search field, the first retailer
    assert browser.texts("#site-1 tbody tr:first-child td") == ["Fri", "2", "2", "0", "5", "2", "3"]
    assert not browser.texts("img") and not browser.faults()


def test_pointing_names_a_site_and_a_click_opens_its_stock(browser, show):
    show(CHAIN, BETTER)
    browser.point_at(".map [data-node='1']")
    assert browser.texts("#tip:not([hidden])") == [
        f"a ({HOSTILE})\nDelivered: 5\nDemand: 2\nClosing stock: 3"
    ]
    browser.click(".map [data-node='2']")
    assert browser.texts("[open] tbody tr:first-child td") == ["Fri", "25", "24", "1"]
    browser.click("#find")
    browser.call("Input.insertText", text="BERG")
    assert browser.texts("#found") == ["1 of 2"] and not browser.faults()


def test_an_invalid_plan_without_coordinates(browser, show):
    show(replace(CHAIN, depot=Depot(initial_stock=60)), BROKEN, PHONE)
    assert browser.texts(".routes .failed") == ["nowhere (unknown)", "51 / 10 !"]
    assert "only a sketch" in browser.texts(".note")[0] and len(browser.texts(".map .site")) == 3
    browser.click("#site-0 summary")
    assert browser.texts("#site-0 tbody tr:first-child td") == ["Fri", "0", "70", "-10"]
    assert not browser.texts("#totals") and not browser.faults()


@pytest.mark.parametrize(("retailers", "periods"), [(1, 1), (65, 28), (1000, 12)])
def test_every_retailer_and_period_is_there(browser, show, retailers, periods):
    instance = generate(retailers, periods)
    show(instance, one_stop_routes(instance), PHONE)
    counts = [len(browser.texts(part)) for part in (".map circle", "#stock .chart", "option")]
    assert counts == [retailers, retailers, periods] and not browser.faults()
