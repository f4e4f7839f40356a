import csv
import sys

import optimal
from benchmarks import packing, solvers, switches
from benchmarks.instances import sets
from rmcmax import generate


def test_results_are_saved_checked_again_and_resumed(tmp_path, monkeypatch, capsys):
    def run(options):
        monkeypatch.setattr(sys, "argv", ["solvers", "--match", "^u1-100_100x[12]0", *options.split()])
        return solvers.main(), capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(solvers, "load_all", lambda: None)
    assert run("--save proofs --csv ours.csv")[0] == 0
    assert [row["status"] for row in csv.DictReader((tmp_path / "ours.csv").read_text().splitlines())] == [
        "optimal"
    ] * 2
    assert run("--save proofs")[1].err == ""
    assert run("--recheck proofs")[1].out == "2 optimal\n"
    (tmp_path / "proofs" / "u1-100_100x10.certificate.json.gz").write_text("{}")
    assert run("--recheck proofs")[0] == 1


def test_files_named_by_a_number_get_their_family(tmp_path):
    families = ["u1-100", "u10-100", "u100-120", "u100-200", "u1000-1100", "jobcorr", "machcorr"]
    for place, family in enumerate(families):
        rows = generate.instance(family, 100, 10).ticks.tolist()
        pairs = (" ".join(f"{machine} {time}" for machine, time in enumerate(row)) for row in rows)
        (tmp_path / str(place)).mkdir()
        (tmp_path / str(place) / "111.txt").write_text("100 10\n10\n" + "\n".join(pairs))
    assert list(sets.makers(str(tmp_path), 0)) == [f"{family}_100x10_111" for family in families]


def test_a_part_is_switched_off_by_its_name_and_comes_back():
    instance = generate.instance("u1-100", 8, 3)
    with switches.without({"small search"}) as started:
        assert "small search" not in optimal.solve(instance).details.values()
    assert "LP" in started
    assert "small search" in optimal.solve(instance).details.values()


def test_packing_is_held_to_published_optima(tmp_path, monkeypatch):
    (tmp_path / "set").mkdir()
    (tmp_path / "set" / "three.txt").write_text("4\n10\n6\n6\n6\n2\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(packing, "load_all", lambda: None)
    monkeypatch.setattr(sys, "argv", ["packing", "set", "--reference", "optima.csv", "--csv", "ours.csv"])
    for optimum, status in ((3, 0), (2, 1)):
        (tmp_path / "optima.csv").write_text(f"instance,optimum\nthree,{optimum}\n")
        assert packing.main() == status
    assert "three,3,3,optimal," in (tmp_path / "ours.csv").read_text()
