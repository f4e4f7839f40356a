import dataclasses
import functools
import json
import multiprocessing
import os
import shutil
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from distributed import LocalCluster

import compare
from compare import _run
from compare._running.jobs import Job
from rmcmax import FormatError, Instance, generate
from tests.support import SAMPLES

INSTANCES = generate.suite("paper", 2, replicates=1)[:8]
METHODS = ["mct", "wq", lambda instance: [0] * instance.n_tasks]


def timeless(study):
    return [dataclasses.replace(row, seconds=0) for row in study.rows]


@pytest.fixture
def ran(monkeypatch):
    labels, run = [], Job.run
    monkeypatch.setattr(
        Job, "run", lambda job: labels.append(job.entrant.label if job.entrant else "baseline") or run(job)
    )
    return labels


def test_a_killed_study_resumes_and_repeats_nothing(tmp_path, ran):
    def kill(done, total):
        if done == 13:
            raise KeyboardInterrupt

    journal = tmp_path / "journal"
    with pytest.raises(KeyboardInterrupt):
        compare.run(INSTANCES, METHODS, journal=journal, progress=kill)
    with journal.open("a") as file:
        file.write('{"key": "torn')
    resumed = compare.run(INSTANCES, METHODS, journal=journal)
    assert compare.run(INSTANCES, METHODS, journal=journal).rows == resumed.rows
    assert len(ran) == 8 * 4
    assert timeless(resumed) == timeless(compare.run(INSTANCES, METHODS))


def test_the_journal_is_keyed_by_content_method_and_settings(tmp_path, table_1, ran):
    run = functools.partial(compare.run, journal=tmp_path / "journal")
    run(table_1, ["kpb", "wq"])
    run(Instance(table_1.ticks, name="renamed"), ["kpb:k=20", "kpb:k=70", "wq"], time_limit=3, seed=1)
    run(Instance(table_1.ticks + 1), "kpb")
    assert ran == ["baseline", "kpb", "wq", "kpb:k=70", "wq", "baseline", "kpb"]


def test_a_changed_function_is_run_again(tmp_path, table_1, ran):
    def makespan(method):
        return compare.run(table_1, [method], journal=tmp_path / "journal").rows[0].makespan

    source = "MACHINE = 0\ndef pick():\n    return MACHINE\ndef rule(instance):\n    return [pick()] * 4\n"
    for text, expected in [(source, 560), (source + "# a remark\n", 560), (source.replace("= 0", "= 1"), 670)]:
        (tmp_path / "heuristics.py").write_text(text)
        assert makespan(f"{tmp_path / 'heuristics.py'}:rule") == expected
    assert ran.count("rule") == 2
    assert [makespan(lambda instance, machines=machines: machines) for machines in ([0] * 4, [1] * 4)] == [560, 670]


def test_another_file_is_not_taken_for_a_journal(tmp_path, table_1):
    (tmp_path / "notes").write_text("precious")
    with pytest.raises(FormatError, match="not a journal"):
        compare.run(table_1, journal=tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "precious"


def test_the_stored_journal_still_resumes(tmp_path, table_1, ran):
    study = compare.run(table_1, ["mct", "momct"], journal=shutil.copy(SAMPLES / "journal-1.jsonl", tmp_path))
    assert ([row.makespan for row in study.rows], ran) == ([300, 260], [])


@pytest.mark.parametrize(
    "pool",
    [ThreadPoolExecutor, functools.partial(ProcessPoolExecutor, mp_context=multiprocessing.get_context("spawn"))],
)
def test_any_executor_gives_the_serial_rows(pool):
    with pool(2) as executor:
        assert timeless(compare.run(INSTANCES, METHODS, executor=executor)) == timeless(compare.run(INSTANCES, METHODS))


def test_a_function_that_kills_its_process_fails_alone(monkeypatch):
    monkeypatch.setattr(_run, "available_cores", lambda: 2)
    fatal = {"fatal": lambda instance: os._exit(1) if instance.n_tasks == 6 else [0] * instance.n_tasks, "met": "met"}
    study = compare.run(INSTANCES[:3], fatal, jobs=16)
    assert [(row.n_tasks, row.method) for row in study.failures] == [(6, "fatal")]
    assert (study.settings["jobs"], study.settings["threads"]) == (2, 1)


def test_a_dask_cluster_gives_the_serial_rows_also_after_a_worker_is_killed(tmp_path):
    flag, here = tmp_path / "killed", os.getpid()

    def kills_once(instance):
        if os.getpid() != here and instance.n_tasks == 7 and not flag.exists():
            flag.touch()
            os._exit(1)
        return [1] * instance.n_tasks

    methods = ["mct", "wq", kills_once]
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        study = compare.run(INSTANCES, methods, scheduler=cluster.scheduler_address)
    assert flag.exists()
    assert timeless(study) == timeless(compare.run(INSTANCES, methods))


@pytest.mark.parametrize("basis", ["milp", "certificate"])
def test_a_false_optimum_in_a_journal_is_computed_again(tmp_path, table_1, basis):
    compare.run(table_1, "momct", journal=(journal := tmp_path / "journal"))
    header, baseline, run = map(json.loads, journal.read_text().splitlines())
    baseline["outcome"] |= {"assignment": [0, 1, 0, 1], "bound": 300, "basis": basis}
    journal.write_text("".join(json.dumps(line) + "\n" for line in (header, baseline, run)))
    (row,) = compare.run(table_1, "momct", journal=journal).rows
    assert (row.baseline, row.proved, row.seconds) == (260, True, run["outcome"]["seconds"])
