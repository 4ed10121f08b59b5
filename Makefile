PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Libraries are installed without bytecode, so without a cache every process would compile them anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: report test lint compile

report: compile
	$(BIN)/dtp-bench compare chang-20x8 chang-6x4 --out dtp-results

# Many tests wait, so three share two cores well.
test: $(VENV)/.installed-dev
	$(MAKE) --no-print-directory -j 2 lint compile
	$(BIN)/pytest -n 3 --dist worksteal

# Each process would otherwise compile the same kernels.
compile: $(VENV)/.installed
	$(BIN)/python -c "from dtp_bench.solvers import make_solver; [make_solver(name).warm_up('zio') for name in ('exact', 'mip', 'ga')]"

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# Compiling every library's bytecode would take longer than installing it.
$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable ".[dev]"
	touch $@ $(VENV)/.installed
