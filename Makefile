PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
IN_PARALLEL = -n auto --maxprocesses 4 --dist worksteal

.PHONY: demo test coverage lint bounds-check wheel wheel-check lowest-check

demo: $(VENV)/installed
	$(BIN)/rmcmax compare --report study.html
	@echo "The report is study.html. The command is $(BIN)/rmcmax."

test: $(VENV)/installed-test
	$(BIN)/python -m pytest -q $(IN_PARALLEL)

# Kernels never run as Python, so they are left out. Processes that the tests start count too.
coverage: $(VENV)/installed-test
	$(BIN)/coverage erase
	$(BIN)/coverage run -m pytest -q $(IN_PARALLEL)
	$(BIN)/coverage combine --quiet
	$(BIN)/coverage report

lint: $(VENV)/installed-test $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The kernels' tests again, on code in which Numba checks each index. One process, since each would compile it all.
bounds-check: $(VENV)/installed-test
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest -q tests/test_rmcmax/test_kernels tests/test_heuristics \
		tests/test_optimal/test_auto tests/test_optimal/test_rules.py tests/test_optimal/test_cheapest.py \
		-k "not exported_model and not back_end"

# Its library is left with the source too, which saves an editable install from compiling the same again.
wheel: $(BIN)/python
	rm -rf build/wheel
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir build/wheel .
	mv build/lib*/rmcmax/_kernels/libkernels.* rmcmax/_kernels/

# A wheel, in an environment of its own, must run the default study from another folder, with no Numba.
wheel-check: wheel
	set -e; work=$$(mktemp -d); trap 'rm -rf "$$work" build' EXIT; \
	$(PYTHON) -m venv "$$work/venv"; \
	"$$work/venv/bin/python" -m pip install --quiet build/wheel/rmcmax-*.whl; \
	(cd "$$work" && venv/bin/rmcmax compare --report study.html | tail -n 4 && grep -q "<svg" study.html); \
	if "$$work/venv/bin/python" -c "import numba" 2>/dev/null; then exit 1; fi; \
	test "$$(ls "$$work"/venv/lib/*/site-packages/rmcmax/py.typed)"

# The readers, and a solve by each solver, with every dependency at its lowest declared version.
lowest-check: .venv-lowest/installed
	.venv-lowest/bin/python -m pytest -q $(IN_PARALLEL) tests/test_rmcmax/test_formats tests/test_cli/test_planning.py \
		tests/test_dependencies.py

.venv-lowest/installed: pyproject.toml
	$(PYTHON) -m venv .venv-lowest
	.venv-lowest/bin/python .ci/lowest.py > .venv-lowest/constraints.txt
	.venv-lowest/bin/python -m pip install --quiet --constraint .venv-lowest/constraints.txt --editable ".[test]"
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
