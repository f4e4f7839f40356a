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
    assert texts == ["tests/unit/test_export.py", "\u2026test_api.py"]


def test_a_lot_is_one_bar_with_its_quantity_and_its_orders_colour():
    instance = read(b"Part,Qty,Saw,Drill\nAxle,402,3,4\nBase,100,5,6\n")
    axes = gantt(Schedule(instance, [0] * 400 + [1] * 2 + [0] * 100)).axes[0]
    axle, base, axle_again = axes.collections[0].get_facecolor().tolist()
    assert axle == axle_again != base
    assert [text.get_text() for text in axes.texts] == ["Axle x 400", "Base x 100"]


def test_neighbours_differ_in_colour():
    instance = Instance.identical([5] * 100, 10)
    colours = gantt(Schedule(instance, list(range(10)) * 10)).axes[0].collections[0].get_facecolor().tolist()
    assert all(colours[bar] != colours[bar + 1] for bar in range(99) if bar % 10 < 9)


def test_long_names_keep_the_part_that_differs():
    names = [f"Hydraulic pump housing, cast iron, variant {letter}7 (painted and packed)" for letter in "ABCDEFGH"]
    axes = gantt(Schedule(Instance.identical([9] * 8, names[:2], tasks=names), [0, 1] * 4)).axes[0]
    assert len({text.get_text() for text in axes.texts}) == 8
    assert len({text.get_text() for text in axes.get_yticklabels()}) == 2


def test_times_have_the_digits_of_the_input():
    legend = gantt(Schedule(Instance([[0.1], [2.5]]), [0, 0]), lower_bound=2.59999).axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["makespan 2.6", "lower bound 2.5"]
