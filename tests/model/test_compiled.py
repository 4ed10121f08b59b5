"""numba's disk cache across edits, upgrades and damage."""

import ntpath
import subprocess
import sys
from types import SimpleNamespace

import numba
import pytest

from dtp_bench.model.compiled import cache as kernel_cache
from dtp_bench.model.compiled import kernel

HEAD = "from typing import NamedTuple\nfrom dtp_bench.model.compiled import kernel\n"


def test_a_cached_kernel_follows_what_it_imports_even_if_that_moves(tmp_path):
    def result(helper, factor):
        for old in tmp_path.glob("helper*.py"):
            old.unlink()
        box = "class Box(NamedTuple):\n    value: int\n"
        (tmp_path / f"{helper}.py").write_text(
            f"{HEAD}{box}@kernel\ndef times(x):\n    return {factor} * x\n"
        )
        if not (caller := tmp_path / "caller.py").exists() or helper not in caller.read_text():
            body = "@kernel\ndef call(box):\n    return times(box.value)\n"
            caller.write_text(f"{HEAD}from {helper} import Box, times\n{body}")
        script = "from caller import *; print(call(Box(2)))"
        return int(subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path))

    assert [result("helper1", 3), result("helper1", 40), result("helper2", 5)] == [6, 80, 10]


def double(x):
    return 2 * x


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """A folder that holds `double`, compiled for whole numbers."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert not is_loaded(4)
    return tmp_path


def is_loaded(value):
    compiled = kernel(double)
    assert compiled(value) == 2 * value
    return bool(compiled.stats.cache_hits)


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[: len(data) // 2], lambda data: data[:200] + b"\xff" * 8 + data[208:]],
    ids=["emptied", "truncated", "overwritten"],
)
def test_a_damaged_file_is_compiled_again_and_mended(cache, pattern, damage):
    (path,) = cache.rglob(pattern)
    path.write_bytes(damage(path.read_bytes()))
    assert [is_loaded(4), is_loaded(4)] == [False, True]


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_file_that_can_be_neither_read_nor_written_is_done_without(cache, pattern):
    (path,) = cache.rglob(pattern)
    path.unlink()
    path.mkdir()
    assert [is_loaded(4), is_loaded(4)] == [False, False]


def test_the_code_for_other_types_is_not_run(cache):
    """As after a full disk, when the new index was written and the new code was not."""
    (index,), (code,) = cache.rglob("*.nbi"), cache.rglob("*.nbc")
    for_whole_numbers = code.read_bytes()
    index.unlink()
    assert not is_loaded(0.25)
    code.write_bytes(for_whole_numbers)
    assert [is_loaded(0.25), is_loaded(0.25)] == [False, True]


@pytest.mark.parametrize(
    ("folder", "expected"),
    [(r"C:\a/b", r"\\?\C:\a\b"), (r"\\pc\share\a", r"\\?\UNC\pc\share\a"), (r"\\?\C:\a", r"\\?\C:\a")],
)
def test_windows_gets_paths_without_a_limit(monkeypatch, folder, expected):
    monkeypatch.setattr(kernel_cache, "os", SimpleNamespace(path=ntpath))
    assert kernel_cache.without_length_limit(folder) == expected
