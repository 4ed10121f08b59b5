"""Progress on a terminal, Ctrl-C, closed pipes and files that cannot be written."""

import errno
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import pytest

from dtp_bench import InputWarning, check_file, read_instance, write_instance, write_plan
from dtp_bench.analysis import scoring
from dtp_bench.model.progress import report_bound, report_plan

pytestmark = pytest.mark.skipif(os.name == "nt", reason="POSIX signals and terminals")


def interrupted_on_seeing(text, line, folder, time_limit=600):
    """Run with a terminal for stderr, and press Ctrl-C once it shows `text`."""
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [sys.executable, "-m", "dtp_bench", *line.split(), "--json", "--time-limit", str(time_limit)],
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
    if solver != "memetic":
        assert 0 < result["lower_bound"] < 1_262_076


def test_ctrl_c_in_audit_keeps_the_finished_options(tmp_path):
    instance = read_instance("chang-20x8")
    write_plan(
        scoring.solve(instance, "ga", params={"generations": 1}).plan, tmp_path / "today.json", instance
    )
    write_instance(instance, tmp_path / "orders.json")
    line = "audit chang-20x8 today.json --forecast orders.json --out better.json"
    finished = b"safety stock 0.25: cost"  # the first option that is as safe as today's schedule
    found = interrupted_on_seeing(finished, line, tmp_path, time_limit=2)
    assert 2 <= len(found["options"]) < 6
    assert any("Ctrl-C" in remark for remark in found["remarks"])
    assert check_file(instance.with_policy("free"), tmp_path / "better.json").cost == found["better"]["cost"]


def test_ctrl_c_in_routes_keeps_only_finished_periods(tmp_path):
    comparison = interrupted_on_seeing(b"ortools", "routes chang-20x8 --routers savings,ortools", tmp_path)
    assert comparison["periods"] == []


def test_a_search_that_does_not_stop_is_salvaged(cli, monkeypatch):
    """Compiled code may not look at the clock for a long time."""
    released = threading.Event()
    solve = scoring.solve

    def deaf(instance, *_, **__):
        result = solve(instance, "every-period")
        report_plan(instance, result.cost, lambda: result.plan)
        report_bound(instance, 1000.0)
        os.kill(os.getpid(), signal.SIGINT)
        released.wait(120)

    monkeypatch.setattr(scoring, "solve", deaf)
    monkeypatch.setattr(os, "_exit", sys.exit)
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


@pytest.fixture
def lock(monkeypatch):
    """Files for which `is_locked` holds cannot be replaced, as on Windows while Excel has them open."""

    def apply(is_locked, replace=os.replace):
        def guarded(source, target):
            if is_locked(Path(target)):
                raise PermissionError(errno.EACCES, "Access is denied")
            replace(source, target)

        monkeypatch.setattr(os, "replace", guarded)

    return apply


@pytest.mark.parametrize("locked", ["plan.xlsx", "proof.cert", "plan.html"])
def test_a_result_whose_file_is_locked_gets_another_name(cli, lock, locked):
    wanted = {name: Path(name) for name in ("plan.xlsx", "proof.cert", "plan.html")}
    in_the_way = [wanted[locked], wanted[locked].with_stem(f"{wanted[locked].stem}-1")]
    for path in in_the_way:
        path.write_bytes(b"mine")
    wanted[locked] = wanted[locked].with_stem(f"{wanted[locked].stem}-2")
    lock(lambda path: path.name == locked)
    ran = cli(
        "solve chang-5x3 --solver exact --json --out plan.xlsx --certificate proof.cert --plot plan.html"
    )
    assert ran.status == 2
    assert (
        f"error: {locked}: cannot be written" in ran.err and f"saved as {wanted[locked]} instead" in ran.err
    )
    assert [path.read_bytes() for path in in_the_way] == [b"mine", b"mine"]
    assert check_file(read_instance("chang-5x3"), wanted["plan.xlsx"]).cost == ran.json["cost"]
    assert cli("verify chang-5x3", wanted["proof.cert"]).status == 0
    assert "proven optimal" in wanted["plan.html"].read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "is_locked", [lambda path: path.name == "proof.cert", lambda path: path.suffix == ".cert"]
)
def test_solve_in_python_keeps_its_result_if_the_certificate_cannot_be_written(tmp_path, lock, is_locked):
    instance = read_instance("chang-5x3")
    lock(is_locked)
    with pytest.warns(InputWarning, match="proof.cert: cannot be written"):
        result = scoring.solve(instance, "exact", certificate=tmp_path / "proof.cert")
    assert result.status == "optimal" and result.certificate
    spare = tmp_path / "proof-1.cert"
    assert [file.read_bytes() for file in tmp_path.iterdir()] == (
        [] if is_locked(spare) else [result.certificate]
    )


def test_a_plan_that_its_format_cannot_hold_is_saved_as_json(cli):
    ran = cli("solve chang-5x3 --solver every-period --out plan.sol")
    assert ran.status == 2 and "holds one period, and chang-5x3 has 3; it is saved as plan-1.json" in ran.err
    assert check_file(read_instance("chang-5x3"), "plan-1.json").valid


def test_a_plan_outlives_its_folder(cli, lock, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    lock(lambda path: path.parent.name == "usb")
    ran = cli("solve chang-5x3 --solver every-period --out usb/plan.csv")
    (saved,) = tmp_path.rglob("*.csv")
    assert f"saved as {saved} instead" in ran.err and check_file(read_instance("chang-5x3"), saved).valid


def test_the_plan_is_written_although_printing_fails(cli, monkeypatch):
    def fail(_):
        raise OSError(errno.EINVAL, "Invalid argument")  # a closed pipe, on Windows

    monkeypatch.setattr("dtp_bench.cli.commands.solve.print_facts", fail)
    assert cli("solve chang-5x3 --solver every-period --out plan.json").status == 2
    assert check_file(read_instance("chang-5x3"), "plan.json").valid


def test_json_has_a_document_when_there_is_no_plan_to_explain(cli):
    ran = cli("explain chang-5x3 --solver every-period --vehicles 1 --capacity 20 --json")
    assert ran.status == 1
    assert "gave no plan" in ran.json["error"]


@pytest.mark.parametrize(
    ("setting", "name"),
    [("backend=cbc", "model.mps"), ("backend=highs", "job.json"), ("export=m.lp", "model")],
)
def test_a_full_disk_under_mip_names_the_file(cli, monkeypatch, setting, name):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    for writer in ("pulp.mps_lp.writeMPS", "pulp.mps_lp.writeLP", "pathlib.Path.write_text"):
        monkeypatch.setattr(writer, full)
    ran = cli(f"solve chang-5x3 --solver mip --set warm_start=false --set {setting}")
    assert ran.status == 2
    assert f"{name}: cannot be written: No space left on device" in ran.err
