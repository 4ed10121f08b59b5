"""Tables for a paper (booktabs), and a document that sets them all."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from dtp_bench.report.document import Cell, Column, Table, column_groups
from dtp_bench.report.plots.style import cjk_fonts
from dtp_bench.report.writers.latex_layout import WRAPPED_SHARE, Layout, fitted
from dtp_bench.report.writers.latex_text import LETTERS_COMMAND, LETTERS_DEFINITION, escape

_KEPT_TOGETHER = 8
_CJK = re.compile("[\u3040-\u9fff\uac00-\ud7a3]")
# For each font encoding, files that show that it is installed, with fonts that are outlines and not bitmaps.
_OPTIONAL_ENCODINGS = {"T2A": ("t2aenc.def", "lh-lcy.sty", "type1ec.sty"), "LGR": ("lgrenc.def", "lgrcmr.fd")}


def _cell(cell: Cell, column: Column) -> str:
    if column.wraps:  # it may hold a path, which has no spaces to break at
        return re.sub("[/,]", r"\g<0>\\allowbreak{}", escape(cell.text))
    return rf"\textbf{{{escape(cell.text)}}}" if cell.bold else escape(cell.text)


def _alignment(column: Column) -> str:
    return rf"p{{{WRAPPED_SHARE}\linewidth}}" if column.wraps else "r" if column.numeric else "l"


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _head(layout: Layout) -> list[str]:
    lines, spans, rules, start = [r"\toprule"], [], "", 1
    for group, span in column_groups(layout.columns):
        spans.append(rf"\multicolumn{{{span}}}{{c}}{{{escape(group)}}}")
        rules += rf"\cmidrule(l){{{start}-{start + span - 1}}}" * bool(group)
        start += span
    lines += [_row(spans), rules] * bool(rules)
    height = max(map(len, layout.titles))
    titles = ([""] * (height - len(title)) + title for title in layout.titles)
    return [*lines, *(_row(map(escape, line)) for line in zip(*titles, strict=True)), r"\midrule"]


def _body(layout: Layout) -> Iterator[str]:
    """Where there are headings, a page ends before one, unless the rows under it are too many."""
    under = _KEPT_TOGETHER
    for index, (line, following) in enumerate(pairwise([*layout.lines, ""])):
        under = 0 if isinstance(line, str) else under + 1
        if isinstance(line, str):
            heading = rf"\multicolumn{{{len(layout.columns)}}}{{@{{}}l}}{{\itshape {escape(line)}}} \\*"
            yield from [r"\addlinespace[3pt]"] * bool(index) + [heading]
        else:
            kept = under < _KEPT_TOGETHER and not isinstance(following, str)
            yield _row(map(_cell, line, layout.columns)) + "*" * kept


def table_file(table: Table) -> str:
    """As wide as a plain article's text at most: a float, or a longtable if it would not fit a page."""
    layouts = fitted(table)
    is_long = layouts[0].is_long
    lines: list[str] = []
    for index, layout in enumerate(layouts):
        caption = rf"\caption{{{escape(f'{table.title}. {table.note}'.strip())}}}\label{{tab:{table.name}}}"
        caption = rf"\caption{{{escape(table.title)}, continued.}}" if index else caption
        size = rf"\{layout.size.command}\setlength{{\tabcolsep}}{{{layout.size.padding}pt}}"
        columns, head = "{@{}" + "".join(map(_alignment, layout.columns)) + "@{}}", _head(layout)
        if is_long:
            lines += [rf"\begingroup{size}", rf"\begin{{longtable}}{columns}", caption + r" \\"]
            lines += [*head, r"\endfirsthead", *head, r"\endhead", r"\bottomrule", r"\endfoot"]
            lines += [*_body(layout), r"\end{longtable}", r"\endgroup"]
        else:
            lines += [r"\begin{table}[htbp]", rf"\centering{size}", caption, r"\smallskip"]
            lines += [rf"\begin{{tabular}}{columns}", *head, *_body(layout), r"\bottomrule"]
            lines += [r"\end{tabular}", r"\end{table}"]
    definitions = [LETTERS_DEFINITION] * any(LETTERS_COMMAND in line for line in lines)
    return "\n".join([rf"% Needs \usepackage{{booktabs{',longtable' * is_long}}}", *definitions, *lines, ""])


def _fonts(source: str, needs_cjk: bool) -> Iterator[str]:
    if needs_cjk:
        yield r"\ifdefined\Umathchar\usepackage{fontspec}"
        yield from (rf"\IfFontExistsTF{{{font}}}{{\setmainfont{{{font}}}}}{{}}" for font in cjk_fonts()[:1])
        yield r"\else"
    for encoding, files in _OPTIONAL_ENCODINGS.items():
        if f"{LETTERS_COMMAND}{{{encoding}}}" in source:
            conditions = "".join(rf"\IfFileExists{{{file}}}{{" for file in files)
            yield conditions + rf"\usepackage[{encoding},T1]{{fontenc}}" + "}{}" * len(files)
    yield from [r"\usepackage[T1]{fontenc}", r"\usepackage{lmodern}", *[r"\fi"] * needs_cjk]


def main_file(tables: Sequence[Table]) -> str:
    """pdflatex always compiles it, but only xelatex and a system font can set Korean, Chinese or Japanese."""
    source = "".join(map(table_file, tables))
    needs_cjk = bool(_CJK.search(source))
    lines = [
        f"% Compile with: {'xelatex' if needs_cjk else 'pdflatex'} tables.tex (twice, to align long tables)",
        r"\documentclass{article}",
        *_fonts(source, needs_cjk),
    ]
    lines += [r"\usepackage[a4paper,margin=20mm]{geometry}", r"\usepackage{booktabs,longtable}"]
    lines += [r"\setlength{\LTcapwidth}{\textwidth}", r"\begin{document}\small"]
    lines += [rf"\input{{{table.name}.tex}}\clearpage" for table in tables]
    return "\n".join([*lines, r"\end{document}", ""])
