import pickle

import pytest

import compare
import optimal
from compare import Row
from rmcmax import FormatError, Instance, UsageError

CASES = {"a": Instance([[3, 5], [4, 2], [6, 7]]), "b.0": Instance([[0.1, 0.2], [0.2, 0.4], [0.3, 0.3]])}  # 7 and 0.3


def rows(method="x", **options):
    return [row for row in compare.run(CASES, "met", **options).rows if row.method == method]


def saved(folder, text, encoding="utf-8"):
    (path := folder / "given.csv").write_text(text, encoding)
    return path


def test_schedules_are_verified(tmp_path):
    (tmp_path / "a.txt").write_text("0 1 0\n")
    (tmp_path / "b.0.sol").write_text("0 1\n")
    good, bad = rows(results={"x": tmp_path})
    assert (good.makespan, good.absolute, good.verified, good.seconds) == (9, 2, True, None)
    assert "invalid" in bad.error


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_makespans_are_unverified_and_held_to_the_bound(tmp_path, encoding):
    path = saved(tmp_path, "sep=;\nResults, 2024\nInstance;other;makespan\nin/a.csv;14;6\nb.0;;0,3\n\n", encoding)
    study = compare.run(CASES, [], results={"x": path, "y": f"{path}:other"})
    low, double, tie, missing = study.rows
    assert (low.error, low.baseline) == ("its makespan 6 is below the proved bound 7", 7)
    assert (double.deviation, double.verified, tie.deviation) == (100, False, 0)
    assert missing.error == "no result is given for it"
    assert all("unverified" in text for text in (str(study), study.to_html(), study.to_latex(), study.to_markdown()))


def test_a_makespan_never_becomes_the_baseline(tmp_path):
    path = saved(tmp_path, "instance,makespan,bound,theirs\na,12,5,8\n")
    row = rows(results={"x": f"{path}:theirs"}, optima=path)[0]
    assert (row.baseline, row.lower_bound, row.proved, row.absolute, row.absolute_max) == (9, 5, False, -1, 3)


def test_given_optima_are_not_solved(tmp_path, monkeypatch):
    monkeypatch.delattr(optimal, "solve")
    study = compare.run(CASES, "met", optima=saved(tmp_path, "instance,makespan\na,7\nb.0,0.3\n"))
    assert [(row.basis, row.absolute) for row in study.rows] == [("given", 2), ("given", 0.3)]
    assert "were given" in str(study)


def test_a_false_given_bound_is_reported_and_replaced(tmp_path):
    path = saved(tmp_path, "instance,makespan,status\na,10,optimal\nb.0,0.4,feasible\n")
    study = compare.run(CASES, "met", optima=path)
    assert [row.baseline for row in study.rows] == [7, 0.3]
    assert "the given bound 10 is false, since met ends at 9" in study.notices[0]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("name,makespan\na,7", "needs one column 'instance'"),
        ("instance,makespan\na,7\na,8", "line 3: 'a' is on line 2 too"),
        ("instance,makespan\na,soon", "line 2: the makespan must be a number"),
        ("instance,makespan\na,7,5", "line 2: it has more cells"),
        ("instance,makespan,bound\na,7,8", "above the makespan"),
        ("instance;makespan\na;1.500", "line 2: 1.500 may be in thousands"),
        ("instance,makespan\nz,7", "names none of the instances"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, text, reason):
    with pytest.raises(FormatError, match=reason):
        rows(optima=saved(tmp_path, text))


def test_results_need_a_name_of_their_own(tmp_path):
    with pytest.raises(UsageError, match="name of a method"):
        rows(results={"met": tmp_path})


def test_a_row_is_pickled_with_its_mark_and_opens_without(tmp_path):
    row = rows(results={"x": saved(tmp_path, "instance,makespan\na,8")})[0]
    assert pickle.loads(pickle.dumps(row)) == row
    (old := object.__new__(Row)).__setstate__(row.__getstate__()[:19])
    assert (old.makespan, old.verified, old.value) == (8, True, 8)
