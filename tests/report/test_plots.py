from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from dtp_bench import report
from dtp_bench.model import Depot, InputError, Plan, check, generate
from dtp_bench.report.places import map_points
from dtp_bench.report.plots.plan import period_facts
from tests.report.chain import CHAIN, TODAY
from tests.report.made_up import AWKWARD, across, findings_of, one_stop_routes, run


def without_coordinates(instance):
    return replace(instance, depot=Depot(), distances=instance.distance_matrix.tolist())


@pytest.fixture
def ax():
    return Figure().subplots()


def test_a_map_draws_the_route_in_order(ax):
    instance = generate(3, 1)
    report.plot_routes(ax, instance, Plan.from_routes(instance, [[[2, 1, 3]]], instance.demand))
    (path,) = ax.collections[1].get_segments()
    assert np.array_equal(path, instance.coordinates[[2, 1, 3]])


def test_a_maps_length_includes_direct_trips():
    instance = generate(4, 1, capacity=7)
    plan = one_stop_routes(instance)
    trucks = int(np.ceil(instance.demand / 7).sum())
    assert period_facts(instance, plan, 1) == f"{trucks} routes, length {check(instance, plan).distance:,.2f}"


def test_the_calendar_shows_deliveries_over_stock(ax):
    instance = generate(1, 3)
    instance = replace(instance, retailers=(replace(instance.retailers[0], demand=(5, 7, 2)),))
    mesh = report.plot_calendar(
        ax, instance, Plan.from_routes(instance, [[[1]], [], [[1]]], np.array([[12, 0, 2]]))
    )
    assert mesh.get_array().ravel().tolist() == [7, 0, 0]
    assert [(text.get_position()[0], text.get_text()) for text in ax.texts] == [(1, "12"), (3, "2")]


def test_dates_and_names_label_the_calendar(ax):
    report.plot_calendar(ax, CHAIN, TODAY)
    assert [label.get_text() for label in ax.get_xticklabels()] == list(CHAIN.period_labels)
    assert ax.get_yticklabels()[1].get_text() == "b (Bergen)"
    assert period_facts(CHAIN, TODAY, 3) == "closed"


def test_a_geographic_map_has_true_proportions_across_the_date_line(ax):
    shop = replace(CHAIN.retailers[0], x=-179, y=60)
    instance = replace(CHAIN, depot=Depot(x=179, y=60), retailers=(shop,), distances=((0, 9), (9, 0)))
    report.plot_routes(ax, instance, one_stop_routes(instance))
    assert ax.get_aspect() == pytest.approx(2)  # at 60°, a degree east is half a degree north
    assert ax.get_xlim() == pytest.approx((178.9, 181.1))


def test_a_sketch_keeps_the_shape_of_the_distances_despite_a_closed_road():
    distances = generate(150, 1).distance_matrix
    closed = distances.copy()
    closed[3, 6] = closed[6, 3] = 999_999_999
    points = map_points(replace(generate(150, 1), depot=Depot(), distances=closed.tolist()))
    assert np.corrcoef(np.hypot(*(points[:, None] - points).T).ravel(), distances.ravel())[0, 1] > 0.98


def test_convergence_has_the_optimum_drawn_in(ax):
    history = {"best_cost": [9, 8], "mean_cost": [11, 12], "lowest_mean_cost": [11, 11]}
    report.plot_convergence(ax, run("ga", 8, history=history), ("optimum", 5))
    assert [list(line.get_ydata()) for line in ax.lines] == [[11, 12], [11, 11], [9, 8], [5, 5]]
    assert ax.get_ylim()[0] < 5


def test_names_stay_text_on_a_users_own_axes(ax):
    findings = findings_of([result for name in AWKWARD[:5] for result in across(name, [1, 2])])
    report.plot_profile(ax, report.summary_table(findings))
    ax.figure.draw_without_rendering()  # "$x^{$" is not valid mathtext
    assert {text.get_text() for text in ax.get_legend().get_texts()} == set(AWKWARD[:5])


@pytest.mark.truetype_fonts
@pytest.mark.parametrize(
    ("instance", "name", "start"),
    [
        (generate(1, 1), "plan.PNG", b"\x89PNG"),
        (generate(200, 52), "plan.pdf", b"%PDF"),
        (without_coordinates(generate(3, 1)), "plan.svg", b"<?xml"),
    ],
)
def test_one_plan_is_saved(instance, name, start, tmp_path, recwarn):
    report.save_plan_figure(instance, one_stop_routes(instance), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start) and not recwarn.list


def test_what_cannot_be_drawn_is_refused(ax, tmp_path):
    instance = generate(2, 2)
    plan = one_stop_routes(instance)
    with pytest.raises(InputError, match="should end in"):
        report.save_plan_figure(instance, plan, tmp_path / "plan.txt")
    with pytest.raises(InputError, match="only a valid plan"):
        report.save_plan_figure(instance, Plan(()), tmp_path / "plan.svg")
    with pytest.raises(InputError, match="no coordinates"):
        report.plot_routes(ax, without_coordinates(instance), plan)
    with pytest.raises(InputError, match="from 1 to 2"):
        report.plot_routes(ax, instance, plan, period=0)
