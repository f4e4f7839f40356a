import csv
import io
import json
import pickle
from html.parser import HTMLParser

import pytest

import compare
import heuristics
from rmcmax import generate
from tests.support import AWKWARD_NAMES


@pytest.fixture(scope="module")
def study():
    instances = dict(zip(AWKWARD_NAMES, generate.suite("paper")[::15], strict=True))
    methods = dict(zip([*AWKWARD_NAMES, "momct"], ["mct", "met", "olb", heuristics.lpt, "momct"], strict=True))
    return compare.run(instances, methods)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.ids, self.texts = [], [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("src", "href"))]
        self.ids += [value for name, value in attributes if name == "id"]

    def handle_data(self, data):
        self.texts.append((self.lasttag, data))


def test_the_report_is_one_offline_file_in_which_names_stay_text(study):
    page = Page(study.to_html())
    assert not {"b", "script", "link", "img"} & set(page.tags)
    assert page.tags.count("svg") == 8
    assert len(page.ids) == len(set(page.ids))
    assert all(link.removeprefix("#") in page.ids for link in page.links)
    assert {(tag, name) for tag in ("td", "text") for name in AWKWARD_NAMES} <= set(page.texts)
    assert "<b>" not in study._repr_html_()


def test_names_stay_text_in_the_tables(study):
    assert {row["method"] for row in csv.DictReader(io.StringIO(study.to_csv()))} == {
        "<b>x</b>",
        "'=1+1",
        "$a_b$",
        "[red]",
        "momct",
    }
    assert {row["instance"] for row in json.loads(study.to_json())["rows"]} == set(AWKWARD_NAMES)
    for escaped in ("&lt;b&gt;x&lt;/b&gt;", r"\$a\_b\$", r"\[red\]"):
        assert escaped in study.to_markdown()
    for escaped in (r"\textless{}b\textgreater{}", r"\$a\_b\$", "{[}red{]}"):
        assert escaped in study.to_latex()
    assert all(name in str(study) for name in AWKWARD_NAMES)


def test_files(study, tmp_path):
    study.write(tmp_path / "tables.md")
    assert (tmp_path / "tables.md").read_text() == study.to_markdown()
    paths = study.write_figures(tmp_path / "figures", "pdf")
    assert [path.read_bytes()[:4] for path in paths] == [b"%PDF"] * 8


def test_a_study_pickles(study):
    assert pickle.loads(pickle.dumps(study)).summary == study.summary
