"""The ranking and the finding, cut to fit a terminal's screen."""

from dataclasses import replace

from rich.cells import cell_len

from compare._analysis.analysis import Analysis
from compare._output import markup, tables
from compare._output.cells import Table
from compare._output.findings import cautions, findings

_LEAST_WANTED_FIRST = ("absolute", "median %", "win/tie/loss", "time", "worst %", "optima")
_FEWEST_ROWS = 5
_OTHER_LINES = 9  # the table's title, headings and note; the command, what was read, the hint and the prompt


def one_screen(analysis: Analysis, columns: int, lines: int, by: str | None = None) -> str:
    """A table by group, which was asked for, goes first and whole."""
    width = min(max(40, columns), markup.TEXT_WIDTH)
    sentences = "\n".join(markup.wrapped(sentence, width) for sentence in findings(analysis) + cautions(analysis))
    ranking = _shortened(tables.ranking(analysis), max(_FEWEST_ROWS, lines - _OTHER_LINES - sentences.count("\n")))
    for heading in _LEAST_WANTED_FIRST:
        if max(map(cell_len, markup.as_text(ranking, width).splitlines())) > columns:
            ranking = _without(ranking, ranking.headings.index(heading))
    by = by or analysis.settings.get("by")
    shown = [tables.by_group(analysis, by), ranking] if by else [ranking]
    return "\n\n".join([*(markup.as_text(table, width) for table in shown), sentences])


def _shortened(table: Table, rows: int) -> Table:
    note = f"The first {rows} of {len(table.rows)} methods." if len(table.rows) > rows else ""
    return replace(table, rows=table.rows[:rows], note=note)


def _without(table: Table, column: int) -> Table:
    headings, *rows = (cells[:column] + cells[column + 1 :] for cells in [table.headings, *table.rows])
    return replace(table, headings=headings, rows=rows)
