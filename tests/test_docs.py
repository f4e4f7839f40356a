"""The examples in the README and the docs run, and print what they show."""

import re
import shlex
import shutil
import subprocess

import pytest

import heuristics
from rmcmax import generate
from rmcmax_cli._app import run
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```(python|console)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, code in examples(page):
        if language == "python":
            if file := re.match(r"# (\w+\.py)\n", code):
                (tmp_path / file[1]).write_text(code)
            exec(code, names)
            printed = capsys.readouterr().out
            for shown in re.findall(r"^print\(.*\)  # (.*)$", code, re.MULTILINE):
                assert words(shown) in words(printed)
            continue
        for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", code, re.MULTILINE):
            if not command.startswith("rmcmax "):
                subprocess.run(command, shell=True, check=True)
                continue
            status = run(shlex.split(command)[1:])
            printed = words("".join(capsys.readouterr()))
            assert status == 0 or shown, command
            for line in shown.splitlines():
                assert line.startswith(("seconds", "...")) or words(line) in printed, command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_method_and_family_is_defined():
    text = (ROOT / "docs" / "heuristics.md").read_text("utf-8") + (ROOT / "docs" / "commands.md").read_text("utf-8")
    families = [family for family in generate.FAMILIES if not family.startswith("u_")]
    assert [
        name
        for name in (*heuristics.GROUPS["all"], *heuristics.GROUPS["special"], *families)
        if f"`{name}`" not in text
    ] == []
