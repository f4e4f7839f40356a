"""One use of each dependency. CI runs these at the lowest declared versions too."""

import numpy as np
import pytest

import compare
import heuristics
import optimal
from rmcmax import Instance, generate, read


def test_a_large_csv_keeps_its_decimals():
    text = "task," + ",".join(f"M{i}" for i in range(25)) + "\n" + "".join(f"T{j}{',1.9' * 25}\n" for j in range(1000))
    instance = read(text.encode())
    assert np.unique(instance.times).tolist() == [1.9]
    assert optimal.solve(instance, 60).makespan == 76


@pytest.mark.parametrize("solver", optimal.SOLVERS)
def test_a_solve(solver):
    result = optimal.solve(generate.instance("jobcorr", 20, 5, 2), 60, solver, check=True)
    assert (result.status, result.makespan, result.notices) == ("optimal", 204, ())


def test_an_order_book_and_its_model(tmp_path):
    book = Instance([[42, 65, 58], [31, 24, 31], [55, 38, 47], [27, 44, None]], quantities=[300, 410, 250, 333])
    result = optimal.solve(book, 60, check=True)
    assert (result.status, result.makespan, result.notices) == (
        "optimal",
        optimal.solve(book, 60, "cpsat").makespan,
        (),
    )
    optimal.export(book, tmp_path / "model.lp")
    assert "task_1: x_1_1 + x_1_2 + x_1_3 = 300" in (tmp_path / "model.lp").read_text()


def test_a_study_in_two_processes_with_its_report():
    assert "<svg" in compare.run(generate.suite("paper")[:6], ["mct", "met", "lpt"], jobs=2).to_html()
    assert heuristics.two_times(Instance([[1, 2], [2, 1], [1, 1]])).makespan == 2
