"""What is promised to those who install the package."""

import ast
import subprocess
import sys
import tomllib
import zipfile
from importlib import import_module
from pathlib import Path

import pytest

import dtp_bench

ROOT = Path(__file__).parents[1]
PUBLIC = """
Audit BoundError Budget Decoder Depot Explanation Findings InputError InputWarning Instance Period Plan
Policy Proposal ReadOptions Result Retailer RouterComparison SetSummary Simulation Solver Stop TracePoint
Truck Tuning Verdict Verification Violation audit best_quantities bundled_names check check_file compare
compare_routers convert estimate_study explain fetch generate list_sets load_findings load_results online
plot_calendar plot_convergence plot_gaps plot_gaps_by_size plot_losses plot_profile plot_progress
plot_routers plot_routes read_instance read_plan route run_study save_audit_figure save_plan_figure solve
submit summary_table tune verify write_instance write_plan write_report
"""


def test_the_public_names_are_pinned():
    assert dtp_bench.__all__ == PUBLIC.split()
    with pytest.raises(AttributeError):
        _ = dtp_bench.slove


def test_type_checkers_see_the_same_objects():
    stub = ast.parse((ROOT / "dtp_bench/__init__.pyi").read_text(encoding="utf-8")).body
    imports = [node for node in stub if isinstance(node, ast.ImportFrom)]
    typed = {
        alias.name: getattr(import_module(node.module), alias.name)
        for node in imports
        for alias in node.names
    }
    assert typed == {name: getattr(dtp_bench, name) for name in dtp_bench.__all__}
    assert ast.literal_eval(stub[-1].value) == dtp_bench.__all__


def test_the_version_is_the_distributions():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert dtp_bench.__version__ == project["version"]


def test_the_wheel_holds_the_instances_and_templates(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        held = set(wheel.namelist())
        wheel.extractall(tmp_path)
    files = [path for path in (ROOT / "dtp_bench").rglob("*.*") if "__pycache__" not in path.parts]
    assert any(path.suffix == ".j2" for path in files)
    assert {path.relative_to(ROOT).as_posix() for path in files} <= held
    shipped = {path.relative_to(ROOT).as_posix() for path in (ROOT / "instances").rglob("*.*")}
    assert {f"dtp_bench/{name}" for name in shipped} <= held

    names = "'chang-20x8', 'set:small/5x4-uniform-steady-*'"
    script = f"import dtp_bench as d; print(*(d.read_instance(n).num_periods for n in ({names})), d.__file__)"
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.strip() == f"8 4 {tmp_path / 'dtp_bench' / '__init__.py'}"
