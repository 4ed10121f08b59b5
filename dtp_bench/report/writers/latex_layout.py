"""Fitting a table to the text width of a plain portrait article, with no package to scale or turn it."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, product
from typing import NamedTuple

from dtp_bench.report.document import Cell, Column, Table
from dtp_bench.report.words import UNKNOWN, shorten
from dtp_bench.report.writers.latex_text import romanised

TEXT_WIDTH, WRAPPED_SHARE = 345.0, 0.4  # points; the share of it that a column of prose takes
_BODY_HEIGHT = 345  # points of a page that are left for rows beside a long caption
# Computer Modern's letters in ems, rounded up. Any other takes a whole em, or what its romanisation needs.
_EMS = {
    **dict.fromkeys("0123456789acegkoqvxyz*/$–", 0.5),
    **dict.fromkeys("bdhnpuS_", 0.56),
    **dict.fromkeys("ijl.,:;'’[]!|", 0.28),
    **dict.fromkeys("frstI()- \u00a0", 0.39),
    **dict.fromkeys("ABCDEFGHJKLNOPQRTUVXYZ%mw=+<>≤≥≈×†", 0.8),
}
_BOLD, _ITALIC = 1.16, 1.03


class Size(NamedTuple):
    command: str
    em: float  # in points, like the next two
    padding: float
    line: float


_SIZES = (Size("small", 9.25, 6, 11), Size("small", 9.25, 4, 11), Size("footnotesize", 8.5, 3, 9.5))
_SMALLEST = Size("scriptsize", 8.0, 2.5, 8)
Line = Sequence[Cell] | str  # a row of cells, or a heading over the rows below it


def _ems(text: str) -> float:
    return sum(_EMS.get(letter) or max(1.0, 0.6 * len(romanised(letter))) for letter in text)


@dataclass(frozen=True)
class Layout:
    columns: Sequence[Column]
    lines: Sequence[Line]
    keys: int  # the first columns, which every part of a split table repeats
    size: Size = _SIZES[-1]

    @cached_property
    def _cell_ems(self) -> list[float]:
        rows = (line for line in self.lines if not isinstance(line, str))
        return [
            max(_ems(c.text) * (_BOLD if c.bold else 1) for c in cells) for cells in zip(*rows, strict=True)
        ]

    @cached_property
    def titles(self) -> list[list[str]]:
        """Each column's title in lines, about as wide as its cells."""
        return [
            _broken(c.title, max(int(2 * ems), 7))
            for c, ems in zip(self.columns, self._cell_ems, strict=True)
        ]

    def _widths(self) -> list[float]:
        return [
            2 * self.size.padding
            + (WRAPPED_SHARE * TEXT_WIDTH if column.wraps else self.size.em * max(ems, *map(_ems, title)))
            for column, ems, title in zip(self.columns, self._cell_ems, self.titles, strict=True)
        ]

    @property
    def heading_width(self) -> float:
        return _ITALIC * self.size.em * max(_ems(line) if isinstance(line, str) else 0 for line in self.lines)

    @property
    def is_long(self) -> bool:
        return len(self.lines) * self.size.line > _BODY_HEIGHT

    def fits(self) -> bool:
        total = -2 * self.size.padding  # the table has none at its edges
        for group, own in groupby(zip(self.columns, self._widths(), strict=True), lambda pair: pair[0].group):
            total += max(sum(width for _, width in own), self.size.em * _ems(group) + 2 * self.size.padding)
        return max(total, self.heading_width) <= TEXT_WIDTH

    def with_columns(self, kept: Sequence[int]) -> "Layout":
        lines = [line if isinstance(line, str) else [line[n] for n in kept] for line in self.lines]
        return replace(self, columns=[self.columns[n] for n in kept], lines=lines)


def _broken(title: str, width: int) -> list[str]:
    lines = [""]
    for word in re.split(r"(?<=[ \u00a0\-,=+:_])|(?=\[)", title):
        for piece in [word] if len(word) <= 16 else textwrap.wrap(word, 16, drop_whitespace=False):
            if lines[-1] and len((lines[-1] + piece).rstrip()) > width:
                lines.append("")
            lines[-1] += piece
    return [line.strip() for line in lines]


def fitted(table: Table) -> list[Layout]:
    """One line a row if that fits; else folded; else the folded table in parts, a few columns each."""
    keys = next((n for n, column in enumerate(table.columns) if column.numeric or column.wraps), 1)
    flat = Layout(table.columns, table.rows, max(keys, 1))
    if any(column.group for column in table.columns):
        layouts = [flat, _stacked(table, tight=False), _stacked(table, tight=True)]
    else:
        layouts = [flat, _headed(flat)]
    layouts = [layout for layout in layouts if layout.heading_width <= TEXT_WIDTH]
    choices = [*product(layouts, _SIZES), *product(layouts, [_SMALLEST])]
    sized = (replace(layout, size=size) for layout, size in choices)
    whole = next((layout for layout in sized if layout.fits()), None)
    if whole and whole.is_long and not (smaller := replace(whole, size=_SIZES[-1])).is_long:
        return [smaller]
    return [whole] if whole else list(_parts(layouts[-1]))


def _heading(cell: Cell) -> str:
    return shorten(cell.text, 64)


def _headed(flat: Layout) -> Layout:
    """The first of several columns of names becomes headings."""
    if flat.keys < 2:
        return flat
    lines: list[Line] = []
    for name, rows in groupby(flat.lines, lambda row: row[0]):
        assert isinstance(name, Cell)
        lines += [_heading(name), *(row[1:] for row in rows)]
    return Layout(flat.columns[1:], lines, flat.keys - 1)


def _stacked(table: Table, *, tight: bool) -> Layout:
    """Each group becomes one column, and each row a heading over a line for each of the groups' titles.

    The other columns stay, or if `tight` are written out in the headings.
    """
    first = table.columns[0]
    others = [n for n, column in enumerate(table.columns) if n and not column.group]
    shared, told = ([], others) if tight else (others, [])
    places = {(column.group, column.title): n for n, column in enumerate(table.columns) if column.group}
    groups = list(dict.fromkeys(group for group, _ in places))
    fullest = sorted(groups, key=lambda group: -sum(own == group for own, _ in places))
    titles = list(dict.fromkeys(title for group in fullest for own, title in places if own == group))
    lines: list[Line] = []
    for row in table.rows:
        facts = ", ".join(f"{table.columns[n].title.lower()} {row[n].text}" for n in told)
        lines.append(_heading(row[0]) + f" ({facts})" * bool(facts))
        for title in titles:
            cells = [row[places[g, title]] if (g, title) in places else Cell(UNKNOWN) for g in groups]
            lead = [row[n] if title == titles[0] else Cell("") for n in shared]
            lines.append([Cell(title), *lead, *cells])
    across = [replace(first, title=group, numeric=True) for group in groups]
    return Layout([first, *(table.columns[n] for n in shared), *across], lines, 1 + len(shared))


def _parts(layout: Layout) -> Iterator[Layout]:
    kept = keys = list(range(layout.keys))
    for column in range(layout.keys, len(layout.columns)):
        if kept != keys and not layout.with_columns([*kept, column]).fits():
            yield layout.with_columns(kept)
            kept = keys
        kept = [*kept, column]
    yield layout.with_columns(kept)
