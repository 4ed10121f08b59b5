"""Tables for a paper (booktabs), and a document that sets them all."""

import re
from collections.abc import Sequence

from dtp_bench.report.document import Cell, Column, Table
from dtp_bench.report.plots.style import cjk_fonts
from dtp_bench.report.words import one_line

_ESCAPES = str.maketrans(
    {
        **{symbol: f"\\{symbol}" for symbol in "&%$#_{}"},
        # After \\ or a rule, LaTeX would take these two for the start of an option.
        **{symbol: f"{{{symbol}}}" for symbol in "[*"},
        **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
        **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\textasciigrave{}"},
        **{"≤": r"$\leq$", "≥": r"$\geq$", "≈": r"$\approx$", "×": r"$\times$", "…": r"\dots{}"},
        **{"\u00a0": "~", "’": "'", "–": r"\textendash{}"},
    }
)
_BEYOND_LATIN = re.compile("[^\x00-\u017f]")
_ROWS_ON_A_PAGE = 30


def escape(text: str) -> str:
    return re.sub("-(?=-)", "-{}", one_line(text).translate(_ESCAPES))


def _cell(cell: Cell) -> str:
    return rf"\textbf{{{escape(cell.text)}}}" if cell.bold else escape(cell.text)


def _alignment(column: Column) -> str:
    return r"p{0.4\linewidth}" if column.wraps else "r" if column.numeric else "l"


def table_file(table: Table) -> str:
    """A float, or a longtable if it would not fit a page."""
    layout = "".join(map(_alignment, table.columns))
    caption = rf"\caption{{{escape(f'{table.title}. {table.note}'.strip())}}}\label{{tab:{table.name}}}"
    head = [r"\toprule", " & ".join(escape(column.title) for column in table.columns) + r" \\", r"\midrule"]
    body = [" & ".join(map(_cell, row)) + r" \\" for row in table.rows]
    if len(body) > _ROWS_ON_A_PAGE:
        lines = [
            r"% Needs \usepackage{booktabs,longtable}",
            rf"\begin{{longtable}}{{{layout}}}",
            caption + r" \\",
        ]
        lines += [*head, r"\endfirsthead", *head, r"\endhead", r"\bottomrule", r"\endfoot", *body]
        return "\n".join([*lines, r"\end{longtable}", ""])
    lines = [
        r"% Needs \usepackage{booktabs}",
        r"\begin{table}[htbp]",
        r"\centering\small",
        caption,
        r"\smallskip",
    ]
    lines += [rf"\begin{{tabular}}{{{layout}}}", *head, *body, r"\bottomrule", r"\end{tabular}"]
    return "\n".join([*lines, r"\end{table}", ""])


def main_file(tables: Sequence[Table]) -> str:
    """For pdflatex, unless a name needs a script that only xelatex and a system font can set."""
    engine, fonts = "pdflatex", [r"\usepackage[T1]{fontenc}", r"\usepackage{lmodern}"]
    if any(_BEYOND_LATIN.search(table_file(table)) for table in tables):
        engine, fonts = "xelatex", [r"\usepackage{fontspec}"]
        fonts += [rf"\IfFontExistsTF{{{font}}}{{\setmainfont{{{font}}}}}{{}}" for font in cjk_fonts()[:1]]
    lines = [
        f"% Compile with: {engine} tables.tex (twice, to align long tables)",
        r"\documentclass{article}",
        *fonts,
    ]
    lines += [r"\usepackage[a4paper,landscape,margin=15mm]{geometry}", r"\usepackage{booktabs,longtable}"]
    lines += [r"\setlength{\LTcapwidth}{\textwidth}", r"\begin{document}\small"]
    lines += [rf"\input{{{table.name}.tex}}\clearpage" for table in tables]
    return "\n".join([*lines, r"\end{document}", ""])
