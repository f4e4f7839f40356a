"""`split` loses no test, whatever a runner prints and however a report spells its names."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import optimal
import rmcmax
from rmcmax import FormatError, UsageError
from rmcmax_cli._app import run

IDS = ["tests/test_a.py::test_1", "tests/test_a.py::test_2[1 error in ERROR a.py]"]
LISTED = "".join(line + "\n" for line in IDS)


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, "utf-8")
    return name


def tests_in(text, durations=None):
    plan = optimal.split(durations, 1, tasks=saved("tests.txt", text))
    return list(plan.shards[0]), " ".join(plan.notices)


tests_in.__test__ = False


def collect(*words, **environment):
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "--collect-only", *words]
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"} | environment
    return subprocess.run(command, capture_output=True, text=True, env=environment).stdout


@pytest.mark.parametrize("colour", ["no", "yes"])
def test_what_pytest_really_prints(colour):
    saved("pytest.ini", "[pytest]\n")
    saved("conftest.py", "def pytest_configure(): print('using std::db')\ndef pytest_unconfigure(): print('done')\n")
    saved("tests/test_a.py", "import warnings\nwarnings.warn('x')\ndef test_1(): pass\ndef test_2(): pass\n")
    saved("tests/test_s.py", "import pytest\npytest.importorskip('absent')\ndef test_1(): assert False\n")
    tests, notices = tests_in(collect("-q", "-rs", "-k", "not _2", f"--color={colour}"))
    assert tests == ["tests/test_a.py::test_1", "tests/test_s.py"]
    assert "'using std::db' and 'done'" in notices and "as a whole file: 'tests/test_s.py'" in notices
    quiet = collect("-q", f"--color={colour}")
    assert "in no shard: 'tests/test_s.py'" in tests_in(quiet, {"tests/test_s.py::test_1": 3})[1]
    for words in (["-qq"], []):
        with pytest.raises(FormatError, match="not one of pytest's ids"):
            tests_in(collect(*words, f"--color={colour}"))
    saved("tests/test_b.py", "import absent\n")
    for words in (["-q"], ["-qq"], ["-qq", "--tb=no", "--continue-on-collection-errors"]):
        with pytest.raises(FormatError, match="could not collect"):
            tests_in(collect(*words, f"--color={colour}"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("opening db\n" + LISTED, IDS),
        ("see old/test_x.py::y\n" + LISTED + "\n2 tests collected in 0.1s\n", IDS),
        (
            LISTED + "\n2 tests collected in 0.1s\nb.py::x\n\n1 test collected in 0.1s\nc.py\n",
            [*IDS, "b.py::x", "c.py"],
        ),
        ("my tests/a.py::x\n::mypy-status\n\n2 tests collected in 0.1s\n", ["my tests/a.py::x", "::mypy-status"]),
        ("\n> shop@1.0.0 list\n> jest --listTests\n\n/app/log in.test.js\n", ["/app/log in.test.js"]),
        ("TestA\nTestB\nok  \texample/shop\t0.002s\n", ["TestA", "TestB"]),
        (
            "The following Tests are available:\n  Shop.Cart.Adds\n  Shop.Cart.Sums\n",
            ["Shop.Cart.Adds", "Shop.Cart.Sums"],
        ),
        ("cart adds\ncart sums\nGET /users\n", ["cart adds", "cart sums", "GET /users"]),
    ],
)
def test_only_what_has_the_form_of_a_test_is_one(text, expected):
    assert tests_in(text)[0] == expected


def test_a_line_with_a_duration_is_a_test():
    lines = ["a.js", "b.js", "c.js", "smoke test", "TypeError: is thrown"]
    assert tests_in("\n".join(lines), dict.fromkeys(lines, 1)) == (lines, "")


@pytest.mark.parametrize(
    "text", [LISTED + "\n3 tests collected in 0.1s\n", "a.js\nnpm error code 1\n", "FAIL\tshop [build failed]\n"]
)
def test_an_incomplete_list_is_an_error(text):
    with pytest.raises(FormatError, match=r"has 2 ids|could not list"):
        tests_in(text)


def test_a_skip_in_a_conftest_is_named_and_not_run():
    tests, notices = tests_in(
        LISTED + "\n=== short test summary info ===\nSKIPPED [1] gpu/conftest.py:2: no\n2 tests collected\n"
    )
    assert tests == IDS and "'gpu/conftest.py' made pytest skip" in notices


def durations_of(durations, tasks, **how):
    plan = optimal.split(durations, len(tasks), tasks=tasks, **how)
    return [next(load for load, shard in zip(plan.loads, plan.shards, strict=True) if own in shard) for own in tasks]


@pytest.mark.parametrize(
    ("durations", "expected"),
    [
        (
            {"/ci/spec/a.ts::x": 1, "/ci/spec/a.ts::y": 2, "/ci/sub/spec/a.ts::x": 5},
            {"spec/a.ts": 3, "sub/spec/a.ts": 5},
        ),
        ({"src/a.js::x": 2, "src/b.js::x": 7}, {"/home/app/src/a.js": 2, "C:\\app\\src\\b.js": 7}),
        ({"api/t/test_a.py::x[a.b]": 2, "api/t/test_a.py::y": 7}, {"t/test_a.py::x[a.b]": 2, "t/test_a.py::y": 7}),
        ({"x.FooTest::a": 1, "x.FooTest$In::b": 9, "x.Bar::a": 4}, {"src/test/java/x/FooTest.java": 10, "x.Bar": 4}),
        ({"t/a/lower.py::x": 2, "t/a.py::lower::x": 3, "t/a.py::y": 1, "u/b.py::x": 8}, {"t/a.py": 4, "u/": 8}),
        ({"t/s.py": 0, "t/s.py::x": 6, "t/a.py::x[1]": 1, "t/a.py::x[2]": 1}, {"t/s.py": 6, "t/a.py::x": 2}),
        ({"app/[id]/a.test.ts::x": 2, "app/[no]/a.test.ts::x": 7}, {"app/[id]/a.test.ts": 2, "app/[no]/a.test.ts": 7}),
        # Neither an ambiguous ending nor a part of a file's name is a match, so these get the median.
        ({"p/a.ts::x": 50, "q/a.ts::x": 60, "p/x.b.ts::x": 70, "c.ts": 2}, {"a.ts": 2, "b.ts": 2, "c.ts": 2}),
    ],
)
def test_names_are_matched(durations, expected):
    assert durations_of(durations, list(expected)) == list(expected.values())


def test_names_that_do_not_match_are_shown():
    notice = optimal.split({"cart adds::cart adds": 2}, 1, tasks=["src/cart.test.js"]).notices[1]
    assert all(part in notice for part in ("'src/cart.test.js'", "'cart adds::cart adds'", "JEST_JUNIT"))


def suite(name, *times, more=""):
    cases = "".join(f'<testcase classname="{name} {at}" name="t" time="{time}"/>' for at, time in enumerate(times))
    return f'<testsuite name="{name}" {more}>{cases}</testsuite>'


def test_where_reports_name_their_files():
    mocha = suite("Root", more='file="e2e/a.cy.js"') + suite("A", 1, 2) + suite("Root", more='file="e2e/b.cy.js"')
    report = saved("mocha.xml", f"<testsuites>{mocha}{suite('B', 5)}</testsuites>")
    assert durations_of(report, ["e2e/a.cy.js", "e2e/b.cy.js"]) == [3, 5]
    report = saved("jest.xml", f"<testsuites>{suite('a.test.js', 1, 2)}{suite('b.test.js', 5)}</testsuites>")
    assert durations_of(report, ["a.test.js", "b.test.js"]) == [3, 5]
    plan = optimal.split(saved("bare.xml", suite("cart", 1, 2)), 2, by="file")
    assert "--tasks" in plan.notices[0] and "show no file" in plan.notices[1]


def test_a_report_may_quote_a_page():
    report = suite("a", 1.5).replace("</testsuite>", "<system-out><![CDATA[<html><body>]]></system-out></testsuite>")
    assert optimal.split(saved("r.xml", report), 1).makespan == 1.5
    with pytest.raises(FormatError, match="web page"):
        optimal.split(saved("r.xml", "<html><body><testsuite/></body></html>"), 1)


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        ({"Core": {"Core.A": 1, "Core.B": 2}, "Web": {"Web.A": 4}}, {"Core.A": 1, "Core.B": 2, "Web.A": 4}),
        ({"p": {"A": 1, "B": 2, "C": 3}, "q": {"A": 4}}, {"p/A": 1, "B": 2, "C": 3, "q/A": 4}),
        ({"t": {"a.py": 1, "u": {"a.py": 2}, "v": {"a.py": 3}}}, {"t/a.py": 1, "t/u/a.py": 2, "t/v/a.py": 3}),
        ({"a.py": {"test_x": 1}, "b.py": {"test_x": 2}}, {"a.py::test_x": 1, "b.py::test_x": 2}),
        ({"durations": {"u": {"u/a.js": 1}, "v": {"b.js": 2}}}, {"u/a.js": 1, "v/b.js": 2}),
        ({"a.py": {"duration": 1, "runs": 9}, "b.py": {"duration": 2, "runs": 8}}, {"a.py": 1, "b.py": 2}),
        ({"a.py": {"mean": 1}, "b.py": {"mean": 2}}, {"a.py": 1, "b.py": 2}),
    ],
)
def test_nested_timings(document, expected):
    file = saved("t.json", json.dumps(document))
    assert optimal.split(file, 1).shards == (tuple(expected),)
    assert durations_of(file, list(expected)) == list(expected.values())
    assert rmcmax.read(file, machines=1).times[:, 0].tolist() == list(expected.values())


def test_keep_names_the_key_with_the_durations(capsys):
    file = saved("t.json", '{"origin": {"runs": ["r"]}, "fallback": 2, "modules": {"total": 3, "b": 4}}')
    assert run(["split", file, "--machines", "1"]) == 2
    assert "--keep KEY" in capsys.readouterr().err
    assert run(["split", file, "--machines", "1", "--keep", "modules", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["makespan"] == 7
    with pytest.raises(UsageError, match="--keep names 'x'"):
        optimal.split({"a": 1}, 1, keep="x")


def contents(folder):
    return {path.name: (path.read_text(), path.stat().st_mtime_ns) for path in Path(folder).iterdir()}


@pytest.mark.parametrize("command", ["split", "solve"])
@pytest.mark.parametrize("error", [OSError(28, "No space"), KeyboardInterrupt()])
def test_the_lists_change_whole_or_not_at_all(command, error, monkeypatch):
    words = [command, saved("t.json", json.dumps(dict.fromkeys("abcdef", 1))), "--lists", "out", "--machines"]
    assert run([*words, "3"]) == 0
    before, steps_left = contents("out"), [0]

    def failing(step):
        def call(*arguments):
            steps_left[0] -= 1
            if steps_left[0] == -1:
                raise error
            return step(*arguments)

        return call

    for name in ("write_bytes", "replace"):
        monkeypatch.setattr(Path, name, failing(getattr(Path, name)))
    for steps_left[0] in range(7):  # two drafts, three old lists set aside, and two new ones in their place
        assert run([*words, "2"]) in (2, 130)
        assert contents("out") == before
    assert run([*words, "2"]) == 0
    assert sorted(contents("out")) == ["M1.txt", "M2.txt"]
    steps_left[0] = 1
    assert run([*words, "2", "--lists", "new/er"]) in (2, 130)
    assert not Path("new").exists()


def test_an_input_is_never_removed(capsys):
    words = ["split", "--lists", "out", "--machines"]
    assert run([*words, "3", "--tasks", saved("all.txt", "a\nb\nc\nd\ne\nf\n")]) == 0
    before = contents("out")
    assert run([*words, "2", "--tasks", "out/M3.txt"]) == 2
    assert "it is an input" in capsys.readouterr().err
    assert contents("out") == before
