"""The examples in the README and the docs run, and print what they show."""

import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

import compare
import heuristics
import optimal
from rmcmax import Instance, generate, read
from rmcmax_cli._app import run
from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```(python|console)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def words(text):
    """Without the layout, and without what depends on the computer's speed."""
    return " ".join(re.sub(r"[\d.]+ ms\b|\(checked\)", "", text).split())


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.setenv("LINES", "50")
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
                if os.name != "posix":
                    pytest.skip("the page goes on in a POSIX shell")
                assert subprocess.check_output(command, shell=True, text=True) == shown
                continue
            status = run(shlex.split(command)[1:])
            printed = words("".join(capsys.readouterr()))
            assert status == 0 or shown, command
            for line in shown.splitlines():
                assert line.startswith(("seconds", "...")) or words(line) in printed, command


@pytest.mark.skipif(shutil.which("cc") is None, reason="needs a C compiler")
def test_the_guides_program_improves_until_it_is_stopped(tmp_path):
    guide = (ROOT / "docs" / "guide-researcher.md").read_text("utf-8")
    (tmp_path / "greedy.c").write_text(re.search(r"```c\n(.*?)```", guide, re.DOTALL)[1])
    subprocess.run(["cc", "greedy.c", "-o", "greedy"], cwd=tmp_path, check=True)
    programs = {"greedy": [str(tmp_path / "greedy"), "{seed}"]}
    study = compare.run([generate.instance("u10-100", 50, 5, 0)], [], programs=programs, method_time_limit="n*m*2ms")
    (row,) = study.rows
    assert row.trace[0][1] > row.trace[-1][1] == row.makespan


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if heading:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


@pytest.mark.parametrize(
    "function",
    [
        optimal.solve,
        optimal.cheapest,
        optimal.front,
        optimal.replan,
        optimal.verify,
        optimal.fit,
        compare.run,
        compare.worst_case,
        read,
        Instance,
    ],
)
def test_the_main_functions_have_all_their_arguments_in_the_manual(function):
    text = "".join(
        (ROOT / "docs" / page).read_text("utf-8") for page in ("api.md", "formats.md", "costs.md", "replanning.md")
    )
    assert [name for name in inspect.signature(function).parameters if not re.search(f"`(--)?{name}\\b", text)] == []


def test_every_method_and_family_is_defined():
    text = (ROOT / "docs" / "heuristics.md").read_text("utf-8") + (ROOT / "docs" / "commands.md").read_text("utf-8")
    families = [family for family in generate.FAMILIES if not family.startswith("u_")]
    assert [
        name
        for name in (*heuristics.GROUPS["all"], *heuristics.GROUPS["special"], *families)
        if f"`{name}`" not in text
    ] == []
