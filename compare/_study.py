"""A finished study."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from compare._analysis.analysis import Analysis
from compare._analysis.classes import cells_by
from compare._analysis.summary import GROUPINGS, groupings_in
from compare._output import markup
from compare._output import report as _report
from compare._output import tables as _tables
from compare._output.findings import cautions, findings
from compare._output.significance import statistical_tables
from compare._scoring import Row
from rmcmax._display import figures as _figures
from rmcmax._formats import documents
from rmcmax._system.files import PathLike, csv_text, json_text, make_folder, suffix_of, write_whole
from rmcmax._text import count

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_NESTED = ("details", "trace")


@dataclass(frozen=True, repr=False)
class Study(Analysis):
    """The rows of a study, and all that follows from them.

    Attributes:
        settings: the versions, seeds and limits that repeat it.
        unreadable: a message for each file that could not be read.
        notices: what was inferred or left out on the way.
    """

    def to_dict(self) -> dict[str, Any]:
        """As JSON holds it."""
        return documents.stamp("study") | {
            "rows": [row.to_dict() for row in self.rows],
            "summary": [entry.to_dict() for entry in self.summary],
            "groups": {
                by: {name: [entry.to_dict() for entry in entries] for name, entries in self.summary_by(by).items()}
                for by in GROUPINGS
            },
            **({"table": self._tidy(self.settings["by"])} if "by" in self.settings else {}),
            "statistics": self.statistics.to_dict(),
            "settings": self.settings,
            "unreadable": list(self.unreadable),
            "notices": list(self.notices),
        }

    def to_pandas(self) -> "DataFrame":
        """The rows."""
        import pandas

        return pandas.DataFrame({column: [getattr(row, column) for row in self.rows] for column in self._columns})

    def table(self, by: str | Sequence[str] = "family,size") -> "DataFrame":
        """A row for each group and method, with the `best`, the `mean` and the `sd` of its deviations over the seeds.

        Each is taken on one instance, and then averaged over the group's instances.
        """
        import pandas

        return pandas.DataFrame(self._tidy(by)).astype(dict.fromkeys(("best", "mean", "sd"), float))

    def _tidy(self, by: str | Sequence[str]) -> list[dict[str, Any]]:
        names = groupings_in(by)
        return [
            {
                name: int(label) if name in ("machines", "tasks") else label
                for name, label in zip(names, labels, strict=True)
            }
            | {"method": method}
            | cells[method]._asdict()
            for labels, cells in cells_by(self.rows, names).items()
            for method in self.ranked_methods
        ]

    def shown(self, *, by: str | None = None, paper_figures: bool = False) -> "Study":
        """The same study, whose outputs have these options of `run`."""
        settings = {key: value for key, value in self.settings.items() if key not in ("by", "paper_figures")}
        asked = {"by": by and ",".join(groupings_in(by)), "paper_figures": paper_figures}
        return replace(self, settings=settings | {key: value for key, value in asked.items() if value})

    @property
    def _columns(self) -> list[str]:
        """The long ones come last."""
        left_out = (*_NESTED, *["value"] * (not self._objective))
        return [*(column.name for column in fields(Row) if column.name not in left_out), *_NESTED]

    def to_csv(self) -> str:
        """The details and the trace are in JSON."""

        def cell(row: Row, column: str) -> Any:
            value = getattr(row, column)
            return json.dumps(value) if column in _NESTED and value else None if column in _NESTED else value

        return csv_text([self._columns, *([cell(row, column) for column in self._columns] for row in self.rows)])

    def to_json(self) -> str:
        return json_text(self.to_dict())

    def to_markdown(self) -> str:
        return markup.as_markdown(findings(self) + cautions(self), _tables.all_tables(self))

    def to_latex(self) -> str:
        return markup.as_latex(cautions(self), _tables.all_tables(self))

    def to_html(self) -> str:
        """The report."""
        return _report.report(self)

    def to_text(self, *, runs: bool = False, tests: bool = False, by: str | None = None) -> str:
        """The findings and the ranking; on request each run, the tests, and a table by group."""
        tables, by = [_tables.makespans(self)] if runs else [], by or self.settings.get("by")
        tables += [
            *(statistical_tables(self) if tests else []),
            *([_tables.by_group(self, by)] if by else []),
            _tables.ranking(self),
        ]
        return "\n\n".join(
            [*map(markup.as_text, tables), "\n".join(map(markup.wrapped, findings(self) + cautions(self)))]
        )

    def write(self, path: PathLike) -> None:
        """Write the report (.html), the rows (.csv), the tables (.md, .tex) or everything (.json)."""
        makers = {
            ".html": self.to_html,
            ".csv": self.to_csv,
            ".json": self.to_json,
            ".md": self.to_markdown,
            ".tex": self.to_latex,
        }
        write_whole(path, makers[suffix_of(path, list(makers), "a study's file")]())

    def figures(self) -> dict[str, "Figure"]:
        """The report's figures by name."""
        from compare._output.plots import plots

        return {plot.name: plot.figure for plot in plots(self)}

    def write_figures(self, folder: PathLike, format: str = "svg") -> list[Path]:
        """Write each figure to the folder, as "svg", "png" or "pdf", and give the paths."""
        suffix = suffix_of(f"figure.{format}", _figures.SUFFIXES, "a figure")
        figures = {make_folder(folder) / (name + suffix): figure for name, figure in self.figures().items()}
        for path, figure in figures.items():
            _figures.save(figure, path)
        return list(figures)

    def __repr__(self) -> str:
        return f"<Study: {count(len(self.summary), 'method')} on {count(len(self.instances), 'instance')}>"

    def __str__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return _report.ranking_html(self)
