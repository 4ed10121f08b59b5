from dataclasses import replace

import pytest

from dtp_bench.model import generate
from dtp_bench.report import build_report
from dtp_bench.solvers import TracePoint
from tests.report.chromium import BROWSER, Chromium
from tests.report.made_up import AWKWARD, findings_of, losses_of, routes_of, run, seeds, with_plans


@pytest.fixture(scope="session")
def awkward_findings():
    """Data for every section of a one-instance report, under names that mean something to each format."""
    name = "=<i>_%$|&서울$"
    instance = generate(len(AWKWARD), 2, name=name)
    renamed = tuple(replace(r, id=id_) for r, id_ in zip(instance.retailers, AWKWARD, strict=True))
    instance = replace(instance, retailers=renamed)
    history = {"best_cost": [2e3, 1e3], "mean_cost": [3e3, 2e3], "lowest_mean_cost": [3e3, 2e3]}
    trace = [TracePoint(0.1, 3000, 10), TracePoint(0.5, 2500, 50)]
    results = [
        run(solver, 900 + 30 * n, name, trace=trace, lower_bound=800) for n, solver in enumerate(AWKWARD)
    ]
    results += seeds("ga", [1000, 1100], name, history=history) + seeds("flaky", [950, "error"], name)
    return findings_of(
        with_plans(results, instance),
        [instance],
        routes=routes_of(name, {"savings": [110, 210], "cpsat": [100, None]}, [100, 200]),
        losses=losses_of(name, AWKWARD[2], 960, routing=(5, 5), timing=(50, 155), policy=(0, 90)),
        contradictions=(f"{AWKWARD[0]} is too cheap",),
        warnings=(f"skipped the column {AWKWARD[0]}",),
        settings={"Command": "--solvers a_b\n<script>alert(1)</script>"},
    )


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    if not BROWSER:
        pytest.skip("Chromium is not installed")
    started = Chromium(tmp_path_factory.mktemp("profile"))
    yield started
    started.close()


@pytest.fixture(scope="session")
def report(awkward_findings, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    build_report(awkward_findings, folder)
    return folder
