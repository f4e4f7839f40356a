import ast
import graphlib
import re
import subprocess
import sys
from collections import Counter

import pytest

from tests.support import ROOT, TABLE_1

LAYERS = ["rmcmax", "heuristics", "optimal", "compare", "rmcmax_cli"]
HEAVY = {"numba", "ortools", "pulp", "highspy", "scipy", "matplotlib", "pandas"}


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.partition(".")[0]


def loaded_by(code):
    report = "import sys; print(*{name.partition('.')[0] for name in sys.modules})"
    run = subprocess.run(
        [sys.executable, "-c", f"{code}\n{report}"], cwd=ROOT, capture_output=True, text=True, check=True
    )
    return set(run.stdout.splitlines()[-1].split())


@pytest.mark.parametrize("layer", LAYERS)
def test_a_package_imports_only_from_those_before_it(layer):
    later = set(LAYERS[LAYERS.index(layer) + 1 :])
    files = list((ROOT / layer).rglob("*.py"))
    assert files
    assert not [(path.name, name) for path in files for name in imported_packages(path) if name in later]


def test_the_checker_stands_alone():
    imports = {name: others for name, others in imports_by_module().items() if name.startswith("optimal.checker")}
    assert set().union(*imports.values()) <= set(imports)
    packages = {name for path in (ROOT / "optimal" / "checker").glob("*.py") for name in imported_packages(path)}
    assert packages - sys.stdlib_module_names == {"numpy", "optimal"}


def test_only_its_own_module_reads_a_private_field_of_an_instance():
    for path in (path for layer in LAYERS for path in (ROOT / layer).rglob("*.py") if path.name != "_instance.py"):
        assert not re.search(r"(instance|problem)\._(?!_)|__dict__\.update", path.read_text("utf-8")), path


def test_help_loads_no_part_of_the_library():
    assert not loaded_by("from rmcmax_cli._app import run; run(['--help'])") & {*HEAVY, "numpy", "heuristics"}


def test_a_small_solve_and_its_check_load_nothing_heavy():
    code = f"import rmcmax, optimal, compare; i = rmcmax.Instance({TABLE_1}); optimal.solve(i).certificate.check(i)"
    assert not loaded_by(code) & HEAVY


def imports_by_module():
    """Imports inside functions and those only for types count too."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for layer in LAYERS
        for path in (ROOT / layer).rglob("*.py")
    }

    def imported(path):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                yield from (name if name in paths else node.module for name in names)

    return {name: set(imported(path)) & set(paths) for name, path in paths.items()}


def circle_among(imports):
    """At any depth: within a folder, each folder and each module counts as one."""
    graph = {}
    for module, others in imports.items():
        for other in others:
            graph.setdefault(module, set()).add(other)
            here, there = module.split("."), other.split(".")
            depth = next((depth for depth, (a, b) in enumerate(zip(here, there, strict=False), 1) if a != b), None)
            if depth:
                graph.setdefault((*here[:depth],), set()).add((*there[:depth],))
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


def test_no_modules_or_folders_import_each_other_in_a_circle():
    assert circle_among(imports_by_module()) is None
    assert circle_among({"a.x.one": {"a.y.two"}, "a.y.three": {"a.x.four"}})


def test_a_solve_by_kernels_loads_no_compiler():
    code = "import rmcmax, optimal; optimal.solve(rmcmax.generate.instance('jobcorr', 100, 10), 0.1)"
    assert not loaded_by(code) & {"numba", "llvmlite"}


def test_no_folder_has_more_than_14_modules():
    modules = Counter(path.parent for top in [*LAYERS, "benchmarks", "tests"] for path in (ROOT / top).rglob("*.py"))
    assert modules.most_common(1)[0][1] <= 14, modules.most_common(1)
