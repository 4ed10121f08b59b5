"""A file's bytes as text, or as sheets."""

from pathlib import Path

from dtp_bench.formats.decoding import decode
from dtp_bench.formats.files import located, read_bytes
from dtp_bench.formats.grid import delimited, workbook
from dtp_bench.formats.grid.sheet import Sheet
from dtp_bench.formats.options import ReadOptions
from dtp_bench.model import InputError


def text_of(data: bytes, options: ReadOptions) -> str:
    """Empty for a workbook."""
    if workbook.recognises(data):
        return ""
    text = decode(data, options.encoding)
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def sheets_of(data: bytes, text: str, source: str | Path, options: ReadOptions) -> list[Sheet]:
    if text:
        return [delimited.parse_sheet(text, str(source), options.decimal)]
    return workbook.parse_sheets(data, str(source), options.decimal)


def open_sheets(path: str | Path, options: ReadOptions) -> list[Sheet]:
    with located(path):
        data = read_bytes(path)
        return sheets_of(data, text_of(data, options), path, options)
