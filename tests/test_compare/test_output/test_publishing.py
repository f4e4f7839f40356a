import re
import shutil
import subprocess

import numpy as np
import pytest
from scipy import stats

import compare
from rmcmax import Instance, UsageError, generate


def first_machine(instance):
    return [0] * instance.n_tasks


@pytest.fixture(scope="module")
def study():
    return compare.run(generate.suite("paper", 3), ["mct", "met", "min-min", first_machine])


def test_the_control_is_tested_against_each_rival(study):
    def deviations(method):
        return np.array([row.deviation for row in study.rows if row.method == method])

    tests = study.statistics.control
    assert {(test.first, test.second) for test in tests} == {("first_machine", r) for r in ("mct", "met", "min-min")}
    ordered = sorted(tests, key=lambda test: test.wilcoxon_p)
    holm = np.maximum.accumulate([test.wilcoxon_p * left for test, left in zip(ordered, (3, 2, 1), strict=True)])
    assert [test.holm_p for test in ordered] == pytest.approx(holm, abs=0)
    for test in tests:
        differences = (deviations(test.first) - deviations(test.second)).round(9)
        above, moved = stats.wilcoxon(differences, alternative="greater").statistic, np.count_nonzero(differences)
        assert test.effect_size == pytest.approx(4 * above / (moved * (moved + 1)) - 1)
    assert "first_machine, the control, is significantly worse than" in str(study)


def test_the_control_can_be_named():
    assert compare.run([Instance([[1, 2]])], "mct,min-min").statistics.control == ()
    assert compare.run([Instance([[1, 2]])], "mct,min-min", control="MinMin").statistics.control[0].first == "min-min"
    with pytest.raises(UsageError, match="none of the study's methods"):
        compare.run(methods="mct", control="met")


def test_every_significant_pair_is_listed(study):
    table = study.to_markdown().partition("## Paired tests")[2]
    significant = [test for test in study.statistics.paired if test.holm_p < 0.05]
    assert {test.first for test in significant} - {study.ranked_methods[0]}
    assert all(f"| {test.first} | {test.second} |".replace("_", r"\_") in table for test in significant)


def test_the_momct_paper_is_named_only_beside_its_methods(study):
    def mentions(study):
        return set(re.findall(r"Fig\. 7|t-test of Santos|[Tt]he paper", study.to_html() + study.to_latex()))

    assert mentions(study) == set()
    assert mentions(compare.run(generate.suite("paper", 3), "mct,momct")) == {"Fig. 7", "t-test of Santos"}


def test_latex_has_labels_and_the_best_in_bold(study):
    text = study.to_latex()
    labels = re.findall(r"\\label\{(.*)\}", text)
    assert len(set(labels)) == len(labels) == text.count(r"\caption")
    assert [rf"& {entry.method} & \textbf" in text for entry in study.summary] == [True, False, False, False]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
@pytest.mark.parametrize("columns", ["onecolumn", "twocolumn"])
def test_latex_compiles(tmp_path, columns):
    cases = {f"[{k}] 50% a_b & \\c #é": Instance([[1 + k % 7, 2], [3, 1 + k % 3]]) for k in range(900)}
    compare.run(cases, {"mct": "mct", "momct": "momct", "$x^2~": first_machine}).write(tmp_path / "tables.tex")
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass[{columns}]{{article}}\usepackage{{booktabs,graphicx}}"
        r"\begin{document}\input{tables}\end{document}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace", check=False)
    assert done.returncode == 0, done.stdout[-2000:]
    assert "too large" not in done.stdout
