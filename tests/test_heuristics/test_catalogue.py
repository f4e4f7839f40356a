import pytest

import heuristics
from rmcmax import UsageError


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("MinMin", "min-min"),
        ("min_min", "min-min"),
        ("Sufferage", "suffrage"),
        ("SUFFERAGE-GREEDY", "suffrage-greedy"),
        ("A*", "a-star"),
    ],
)
def test_spellings(spelling, name):
    assert heuristics.get(spelling).name == name


def test_groups_and_parameters():
    labels = [method.label for method in heuristics.select("LP, kpb:k=12.5, swa:low=0.1,high=0.5, lst")]
    assert labels == ["lp-roundup", "lp-mct", "lst", "lp-m", "lp-e", "kpb:k=12.5", "swa:low=0.1:high=0.5"]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("momtc", "did you mean 'momct'"),
        ("serch", "did you mean 'search'"),
        ("kpb:q=1", "kpb takes k,"),
        ("kpb:k=many", "must be a number"),
    ],
)
def test_mistakes(spec, message):
    with pytest.raises(UsageError, match=message):
        heuristics.select(spec)


def test_every_method_is_a_function_of_the_package_that_takes_a_seed():
    for method in heuristics.METHODS:
        assert getattr(heuristics, method.name.replace("-", "_")) is method.function
        assert "seed" in method.parameters
