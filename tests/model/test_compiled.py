"""numba's disk cache across edits and upgrades."""

import subprocess
import sys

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
