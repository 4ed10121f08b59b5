"""What a report holds for unusual studies."""

import pytest

from dtp_bench.model import generate
from dtp_bench.report import build_report
from dtp_bench.report.build import compose
from tests.report.made_up import across, findings_of, run, with_plans
from tests.report.test_answer import CASES
from tests.report.test_plots import without_coordinates


def pictures(results, instances):
    return {picture.name for picture in compose(findings_of(results, instances)).pictures}


@pytest.mark.parametrize("results", [results for results, _ in CASES.values()], ids=CASES)
def test_any_study_has_a_report_without_stray_values(results, tmp_path, recwarn):
    build_report(findings_of(results), tmp_path)
    text = (tmp_path / "report.md").read_text(encoding="utf-8")
    assert not {"nan", "nan%", "inf", "inf%", "None", "NaN"} & set(text.split())
    assert not recwarn.list


def test_sections_without_data_are_left_out():
    document = compose(findings_of([run("a", 5)]))
    assert [section.title for section in document.sections] == ["Comparison", "How it was run"]


@pytest.mark.parametrize(
    ("instance", "expected"),
    [
        (generate(3, 1, name="demo"), {"routes"}),
        (without_coordinates(generate(3, 2, name="demo")), {"calendar"}),
    ],
)
def test_only_figures_that_mean_something_are_drawn(instance, expected):
    assert pictures(with_plans([run("a", 5)], instance), [instance]) == expected


def test_a_large_study_details_a_stated_few(tmp_path):
    instances = [generate(2 + n, 1, name=f"i{n}") for n in range(31)]
    results = [r for i in instances for r in with_plans([run("a", 5, i.name), run("b", 6, i.name)], i)]
    names = {path.name for path in build_report(findings_of(results, instances), tmp_path)}
    assert {n for n in names if n.startswith("routes-") and "svg" in n} == {
        f"routes-i{n}.svg" for n in (0, 15, 30)
    }
    assert {"gaps-by-size.svg", "profile.pdf", "pairs.tex", "overall.csv"} <= names
    text = (tmp_path / "report.md").read_text(encoding="utf-8")
    assert (
        "the smallest, the median and the largest" in text and "62 rows are in [tables/comparison.md]" in text
    )


def test_each_policy_has_its_own_tables():
    document = compose(findings_of(across("a", [1, 2]) + across("a", [1, 2], policy="free")))
    assert {"overall-zio", "overall-free"} <= {table.name for table in document.tables}


def test_file_names_stay_plain_and_distinct():
    instances = [generate(2, 1, name=name) for name in ("서울", "부산", "../A b")]
    results = [result for i in instances for result in with_plans([run("a", 5, i.name)], i)]
    assert pictures(results, instances) == {"gaps", "routes-instance", "routes-instance-2", "routes-a-b"}
