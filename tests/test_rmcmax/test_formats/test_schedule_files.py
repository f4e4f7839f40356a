import json

import pytest

from rmcmax import FormatError, Instance, Schedule, ScheduleError, read, read_schedule, write_schedule
from tests.support import AWKWARD_NAMES, SAMPLES, TABLE_1, random_times, shared, shared_rows

SHOP = Instance(TABLE_1, ["Axle", "Base", "Cam", "Disc"], ["Saw", "Press", "Oven"])


@pytest.mark.parametrize("suffix", [".csv", ".json"])
@pytest.mark.parametrize("seed", range(33))
def test_writing_then_reading_gives_the_same_schedule(tmp_path, seed, suffix):
    times = random_times(seed, tasks=4, machines=4)
    names = [AWKWARD_NAMES, ["3", "0", "1", "2"], ["#a", "Total", " b", "task"]][seed % 3]
    instance = Instance(times, names, names[::-1])
    schedule = Schedule(instance, instance.ticks.argmin(axis=1))
    write_schedule(schedule, tmp_path / f"s{suffix}")
    assert read_schedule(tmp_path / f"s{suffix}", instance) == schedule


def test_a_spreadsheet_runs_no_name_as_a_formula(tmp_path):
    write_schedule(Schedule(Instance([[1]], ["=1+1"], ["@x"]), [0]), tmp_path / "s.csv")
    assert (tmp_path / "s.csv").read_text().splitlines()[1] == "'=1+1,'@x,0,1"


@pytest.mark.parametrize(
    "content",
    [
        "2 1 0 1",
        "3\n2\n1\n2\n",
        "3,2,1,2\n",
        "[2, 1, 0, 1]",
        "[2 1 0 1]",
        "Oven\nPress\nSaw\nPress\n",
        "Disc,Press\nAxle,Oven\nbase, press\nCam,SAW\n",
        "Oven;Axle\nPress;Base\nSaw;Cam\nPress;Disc\n",
        "Machine\tJob\nOven\tAxle\nPress\tBase\nSaw\tCam\nPress\tDisc\n",
        "task,machine\n1,3\n2,2\n3,1\n4,2\n",
        "Axle 2\nBase 1\nCam 0\nDisc 1\n",
        '{"Axle": "Oven", "Base": "Press", "Cam": "Saw", "Disc": "Press"}',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_ways_to_type_a_schedule(content, encoding):
    assert read_schedule(content.encode(encoding), SHOP).assignment == (2, 1, 0, 1)


def test_numbering_that_the_values_do_not_show_is_asked_for():
    with pytest.raises(FormatError, match="--numbered-from"):
        read_schedule(b"1 2 1 2", SHOP)
    assert read_schedule(b"1 2 1 2", SHOP, numbered_from=1).assignment == (0, 1, 0, 1)
    assert read_schedule(b"1 2 1 2", SHOP, numbered_from=0).assignment == (1, 2, 1, 2)


def test_our_json_follows_the_names_when_the_instance_is_reordered(tmp_path):
    write_schedule(Schedule(SHOP, [2, 1, 0, 1]), tmp_path / "s.json")
    turned = Instance([row[::-1] for row in TABLE_1[::-1]], SHOP.tasks[::-1], SHOP.machines[::-1])
    assert read_schedule(tmp_path / "s.json", turned).assignment == (1, 2, 1, 0)


@pytest.mark.parametrize(
    ("content", "problems"),
    [
        (
            "Axle,Saw\nAxle,Oven\nGear,Saw\nBase,Kiln\nCam,Saw\n",
            ["twice", "'Gear' is unknown", "unknown machine 'Kiln'", "'Disc' is missing"],
        ),
        ("0 1 2", ["'Disc' is missing"]),
        ("0 1 2 0 0", ["5 machines are listed"]),
        ("0 1 3 0", ["unknown machine '3'"]),
        (
            json.dumps({"assignment": [2, 1, 0, 1], "makespan": 250}),
            ["claimed makespan is 250, but the real one is 260"],
        ),
        (
            "task,machine,start,end\nAxle,Oven,0,250\nBase,Press,0,170\nCam,Saw,0,200\nDisc,Press,0,80\n",
            ["is busy", "takes 260", "claimed"],
        ),
    ],
)
def test_every_fault_is_listed(content, problems):
    with pytest.raises(ScheduleError) as caught:
        read_schedule(content.encode(), SHOP)
    assert len(caught.value.problems) == len(problems)
    assert all(any(problem in found for found in caught.value.problems) for problem in problems)


@pytest.mark.parametrize("name", ["schedule-1.json", "schedule-1.csv"])
def test_the_stored_samples_still_open(name, table_1):
    assert read_schedule(SAMPLES / name, table_1).assignment == (2, 1, 0, 1)


def test_the_published_braun_schedules():
    for row in shared_rows("braun-reference.csv"):
        schedule = read_schedule(
            shared(f"braun-schedules/{row['instance']}.sol"), read(shared(f"braun/{row['instance']}"))
        )
        assert schedule.makespan == pytest.approx(float(row["best_published"]), abs=1e-4)
