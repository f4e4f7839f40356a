"""Tables as plain text, Markdown and LaTeX. Whatever a name holds, it stays text."""

import re
import textwrap
from collections.abc import Iterable

from rich.cells import cell_len

from compare._output.cells import Table
from rmcmax._text import printable

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}", "`": r"\textasciigrave{}"}
_LATEX |= {letter: "\\" + letter for letter in "&%$#_{}"}
_LATEX_LETTERS = str.maketrans(_LATEX)
_LONGEST_FLOATING_TABLE = 40
TEXT_WIDTH = 110


def wrapped(sentence: str, width: int = TEXT_WIDTH) -> str:
    return textwrap.fill(printable(sentence), width, break_on_hyphens=False, break_long_words=False)


def as_text(table: Table, note_width: int = TEXT_WIDTH) -> str:
    lines = [list(map(printable, row)) for row in [table.headings, *table.rows]] if table.rows else []
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]

    def laid_out(cells: list[str]) -> str:
        pads = [" " * (width - cell_len(cell)) for cell, width in zip(cells, widths, strict=True)]
        return "  ".join(
            cell + pad if place < table.text_columns else pad + cell
            for place, (cell, pad) in enumerate(zip(cells, pads, strict=True))
        ).rstrip()

    return "\n".join(filter(None, [printable(table.title), *map(laid_out, lines), wrapped(table.note, note_width)]))


def as_markdown(sentences: Iterable[str], tables: Iterable[Table]) -> str:
    def escaped(text: str) -> str:
        text = re.sub(r"([\\`*_\[\]|$~#!])", r"\\\1", printable(text))
        return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")

    blocks = list(map(escaped, sentences))
    for table in tables:
        rule = ["---" if place < table.text_columns else "---:" for place in range(len(table.headings))]
        lines = [list(map(escaped, table.headings)), rule, *(list(map(escaped, row)) for row in table.rows)]
        body = "\n".join(f"| {' | '.join(cells)} |" for cells in lines) if table.rows else ""
        blocks += [f"## {escaped(table.title)}", body, escaped(table.note)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def as_latex(sentences: Iterable[str], tables: Iterable[Table]) -> str:
    def escaped(text: str) -> str:
        return printable(text).translate(_LATEX_LETTERS)

    def line(cells: list[str]) -> str:
        return " & ".join(map(escaped, cells)) + r" \\"

    blocks = [r"% Needs \usepackage{booktabs,graphicx,longtable}.", *map(escaped, sentences)]
    for table in tables:
        columns = "l" * table.text_columns + "r" * (len(table.headings) - table.text_columns)
        caption = rf"\caption{{{escaped(f'{table.title}. {table.note}'.strip())}}}"
        head, body = [r"\toprule", line(table.headings), r"\midrule"], [*map(line, table.rows), r"\bottomrule"]
        if len(table.rows) > _LONGEST_FLOATING_TABLE:
            parts = [
                rf"\begin{{longtable}}{{{columns}}}",
                caption + r" \\",
                *head,
                r"\endfirsthead",
                *head,
                r"\endhead",
                *body,
                r"\end{longtable}",
            ]
        else:
            parts = [
                r"\begin{table}",
                r"\centering\small",
                caption,
                r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
                rf"\begin{{tabular}}{{{columns}}}",
                *head,
                *body,
                r"\end{tabular}}",
                r"\end{table}",
            ]
        blocks.append("\n".join(parts))
    return "\n\n".join(blocks) + "\n"
