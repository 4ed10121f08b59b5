"""Replacing one report by the next, without touching anything else in the folder."""

import json
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from dtp_bench.formats.files import write_atomically

MANIFEST = ".report-files.json"
_REMOVABLE = re.compile(r"tables/[a-z0-9-]+\.(md|csv|tex|xlsx)|figures/[a-z0-9-]+\.(svg|pdf)")


def replace_files(folder: Path, files: Mapping[str, str | bytes]) -> list[Path]:
    """Write `files`, and remove those that only the earlier report wrote."""
    stale = _earlier(folder) - files.keys()
    # Listed before they are written, so that an interrupted report is still cleared by the next.
    _record(folder, stale | files.keys())
    for name, content in files.items():
        write_atomically(folder / name, content)
    for name in stale:
        (folder / name).unlink(missing_ok=True)
        with suppress(OSError):  # only an empty folder goes
            (folder / name).parent.rmdir()
    _record(folder, files.keys())
    return [folder / name for name in files]


def _earlier(folder: Path) -> set[str]:
    """Without a readable list nothing is known to be ours."""
    try:
        listed = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))["files"]
        return {name for name in listed if _REMOVABLE.fullmatch(name)}
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def _record(folder: Path, names: Collection[str]) -> None:
    write_atomically(folder / MANIFEST, json.dumps({"format": 1, "files": sorted(names)}, indent=1) + "\n")
