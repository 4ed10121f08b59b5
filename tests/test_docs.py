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
OUTPUT = re.compile(r"^```output\n(.*?)^```", re.MULTILINE | re.DOTALL)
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
        env=os.environ | {"PATH": path, "MPLBACKEND": "agg", "PYTHONUTF8": "1"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        timeout=900,
    )
    assert ran.returncode == 0, ran.stdout + ran.stderr
    printed = " ".join(ran.stdout.split())
    for line in "".join(OUTPUT.findall(page.read_text(encoding="utf-8"))).splitlines():
        assert " ".join(line.split()) in printed


def test_the_tutorial_shows_the_ga_that_it_runs():
    blocks = BLOCK.findall((ROOT / "docs/tutorial.md").read_text(encoding="utf-8"))
    shown = "\n\n".join(code for language, code in blocks if language == "python")
    assert shown == (ROOT / "examples/my_ga.py").read_text(encoding="utf-8").split("\n\n", 1)[1]


def test_the_readme_lists_every_page():
    manual = (ROOT / "README.md").read_text(encoding="utf-8").partition("## Manual")[2]
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in manual] == []


def test_the_architecture_names_files_that_exist():
    text = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    paths = re.findall(r"`([\w/]+(?:\.py|/))`", text)
    assert paths
    assert [p for p in paths if not (ROOT / "dtp_bench" / p).exists() and not (ROOT / p).exists()] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_headings(page):
    links = re.findall(r"\]\((?!https?:)([^)#\s]*)#([^)]+)\)", page.read_text(encoding="utf-8"))
    assert [link for link in links if link[1] not in anchors(page.parent / (link[0] or page.name))] == []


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
