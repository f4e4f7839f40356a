"""Rules on the command line and in files."""

import csv
import json
import shutil

import openpyxl
import pytest

import optimal
import rmcmax
from rmcmax_cli._app import run
from tests.support import AWKWARD_NAMES, SAMPLES

ALL_RULES = ["--setup", "Setup", "--pin", "Axle #2=Mill", "--max-tasks", "Lathe=3", "--ready", "Robot=5"]


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(SAMPLES / "rules", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def answer(capsys, *words):
    assert run([*words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("out", [["plan.csv"], ["plan.csv", "--lots"], ["plan.json"], ["plan.xlsx"]])
def test_each_output_lists_the_setups_and_is_verified(out, capsys, tmp_path):
    solved = answer(
        capsys,
        "solve",
        "orders-setup.csv",
        *ALL_RULES,
        "--certificate",
        "proof.json",
        "--gantt",
        "plan.svg",
        "--out",
        *out,
    )
    assert (
        answer(capsys, "verify", "orders-setup.csv", out[0], *ALL_RULES, "--certificate", "proof.json")["verdict"]
        == "optimal"
    )
    paid = sum(setup["end"] - setup["start"] for setup in solved["setups"])
    if out[0] == "plan.xlsx":
        rows = openpyxl.load_workbook(out[0])["Plan"].values
        assert sum(end - start for _, task, _, start, end in rows if task.startswith("Setup for ")) == paid > 0
    if out[0] == "plan.csv":
        assert sum(float(row["setup"]) for row in csv.DictReader((tmp_path / out[0]).read_text().splitlines())) == paid
    assert "setup" in (tmp_path / "plan.svg").read_text()


def test_a_plan_that_leaves_no_time_for_a_setup_is_invalid(capsys, tmp_path):
    (tmp_path / "two.csv").write_text("Job,Setup,A\nx,5,1\ny,5,1\n")
    (tmp_path / "plan.csv").write_text("task,machine,start,end\nx,A,0,1\ny,A,11,12\n")
    assert run(["verify", "two.csv", "plan.csv"]) == 1
    assert "no time for its setup of 5" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "pins"),
    [
        ("Axle,Mill\n", [("Axle", "Mill", 4)]),
        ("Auftrag;Anlage\naxle;mill\nCover;\n", [("Axle", "Mill", 4)]),
        ("task,machine,quantity\nAxle,Mill,3\nAxle,Robot,1\n", [("Axle", "Mill", 3), ("Axle", "Robot", 1)]),
        ("task,machine,start,end\nAxle #2,Robot,0,18\n", [("Axle #2", "Robot", 1)]),
        ('{"Flange": "Mill"}', [("Flange", "Mill", 2)]),
    ],
)
def test_part_of_a_schedule_as_pins(text, pins, tmp_path):
    (tmp_path / "begun.txt").write_text(text)
    assert rmcmax.read("orders.csv", pin="begun.txt").pin == tuple(pins)
    assert run(["solve", "orders.csv", "--pin", "begun.txt"]) == 0


def test_a_whole_plan_as_pins_gives_that_plan_and_is_not_overwritten(capsys):
    first = answer(capsys, "solve", "orders-setup.csv", "--method", "mct", "--out", "plan.xlsx")
    again = answer(capsys, "solve", "orders-setup.csv", "--pin", "plan.xlsx")
    assert (again["status"], again["lots"]) == ("optimal", first["lots"])
    assert run(["solve", "orders-setup.csv", "--pin", "plan.xlsx", "--out", "plan.xlsx"]) == 2


@pytest.mark.parametrize(
    "text",
    [
        "Job,x,y\nFamily,a,a\nSetup,0:10,\nMachine 1,0:20,0:30\nMachine 2,0:25,0:35\n",
        "Job,Machine,Time,Family,Setup\nx,M1,0:20,a,0:10\nx,M2,0:25,a,\ny,M1,0:30,a,\ny,M2,0:35,a,0:10\n",
        "Family,Job,Rüstzeit,M1,M2\na,x,0:10,0:20,0:25\na,y,,0:30,0:35\n",
    ],
)
def test_groups_and_setups_in_each_layout(text):
    instance = rmcmax.read(text.encode(), group="Family", transpose=text.startswith("Job,x") or None)
    assert (instance.kinds, instance.group, instance.setup) == (("x", "y"), ("a", "a"), (600, 600))
    assert instance.times.tolist() == [[1200, 1500], [1800, 2100]]


def test_a_cap_by_name_serves_all_copies_and_repeated_options_add_up(capsys):
    words = [
        "--machines",
        "Lathe=2",
        "--max-tasks",
        "Lathe=1",
        "--max-tasks",
        "Mill=3",
        "--pin",
        "Flange=Mill",
        "--pin",
        "Cover=Robot",
    ]
    lots = answer(capsys, "solve", "orders.csv", *words)["lots"]
    assert [(lot["machine"], lot["quantity"]) for lot in lots][:3] == [("Lathe #1", 1), ("Lathe #2", 1), ("Mill", 2)]


def test_fit_and_a_study_keep_the_rules(capsys):
    fitted = answer(capsys, "fit", "tests-setup.csv", "--group", "File", "--deadline", "16", "--max-tasks", "2")
    assert (fitted["status"], fitted["machines_needed"]) == ("optimal", 3)
    assert run(["fit", "one-long.csv", "--deadline", "30", "--pin", "ash=M1"]) == 2
    rows = answer(capsys, "compare", "orders-setup.csv", "--methods", "lpt,momct")["rows"]
    assert [(row["baseline"], "cannot honour setups" in (row["error"] or "")) for row in rows] == [
        (52, False),
        (52, True),
    ]


def test_due_dates_are_left_out_with_a_pointer():
    assert "PyJobShop" in " ".join(rmcmax.read(b"Job,Due date,Predecessor,A,B\nx,4,y,1,2\ny,5,,2,1\n").notices)


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_an_instance_with_rules_is_saved_whole(suffix):
    instance = rmcmax.Instance(
        [[1.5, None], [2, 3], [4, 5], [6, 7]], AWKWARD_NAMES, ["=a", 'b"'], quantities=[3, 1, 1, 2], ready=[0, 2.5],
        group=["=g", None, "=g", "é,"], setup=[0.25, 1, 0.25, 0], pin={"[red] #2": 'b"'},
        max_tasks={"=a": 5}, together=True,
    )  # fmt: skip
    rmcmax.write(instance, f"saved.{suffix}")
    assert rmcmax.read(f"saved.{suffix}") == instance
    with pytest.raises(rmcmax.FormatError, match="cannot hold"):
        rmcmax.write(instance, "saved.npy")


def test_the_stored_files_with_rules_open():
    instance = rmcmax.read("orders-setup.csv", pin={"Axle #2": "Mill"}, max_tasks={"Lathe": 3}, ready={"Robot": 5})
    assert rmcmax.read(SAMPLES / "instance-4.json") == rmcmax.read(SAMPLES / "instance-3.csv") == instance
    for name in ("schedule-3.json", "plan-3.xlsx"):
        assert optimal.verify(instance, SAMPLES / name).verdict == "optimal"
