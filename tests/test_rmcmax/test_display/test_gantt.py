from xml.etree import ElementTree

import pytest

from rmcmax import Instance, Schedule, gantt, read
from tests.support import AWKWARD_NAMES, TABLE_1


def test_names_stay_text_and_the_bound_is_marked(tmp_path):
    instance = Instance(TABLE_1, AWKWARD_NAMES, ["$\\bad{$", "a&b", "\x00"])
    gantt(Schedule(instance, [2, 1, 0, 1]), tmp_path / "g.svg", lower_bound=250)
    texts = {element.text for element in ElementTree.parse(tmp_path / "g.svg").iterfind(".//{*}text")}
    assert {*AWKWARD_NAMES, "$\\bad{$", "a&b", "lower bound 250", "makespan 260"} <= texts


@pytest.mark.parametrize(("suffix", "signature"), [(".png", b"\x89PNG"), (".pdf", b"%PDF")])
def test_other_formats_and_an_empty_schedule(tmp_path, suffix, signature):
    gantt(Schedule(Instance([[0, 1]]), [0]), tmp_path / f"g{suffix}")
    assert (tmp_path / f"g{suffix}").read_bytes().startswith(signature)


def test_a_name_that_must_be_cut_loses_what_all_names_share():
    instance = Instance.identical({"tests/unit/test_export.py": 90, "tests/unit/test_api.py": 10}, 1)
    texts = [text.get_text() for text in gantt(Schedule(instance, [0, 0])).axes[0].texts]
    assert texts == ["tests/unit/test_export.py", "\u2026api.py"]


def test_copies_of_a_task_share_a_colour():
    instance = read(b"Part,Qty,Saw,Drill\nAxle,2,3,4\nBase,1,5,6\n")
    first, second, other = gantt(Schedule(instance, [0, 0, 0])).axes[0].collections[0].get_facecolor().tolist()
    assert first == second != other
