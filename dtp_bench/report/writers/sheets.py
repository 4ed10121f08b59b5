"""Tables as unrounded data: CSV files and one workbook."""

import io
import re
import zipfile
from collections.abc import Sequence

from dtp_bench.formats.cells import csv_text, xlsx_bytes
from dtp_bench.report.document import Table
from dtp_bench.report.marks import unmarked

_SHEET_NAME = 31  # Excel's limit


def _rows(table: Table) -> list[list[object]]:
    data = unmarked(table.data).astype(object)
    return [
        [name.replace("\u00a0", " ") for name in data.columns],
        *data.where(data.notna(), None).to_numpy().tolist(),
    ]


def csv_file(table: Table) -> bytes:
    """Excel needs a byte-order mark to read anything but ASCII."""
    text = csv_text(_rows(table))
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace")


def workbook(tables: Sequence[Table]) -> bytes:
    sheets = {}
    for number, table in enumerate(tables, start=1):
        fits = len(table.name) <= _SHEET_NAME
        sheets[table.name if fits else f"{table.name[: _SHEET_NAME - 4]}~{number}"] = _rows(table)
    return _undated(xlsx_bytes(sheets))


def _undated(xlsx: bytes) -> bytes:
    """The same workbook without the time of writing, so that the same results give the same bytes."""
    undated = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(xlsx)) as source, zipfile.ZipFile(undated, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            if name == "docProps/core.xml":
                content = re.sub(rb"<dcterms:(created|modified)\b.*?</dcterms:\1>", b"", content)
            target.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return undated.getvalue()
