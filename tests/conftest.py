import gc
import json
import os
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest
import typer
from hypothesis import HealthCheck, settings

from dtp_bench.cli import main
from dtp_bench.report.plots import canvas, style
from tests import forked_workers

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

gc.set_threshold(50_000)  # by default the collector keeps looking through the libraries' objects
typer.main.get_command = cache(typer.main.get_command)  # building it takes longer than most commands


def pytest_collection_modifyitems(items):
    """The longest tests go first, so that no core is left idle at the end."""
    items.sort(key=lambda item: (item.path.name != "test_docs.py", item.path.parent.name != "study"))


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(autouse=True)
def _forked_workers(request, monkeypatch):
    """A worker's imports take longer than most tests' runs."""
    if sys.platform == "linux" and not request.node.get_closest_marker("fresh_workers"):
        forked_workers.server()
        monkeypatch.setattr("loky.ProcessPoolExecutor", forked_workers.executor)


@pytest.fixture(autouse=True)
def _outline_fonts(request, monkeypatch):
    """Cutting a TrueType font down to a PDF's letters takes as long as drawing the figure."""
    if not request.node.get_closest_marker("truetype_fonts"):
        monkeypatch.setattr(canvas, "settings", lambda: style.settings() | {"pdf.fonttype": 3})


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Sets that the developer has fetched must not change what a test sees."""
    os.environ["DTP_BENCH_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def data():
    """The folder of reference data that is not part of the project."""
    folder = os.environ.get("DTP_BENCH_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set DTP_BENCH_DATA to the reference data folder")
    return Path(folder).resolve()


@pytest.fixture
def no_report(monkeypatch):
    """For a test that reads a study's results alone."""
    monkeypatch.setattr("dtp_bench.report.build_report", lambda *_, **__: [])


@pytest.fixture
def no_set_values(monkeypatch):
    """For a test that needs a bundled instance whose optimum is unknown."""
    monkeypatch.setattr("dtp_bench.formats.set_members._by_size", dict)


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Run a command line, split at spaces, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        with pytest.raises(SystemExit) as ended:
            main([*line.split(), *map(str, more)])
        return Ran(ended.value.code, *capfd.readouterr())

    return run
