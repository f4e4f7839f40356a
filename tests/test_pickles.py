import pickle
import pickletools
import subprocess
import sys

import pytest

import optimal
from rmcmax import generate
from tests.support import ROOT, SAMPLES

OLD = SAMPLES / "objects-0.1.pickle"


def test_the_pickles_of_version_0_1_load_whole():
    old = pickle.loads(OLD.read_bytes())
    for name, optimum in (("small", 260), ("tree", 219)):
        assert old[name].certificate.check(old[name].schedule.instance) == old[name].makespan == optimum
    assert old["heuristic"].certificate.check(old["heuristic"].schedule.instance) == old["heuristic"].lower_bound
    assert (old["milp"].to_dict()["checked"], old["milp"].backend) == (False, None)
    assert "MILP solver's word" in str(old["milp"])
    assert old["verification"].to_dict()["verdict"] == "suboptimal"
    assert old["study"].statistics == old["statistics"]
    assert "momct" in old["study"].to_markdown()
    assert (old["bounds"].best, old["preemptive"].makespan, old["method"].label) == (260, 4.5, "kpb:k=70")


def test_they_load_before_anything_is_imported():
    code = "import pickle, sys; print(len(pickle.load(open(sys.argv[1], 'rb'))))"
    assert subprocess.check_output([sys.executable, "-c", code, OLD], cwd=ROOT).split() == [b"11"]


@pytest.mark.parametrize("tasks", [6, 24])
def test_a_new_pickle_names_no_private_function(tasks):
    result = optimal.solve(generate.instance("jobcorr", tasks, 6, 20))
    words = {argument for _, argument, _ in pickletools.genops(pickle.dumps(result)) if isinstance(argument, str)}
    assert not [word for word in words if word.endswith(("_proof", "partial", ".steps"))]
    assert pickle.loads(pickle.dumps(result)).certificate.to_dict() == result.certificate.to_dict()
