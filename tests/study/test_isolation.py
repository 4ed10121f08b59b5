import os
import subprocess
import sys
import tempfile

import pytest

from dtp_bench.study.execute.isolation import worker
from tests.study.bench import gone, wait_until

pytestmark = pytest.mark.fresh_workers

ROGUES = """
import ctypes, os, re, subprocess, sys, tempfile, time
from dataclasses import replace
from pathlib import Path

from dtp_bench.model import Period, Plan
from dtp_bench.solvers import Proposal, TracePoint
from my_solver import solve

def leave_traces(name):
    tempfile.mkstemp()
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"], start_new_session=True)
    Path(f"{name}.pid").write_text(str(child.pid))

def raises(instance):
    print("about to fail")
    raise ValueError("bad luck")

def segfaults(instance):
    leave_traces("segfaults")
    time.sleep(0.3)
    ctypes.string_at(0)

def hangs(instance):
    leave_traces("hangs")
    re.match("(a+)+b", "a" * 99)  # native code that never lets go of the interpreter

def lies(instance):
    return Proposal(plan=Plan((Period(()),) * instance.num_periods), lower_bound=0.0)

def boasts(instance):
    leave_traces("boasts")
    return Proposal(plan=solve(instance, 0), lower_bound=1e9, trace=[TracePoint(0.0, 1.0, 1e9)])

def gives_up(instance):
    return Proposal(declined="infeasible", reason="too hard")

def babbles(instance):
    return "a plan"
"""


@pytest.mark.usefixtures("no_set_values")
def test_crashing_hanging_and_lying_solvers_are_one_row_each(bench, capfd):
    bench.write("rogues.py", ROGUES)
    names = ["raises", "segfaults", "hangs", "lies", "boasts", "gives_up", "babbles"]
    findings = bench.run(f"""
        instances = ["chang-5x3"]
        solvers = {[f"rogues:{name}" for name in names] + ["my_solver:solve"]}
        time_limit = 1
    """)
    runs = findings.runs.set_index(findings.runs["solver"].str.partition(":")[2])
    assert runs["status"].to_dict() == {
        "raises": "error",
        "segfaults": "error",
        "hangs": "timeout",
        "lies": "invalid",
        "boasts": "feasible",
        "gives_up": "no_plan",
        "babbles": "invalid",
        "solve": "feasible",
    }
    assert runs.loc["raises", "reason"] == "ValueError: bad luck"
    assert "about to fail" in (bench.out / runs.loc["raises", "log"]).read_text(encoding="utf-8")
    assert "SIGSEGV" in runs.loc["segfaults", "reason"]
    assert "shortage" in runs.loc["lies", "reason"]
    assert runs.loc["hangs", "over_limit"]

    assert runs.loc["boasts", "claimed_bound"] == 1e9
    assert runs["lower_bound"].isna().all()
    assert runs.loc["boasts", "gap_kind"] == "best_known"
    assert findings.result(runs.loc["boasts", "run_id"]).trace == ()
    assert findings.contradictions == ()

    for name in ("segfaults", "hangs", "boasts"):
        pid = int((bench.home / f"{name}.pid").read_text(encoding="utf-8"))
        wait_until(lambda pid=pid: gone(pid), 10)
    assert list(bench.temp.iterdir()) == []
    assert capfd.readouterr().out == ""


def test_failing_commands(bench):
    runs = bench.run("""
        instances = ["chang-5x3"]
        solvers = ["fails", "silent", "garbles", "claims"]
        [commands]
        fails = ["{python}", "-c", "raise SystemExit(3)", "{plan}"]
        silent = ["{python}", "-c", "pass", "{plan}", "; touch shell-was-here"]
        garbles = ["{python}", "-c", "import sys; open(sys.argv[1], 'w').write('{')", "{plan}"]
        claims = ["{python}", "-c", '''
        import sys
        open(sys.argv[1], 'w').write('{"periods": [], "lower_bound": 7}')''', "{plan}"]
    """).runs
    assert list(runs["status"]) == ["error", "no_plan", "invalid", "invalid"]
    assert "exit status 3" in runs["reason"][0]
    assert runs["claimed_bound"][3] == 7
    assert not (bench.home / "shell-was-here").exists()


