PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Libraries are installed without bytecode, so without a cache every process would compile them anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: report test lint compile

report: compile
	$(BIN)/dtp-bench compare chang-20x8 chang-6x4 --out dtp-results

# Many tests wait, so three share two cores well. Idle BLAS threads would spin, at the cost of the others.
test: $(VENV)/.installed-dev
	$(MAKE) --no-print-directory -j 2 lint compile
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 3 --dist worksteal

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
PIP_INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile

# uv is several times as fast, but reads none of pip's settings. So pip installs if it has been given an
# index to use in place of PyPI, or if uv fails.
define install
	{ ! $(BIN)/python -m pip config list | grep -Eq '\.(index-url|no-index)=' \
		&& $(PIP_INSTALL) --only-binary :all: uv \
		&& $(BIN)/uv pip install --quiet --python $(BIN)/python --editable "$(1)"; } \
		|| $(PIP_INSTALL) --editable "$(1)"
endef

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(call install,.)
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(call install,.[dev])
	touch $@ $(VENV)/.installed
