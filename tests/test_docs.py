"""Run the manual: each page's sh and python blocks in order, in a scratch copy of the examples."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from textwrap import dedent

import pytest

import dtp_bench

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

BLOCK = re.compile(r"^ *```(sh|python)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
SET_UP = re.compile(r"^(make|git|(\S*python3? -m |uv )?(pip|pipx|tool) install)\b.*$", re.MULTILINE)

# A page's Python blocks share their names, so one interpreter runs them all and starts the shell's.
SHELL_CALL = "__import__('subprocess').run(['sh', '-e', '-c', {!r}], check=True)\n"


def program(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return "".join(
        dedent(code) if language == "python" else SHELL_CALL.format(SET_UP.sub("", dedent(code)))
        for language, code in blocks
    )


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")
@pytest.mark.parametrize("page", list(filter(program, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    for folder in ("examples", "instances"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    ran = subprocess.run(
        [sys.executable, "-c", program(page)],
        cwd=tmp_path,
        env=os.environ | {"PATH": path, "MPLBACKEND": "agg"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert ran.returncode == 0, ran.stdout + ran.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)[^)]*\)", BLOCK.sub("", page.read_text(encoding="utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("path", [*PAGES, *sorted(ROOT.glob("examples/*.py"))], ids=lambda path: path.name)
def test_only_public_names_are_imported(path):
    text = path.read_text(encoding="utf-8")
    assert re.findall(r"(?:from|import) dtp_bench\.\w+", text) == []
    imported = re.findall(r"\w+", " ".join(re.findall(r"from dtp_bench import (.*)", text)))
    assert set(imported) <= set(dtp_bench.__all__)
