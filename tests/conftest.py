import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

from optimal._search.run import Run
from rmcmax import Instance
from rmcmax._kernels.calling import CHECKS_BOUNDS
from tests.support import ROOT, TABLE_1

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure(config):
    """The tests run on the library that users get, so bring it up to date."""
    if not hasattr(config, "workerinput") and not CHECKS_BOUNDS:
        subprocess.run([sys.executable, "-m", "rmcmax._kernels.build"], cwd=ROOT)


def pytest_addoption(parser):
    parser.addoption("--cross-checks", type=int, default=60, help="cases on which auto is compared with CP-SAT")


@pytest.fixture
def table_1():
    return Instance(TABLE_1)


@pytest.fixture(autouse=True)
def strict_parts(monkeypatch):
    """Users keep their answer when a part fails. A test must not."""

    def fail(run, part, error):
        raise error

    drop = Run.drop
    monkeypatch.setattr(Run, "drop", fail)
    return lambda: monkeypatch.setattr(Run, "drop", drop)