def test_clocks_are_fair(bench, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    bench.write(
        "timed.py",
        """
        import os, time
        import numpy as np
        from my_solver import solve as sweep

        def warm_up():
            time.sleep(3)  # longer than a run may take

        def solve(instance, seed):
            assert os.environ["OPENBLAS_NUM_THREADS"] == os.environ["NUMBA_NUM_THREADS"] == "1"
            if seed == 0:
                np.ones(25_000_000)
                time.sleep(0.7)
            return sweep(instance, seed)
        """,
    )
    study = 'instances = ["chang-5x3"]\nsolvers = ["timed:solve"]\nseeds = 2\ntime_limit = 0.5'
    findings = bench.run(study, workers=1)
    slow, quick = findings.runs.itertuples()
    assert slow.status == quick.status == "feasible"
    assert slow.over_limit
    assert not quick.over_limit
    assert slow.seconds - slow.cpu_seconds > 0.6
    assert slow.peak_memory_mb > 190
    assert "numpy" in findings.settings["Versions"]
    if sys.platform == "linux":
        assert slow.peak_memory_mb - quick.peak_memory_mb == pytest.approx(190, abs=30)


def test_a_solver_can_print_although_the_first_streams_were_a_windows_consoles(tmp_path):
    """Those fail on anything but a console. Closed ones stand for them."""
    script = """if True:
        import pathlib, sys
        from dtp_bench.study.execute.isolation import worker
        sys.stdout.close(), sys.stderr.close()
        worker.settle_in(pathlib.Path.cwd(), None)
        for stream in (sys.stdout, sys.stderr, sys.__stdout__):
            print("\\u0416", file=stream)
    """
    log = tmp_path / worker.LOG_FILE
    log.touch()
    environment = os.environ | worker.environment(1) | {"PYTHONIOENCODING": "cp1252"}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, check=True)
    assert log.read_text(encoding="utf-8") == "Ж\n" * 3


BURNERS = """
import multiprocessing, os, subprocess, sys, time
from concurrent.futures import ProcessPoolExecutor

def burn(seconds=0.5):
    end = time.process_time() + seconds
    while time.process_time() < end:
        pass

def burn_in_a_child():
    subprocess.run([sys.executable, "-c", "import burners; burners.burn()"], check=True)

KEPT = []

def solve(instance, how):
    if how == "grandchild":
        subprocess.run([sys.executable, "-c", "import burners; burners.burn_in_a_child()"], check=True)
    elif how == "kept":
        KEPT.append(ProcessPoolExecutor(1, multiprocessing.get_context("fork")))
        KEPT[0].submit(burn).result()
    elif how == "orphan":
        script = "import os, burners; os.fork() or burners.burn()"
        subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE, check=True)
    else:
        with multiprocessing.get_context(how).Pool(1) as pool:
            pool.apply(burn)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="other systems cannot tell")
def test_cpu_time_counts_all_of_a_runs_processes(bench, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", "/tmp")  # the path of a fork server's socket must be short
    bench.write("burners.py", BURNERS)
    runs = bench.run("""
        instances = "chang-5x3"
        solvers = ["burners.py[how=[grandchild,kept,orphan,spawn,forkserver]]", "program"]
        commands.program = ["{python}", "-c", "import burners; burners.solve(0, 'forkserver')", "{plan}"]
    """).runs
    assert list(runs["status"]) == ["no_plan"] * 6
    assert runs["cpu_seconds"].min(skipna=False) > 0.47  # Linux counts in hundredths


@pytest.mark.parametrize(("system", "ending"), [("win32", "child.communicate()"), ("darwin", "")])
def test_cpu_time_that_a_system_cannot_tell_is_left_empty(system, ending):
    script = f"""if True:
        import subprocess, sys
        from dtp_bench.study.execute.isolation.meters import DescendantsCpu
        meter = DescendantsCpu("{system}")
        print(meter.seconds())
        child = subprocess.Popen([sys.executable, "-c", ""])
        {ending}
        print(meter.seconds())
    """
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert said.stdout.split() == ["0.0", "None"]


def test_a_guardian_starts_while_another_thread_changes_the_environment():
    script = """if True:
        import os, threading
        from dtp_bench.solvers.common.guardian import Guardian
        def keep_changing():
            names = [f"PASSING_{number}" for number in range(300)]
            while True:
                for name in names:
                    os.putenv(name, "1")
                for name in names:
                    os.unsetenv(name)
        threading.Thread(target=keep_changing, daemon=True).start()
        for _ in range(10):
            guardian = Guardian()
            guardian.close()
            assert not guardian.folder.exists()
    """
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert said.returncode == 0, said.stderr
