"""The kinds of column that tables are made of."""

import math
from collections.abc import Callable

import pandas as pd

from dtp_bench.analysis.scoring import closes
from dtp_bench.report import words
from dtp_bench.report.document import Cell, Column, Row


def _number(row: Row, key: str) -> float:
    return math.nan if pd.isna(row[key]) else float(row[key])


def text(title: str, key: str, *, wraps: bool = False) -> Column:
    def cell(row: Row) -> Cell:
        return Cell(words.UNKNOWN if pd.isna(row[key]) else words.one_line(str(row[key])))

    return Column(title, cell, numeric=False, wraps=wraps)


def number(title: str, key: str, show: Callable[[float], str] = words.amount, *, bold: str = "") -> Column:
    """`bold` names the column of flags that marks the best rows."""

    def cell(row: Row) -> Cell:
        value = _number(row, key)
        return Cell(
            show(value) if math.isfinite(value) else words.UNKNOWN, value, bold=bool(bold and row[bold])
        )

    return Column(title, cell)


def whole(title: str, key: str) -> Column:
    return number(title, key, "{:,.0f}".format)


def failures(title: str = "Failed", key: str = "failed") -> Column:
    return Column(title, lambda row: Cell(f"{row[key]:,}", row[key], "failed" if row[key] else ""))


def gap(title: str, key: str, kind: str = "gap_kind", *, lowest: float = math.nan) -> Column:
    """A gap that ties with `lowest` is bold."""

    def cell(row: Row) -> Cell:
        value = _number(row, key)
        if not math.isfinite(value):
            return Cell(words.UNKNOWN)
        return Cell(words.gap(value, row[kind]), value, row[kind], closes(1 + lowest, 1 + value))

    return Column(title, cell)


def interval(title: str, low: str, high: str) -> Column:
    """One number where both ends read the same."""

    def cell(row: Row) -> Cell:
        start, end = words.amount(_number(row, low)), words.amount(_number(row, high))
        if start == end:
            return Cell(start, _number(row, low))
        return Cell(f"{start} or more" if end == words.UNKNOWN else f"{start} to {end}", _number(row, low))

    return Column(title, cell)
