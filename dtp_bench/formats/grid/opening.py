"""A file's bytes as text, or as sheets."""

from dataclasses import replace
from pathlib import Path

from dtp_bench.formats.decoding import decode
from dtp_bench.formats.files import located, read_bytes
from dtp_bench.formats.grid import delimited, workbook
from dtp_bench.formats.grid.sheet import Sheet
from dtp_bench.formats.headings.explained import meanings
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
    sheets = [delimited.parse_sheet(text, str(source))] if text else workbook.parse_sheets(data, str(source))
    given = meanings(options.column or ())
    return [replace(sheet, decimal=options.decimal, meanings=given) for sheet in sheets]


def open_sheets(path: str | Path, options: ReadOptions) -> list[Sheet]:
    with located(path):
        data = read_bytes(path)
        return sheets_of(data, text_of(data, options), path, options)
