"""The HTML report: one file that needs no network and runs no script."""

import re
from functools import cache
from importlib import resources
from typing import TYPE_CHECKING, Any

from compare import _tables
from compare._cells import Table
from compare._findings import cautions, findings
from compare._significance import statistical_tables
from rmcmax._figures import rendered
from rmcmax._text import printable

if TYPE_CHECKING:
    from compare._plots import Plot
    from compare._study import Study


@cache
def _template() -> Any:
    import jinja2

    def plain(value: Any) -> Any:
        return printable(value) if type(value) is str else value

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True, finalize=plain)
    return environment.from_string(resources.files("compare").joinpath("report.html.jinja").read_text("utf-8"))


def report(study: "Study") -> str:
    from markupsafe import Markup

    from compare._plots import plots

    failures = [[row.instance, row.method, row.error or ""] for row in study.failures]
    return _template().render(
        findings=findings(study),
        cautions=cautions(study),
        ranking=_tables.ranking(study),
        plots=[(plot.caption, Markup(_inline_svg(plot))) for plot in plots(study)],
        tests=statistical_tables(study),
        groups=_tables.telling_groups(study),
        instances=_tables.instances(study),
        failures=Table("Failed runs", ["instance", "method", "reason"], failures, text_columns=3),
        settings={key.replace("_", " "): value for key, value in study.settings.items() if value is not None},
        notices=study.notices,
    )


def ranking_html(study: "Study") -> str:
    return str(_template().make_module({"fragment": True}).table(_tables.ranking(study)))


def _inline_svg(plot: "Plot") -> str:
    svg = rendered(plot.figure, ".svg").decode()
    svg = re.sub(r"<metadata>.*?</metadata>|<style.*?</style>", "", svg[svg.index("<svg") :], flags=re.DOTALL)

    # Ids must be unique in the page, and HTML needs no namespaces. Only tags are touched, never a name's text.
    def tidy(tag: re.Match[str]) -> str:
        return re.sub(r'( id="|url\(#|href="#)', rf"\1{plot.name}-", re.sub(r' xmlns(:\w+)?="[^"]*"', "", tag[0]))

    return re.sub(r"<[^>]+>", tidy, svg)
