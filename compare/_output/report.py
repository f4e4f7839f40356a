"""The HTML report: one file that needs no network and runs no script."""

import re
from functools import cache
from importlib import resources
from typing import TYPE_CHECKING, Any

from compare._analysis.analysis import Analysis
from compare._analysis.statistics import PAPER, repeats_the_paper
from compare._output import tables
from compare._output.cells import Table
from compare._output.findings import cautions, findings
from compare._output.significance import statistical_tables
from rmcmax._display.figures import rendered
from rmcmax._text import printable

if TYPE_CHECKING:
    from compare._output.plots import Plot


@cache
def _template() -> Any:
    import jinja2

    def plain(value: Any) -> Any:
        return printable(value) if type(value) is str else value

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True, finalize=plain)
    return environment.from_string(resources.files("compare._output").joinpath("report.html.jinja").read_text("utf-8"))


def report(analysis: Analysis) -> str:
    from markupsafe import Markup

    from compare._output.plots import plots

    failures = [[row.instance, row.method, row.error or ""] for row in analysis.failures]
    return _template().render(
        findings=findings(analysis),
        cautions=cautions(analysis),
        ranking=tables.ranking(analysis),
        plots=[(plot.caption, Markup(_inline_svg(plot))) for plot in plots(analysis)],
        tests=statistical_tables(analysis),
        main=tables.main_tables(analysis),
        groups=tables.telling_groups(analysis),
        instances=tables.instances(analysis),
        failures=Table("Failed runs", ["instance", "method", "reason"], failures, text_columns=3),
        settings={key.replace("_", " "): value for key, value in analysis.settings.items() if value is not None},
        notices=analysis.notices,
        paper=PAPER if repeats_the_paper(analysis.ranked_methods) else None,
    )


def ranking_html(analysis: Analysis) -> str:
    return str(_template().make_module({"fragment": True}).table(tables.ranking(analysis)))


def _inline_svg(plot: "Plot") -> str:
    svg = rendered(plot.figure, ".svg").decode()
    svg = re.sub(r"<metadata>.*?</metadata>|<style.*?</style>", "", svg[svg.index("<svg") :], flags=re.DOTALL)

    # Ids must be unique in the page, and HTML needs no namespaces. Only tags are touched, never a name's text.
    def tidy(tag: re.Match[str]) -> str:
        return re.sub(r'( id="|url\(#|href="#)', rf"\1{plot.name}-", re.sub(r' xmlns(:\w+)?="[^"]*"', "", tag[0]))

    return re.sub(r"<[^>]+>", tidy, svg)
