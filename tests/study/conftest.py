import tempfile

import pytest

from tests.study.bench import Bench


@pytest.fixture
def bench(tmp_path, monkeypatch):
    bench = Bench(tmp_path)
    monkeypatch.setenv("TMPDIR", str(bench.temp))
    monkeypatch.setattr(tempfile, "tempdir", str(bench.temp))
    monkeypatch.setenv("DTP_BENCH_CACHE", str(tmp_path / "cache"))
    yield bench
    for process in bench.started:
        if process.poll() is None:
            process.kill()
            process.communicate()
