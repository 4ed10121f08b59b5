PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Libraries are installed without bytecode, so without a cache every process would compile them anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: report test lint

report: $(VENV)/.installed
	$(BIN)/dtp-bench compare --out dtp-results

test: lint
	$(BIN)/pytest -n 2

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
