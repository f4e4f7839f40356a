"""Inputs that are easily misread or solved wrongly, each with the right one."""

import csv
import json
import os
import shlex
import subprocess
import sys

import pytest

import rmcmax
from rmcmax._system.cores import available_cores
from rmcmax_cli._app import run
from tests.support import ROOT, SAMPLES

FAULTS = SAMPLES / "faults"
COMMAND = [sys.executable, "-m", "rmcmax_cli"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT)}


@pytest.mark.parametrize(
    "row",
    [
        row | {"folder": folder}
        for folder in (FAULTS, SAMPLES / "plans", SAMPLES / "rules", SAMPLES / "sheets")
        for row in csv.DictReader((folder / "expected.csv").read_text("utf-8").splitlines())
    ],
    ids=lambda row: row["file"],
)
def test_the_expected_result(row, capsys):
    status = run(["solve", str(row["folder"] / row["file"]), *shlex.split(row["options"]), "--json", "--check"])
    out, err = capsys.readouterr()
    if "is not installed" in err:
        pytest.skip(err)
    assert row["says"] in err.replace(row["file"], "")
    if row["makespan"] == "error":
        assert status == 2
    elif row["makespan"] != "any":
        answer = json.loads(out)
        assert (answer["status"], answer["makespan"], answer["checked"]) == ("optimal", float(row["makespan"]), True)


@pytest.mark.parametrize(
    "row",
    list(csv.DictReader((SAMPLES / "sheets" / "expected-fit.csv").read_text().splitlines())),
    ids=lambda row: row["file"],
)
def test_the_expected_fit(row, capsys):
    assert run(["fit", str(SAMPLES / "sheets" / row["file"]), *row["options"].split(), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["machines_needed"] == int(row["machines_needed"])


def test_a_study_on_the_milp_baseline(capsys):
    assert run(["compare", str(FAULTS / "highs-*.csv"), "--baseline", "milp", "--methods", "auto", "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["rows"]
    assert [(row["baseline"], row["proved"]) for row in rows] == [(4425821843, True), (587243, True)]


@pytest.mark.skipif(os.name != "posix", reason="no /dev/stdout")
def test_writing_to_standard_output_appends_to_a_log(tmp_path, table_1):
    rmcmax.write(table_1, tmp_path / "t.csv")
    (log := tmp_path / "log").write_text("earlier\n")
    with log.open("a") as file:
        words = ["solve", "t.csv", "--certificate", "/dev/stdout"]
        subprocess.run([*COMMAND, *words], stdout=file, cwd=tmp_path, env=ENVIRONMENT, check=True)
    text = log.read_text()
    assert text.startswith('earlier\n{"format":"rmcmax-certificate"')
    assert "status       optimal" in text


@pytest.mark.skipif(os.name != "posix", reason="prints by the C library of POSIX")
def test_a_solvers_banner_stays_out_of_the_json(tmp_path, table_1):
    rmcmax.write(table_1, tmp_path / "t.csv")
    script = """
import ctypes, optimal, rmcmax_cli
solve = optimal.solve
optimal.solve = lambda *words, **options: (print("one"), ctypes.CDLL(None).printf(b"two"), solve(*words, **options))[2]
rmcmax_cli.main()
"""
    words = [sys.executable, "-c", script, "solve", "t.csv", "--json"]
    done = subprocess.run(words, capture_output=True, text=True, cwd=tmp_path, env=ENVIRONMENT)
    assert json.loads(done.stdout)["makespan"] == 260
    assert "one\ntwo" in done.stderr


def test_the_systems_own_files_in_a_folder_are_no_instances(tmp_path, table_1, capsys):
    rmcmax.write(table_1, tmp_path / "t.csv")
    for name in ("desktop.ini", "Thumbs.db"):
        (tmp_path / name).write_text("[.ShellClassInfo]")
    assert run(["compare", str(tmp_path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["notices"] == []


@pytest.mark.skipif(os.name != "posix" or available_cores() < 2, reason="needs POSIX and two cores")
def test_the_workers_end_when_the_command_is_killed(tmp_path, table_1):
    rmcmax.write(table_1, tmp_path / "t.csv")
    (tmp_path / "slow.py").write_text("import time\ndef rule(_):\n    print('busy', flush=True)\n    time.sleep(100)")
    words = ["compare", "t.csv", "--methods", "slow.py:rule", "--jobs", "2"]
    command = subprocess.Popen([*COMMAND, *words], stderr=subprocess.PIPE, text=True, cwd=tmp_path, env=ENVIRONMENT)
    assert "busy\n" in iter(command.stderr.readline, "")
    command.kill()
    command.communicate(timeout=30)  # the pipe stays open for as long as a worker lives
