import itertools
import random

import pytest

import compare
from compare._analysis.statistics import PairedTest
from compare._output.critical_difference import joined
from compare._output.findings import findings
from compare._output.screen import one_screen
from rmcmax import Instance, generate


def study_of(*makespans):
    """One task, so that method k ends at the k-th of each row, and the optimum is 100."""
    instances = {f"case {place}": Instance([[*row, 100]]) for place, row in enumerate(makespans)}
    return compare.run(instances, {"a": lambda _: [0], "b": lambda _: [1]})


@pytest.mark.parametrize(
    ("makespans", "headline", "ending"),
    [
        ([(101, 102 + k) for k in range(8)], "a is best", "is significant"),
        ([(101, 104), (103, 102), (101, 106), (105, 103)], "a and b lead, with no clear winner", "not significant"),
        ([(101, 104)], "a ends 1.00 %", "cannot be tested"),
        ([(102, 101)] * 15 + [(101, 200)], "a ends", "the paired test favours it"),
    ],
)
def test_one_method_is_called_best_only_if_the_test_says_so(makespans, headline, ending):
    sentences = findings(study_of(*makespans))
    assert sentences[0].startswith(headline)
    assert ending in sentences[-1]


@pytest.mark.parametrize("seed", range(20))
def test_two_methods_share_a_bar_exactly_if_they_do_not_differ(seed):
    draw, order = random.Random(seed), "abcdefg"
    p = {pair: draw.choice([0.01, 0.3, 0.3, 0.9, None]) for pair in itertools.combinations(order, 2)}
    tests = [PairedTest(*draw.sample(pair, 2), 9, 0, 0, 0, holm_p=value) for pair, value in p.items()]
    groups = joined(order, tests)
    together = {(order[first], order[last]) for group in groups for first, last in itertools.combinations(group, 2)}
    assert together == {pair for pair, value in p.items() if value != 0.01}


@pytest.mark.parametrize(("methods", "drawn"), [("mct,met", False), ("mct,met,olb", True)])
def test_three_methods_get_the_diagram(methods, drawn):
    assert ("critical-difference" in compare.run(generate.suite("paper")[::12], methods).figures()) == drawn


def test_many_methods_fit_a_small_screen():
    study = compare.run(generate.suite("paper")[::6], "constructive")
    lines = one_screen(study, 80, 24).splitlines()
    assert len(lines) <= 20
    assert max(map(len, lines)) <= 80
    assert findings(study)[0] in " ".join(lines)
    assert len(one_screen(study, 200, 100).splitlines()) > len(study.summary)
