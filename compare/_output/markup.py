"""Tables as plain text, Markdown and LaTeX. Whatever a name holds, it stays text."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterable
from itertools import accumulate

from rich.cells import cell_len

from compare._output.cells import Table
from rmcmax._text import printable

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}", "`": r"\textasciigrave{}"}
_LATEX |= {letter: "\\" + letter for letter in "&%$#_{}"}
_LATEX_LETTERS = str.maketrans(_LATEX)
_ROWS_ON_A_PAGE = 40
_LETTERS_IN_A_COLUMN = 55  # a wider table spans both columns of a page that has two
_MOST_WAITING_FLOATS = 16  # LaTeX fails when too many wait for a place
TEXT_WIDTH = 110


def wrapped(sentence: str, width: int = TEXT_WIDTH) -> str:
    return textwrap.fill(printable(sentence), width, break_on_hyphens=False, break_long_words=False)


def as_text(table: Table, note_width: int = TEXT_WIDTH) -> str:
    lines = [list(map(printable, row)) for row in [table.flat_headings, *table.rows]] if table.rows else []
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
        lines = [list(map(escaped, table.flat_headings)), rule, *(list(map(escaped, row)) for row in table.rows)]
        body = "\n".join(f"| {' | '.join(cells)} |" for cells in lines) if table.rows else ""
        blocks += [f"## {escaped(table.title)}", body, escaped(table.note)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def as_latex(sentences: Iterable[str], tables: Iterable[Table]) -> str:
    """A long table goes in parts, since `longtable` does not work in two columns."""
    blocks = [r"% Needs \usepackage{booktabs,graphicx}.", *map(_escaped, sentences)]
    uses = Counter[str]()
    for table in tables:
        for start in range(0, len(table.rows) or 1, _ROWS_ON_A_PAGE):
            uses[table.name] += 1
            label = f"tab:{table.name}" + (f"-{uses[table.name]}" if uses[table.name] > 1 else "")
            blocks.append(_floating(table, range(start, min(start + _ROWS_ON_A_PAGE, len(table.rows))), label))
            if uses.total() % _MOST_WAITING_FLOATS == 0:
                blocks.append(r"\clearpage")
    return "\n\n".join(blocks) + "\n"


def _escaped(text: str) -> str:
    return printable(text).translate(_LATEX_LETTERS)


def _spanning(table: Table) -> list[str]:
    titles = [
        rf"\multicolumn{{{width}}}{{{'c' if width > 1 else 'r'}}}{{{_escaped(title)}}}" for title, width in table.spans
    ]
    ends = accumulate(width for _, width in table.spans)
    rules = [
        rf"\cmidrule(l){{{end - width + 1}-{end}}}"
        for (title, width), end in zip(table.spans, ends, strict=True)
        if title
    ]
    return [" & ".join(titles) + r" \\", " ".join(rules)] if table.spans else []


def _floating(table: Table, rows: range, label: str) -> str:
    def line(row: int, cells: list[str]) -> str:
        texts = (
            rf"\textbf{{{text}}}" if (row, column) in table.best else text
            for column, text in enumerate(map(_escaped, cells))
        )
        return " & ".join(texts) + r" \\"

    caption = f"{table.title}. {table.note}".strip() + " The best values are bold." * bool(table.best)
    letters = sum(
        2 + max(map(len, column)) for column in zip(table.headings, *table.rows[:_ROWS_ON_A_PAGE], strict=True)
    )
    kind = "table*" if letters > _LETTERS_IN_A_COLUMN else "table"
    columns = "l" * table.text_columns + "r" * (len(table.headings) - table.text_columns)
    parts = [
        rf"\begin{{{kind}}}[tp]",
        r"\centering\small",
        rf"\caption{{{_escaped(f'{table.title}, continued.' if rows.start else caption)}}}",
        rf"\label{{{label}}}\smallskip",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        *_spanning(table),
        line(-1, table.headings),
        r"\midrule",
        *(r"\addlinespace " * (row > rows.start and row in table.rules) + line(row, table.rows[row]) for row in rows),
        r"\bottomrule",
        r"\end{tabular}}",
        rf"\end{{{kind}}}",
    ]
    return "\n".join(parts)
