"""Progress on a terminal, Ctrl-C and closed pipes."""

import json
import os
import signal
import subprocess
import sys

import pytest

from dtp_bench import check_file, read_instance
from dtp_bench.analysis import scoring
from dtp_bench.cli import watch
from dtp_bench.model.progress import report_bound, report_plan

pytestmark = pytest.mark.skipif(os.name == "nt", reason="POSIX signals and terminals")


def interrupted_on_seeing(text, line, folder):
    """Run with a terminal for stderr, and press Ctrl-C once it shows `text`."""
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [sys.executable, "-m", "dtp_bench", *line.split(), "--json", "--time-limit", "600"],
        cwd=folder,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "150"},
        stdout=subprocess.PIPE,
        stderr=terminal,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # ignored in a background job
    ) as command:
        os.close(terminal)
        try:
            shown = b""
            while text not in shown:
                shown += os.read(screen, 4096)
            os.killpg(command.pid, signal.SIGINT)
            printed = command.communicate(timeout=120)[0]
        finally:
            command.kill()
            os.close(screen)
    assert command.returncode == 130
    return json.loads(printed)


@pytest.mark.parametrize(("solver", "cue"), [("exact", b"gap"), ("mip", b"gap"), ("memetic", b"cost")])
def test_ctrl_c_prints_and_writes_the_best_so_far(solver, cue, tmp_path):
    result = interrupted_on_seeing(
        cue, f"solve chang-20x8 --policy free --solver {solver} --out plan.json", tmp_path
    )
    assert (
        check_file(read_instance("chang-20x8").with_policy("free"), tmp_path / "plan.json").cost
        == result["cost"]
    )
    assert solver == "memetic" or 0 < result["lower_bound"] < 1_262_076


def test_ctrl_c_in_routes_keeps_only_finished_periods(tmp_path):
    comparison = interrupted_on_seeing(b"ortools", "routes chang-20x8 --routers savings,ortools", tmp_path)
    assert comparison["periods"] == []


def test_a_search_that_does_not_stop_is_salvaged(cli, monkeypatch):
    """Compiled code may not look at the clock for a long time."""
    released, solve = watch.threading.Event(), scoring.solve

    def deaf(instance, *_, **__):
        result = solve(instance, "every-period")
        report_plan(instance, result.cost, lambda: result.plan)
        report_bound(instance, 1000.0)
        os.kill(os.getpid(), signal.SIGINT)
        released.wait(120)

    monkeypatch.setattr(scoring, "solve", deaf)
    monkeypatch.setattr(watch, "_SECONDS_TO_STOP", 0.0)
    monkeypatch.setattr(watch.os, "_exit", sys.exit)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        ran = cli("solve chang-5x3 --solver exact --json --out plan.json")
    finally:
        released.set()
        signal.signal(signal.SIGINT, before)
    assert (ran.status, ran.json["status"], ran.json["lower_bound"]) == (130, "feasible", 1000)
    assert check_file(read_instance("chang-5x3"), "plan.json").cost == ran.json["cost"]


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_the_plan_is_written_although_nobody_reads_the_output(flags, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = ["solve", "chang-5x3", "--solver", "every-period", "--out", "plan.json", *flags]
    ran = subprocess.run(
        [sys.executable, "-m", "dtp_bench", *arguments], cwd=tmp_path, stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert (ran.returncode, ran.stderr) == (0, b"Wrote plan.json\n")
    assert check_file(read_instance("chang-5x3"), tmp_path / "plan.json").valid


def test_json_has_a_document_when_there_is_no_plan_to_explain(cli):
    ran = cli("explain chang-5x3 --solver every-period --vehicles 1 --capacity 20 --json")
    assert ran.status == 1
    assert "gave no plan" in ran.json["error"]
