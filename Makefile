# Each target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --no-compile --constraint constraints.txt
# uv installs the many tools of the tests several times as fast as pip does.
UV := $(BIN)/uv pip install --quiet

# Tests start many processes, which would each compile the package anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint docs benchmark servers power-flow-tools

demo: .venv/installed
	$(BIN)/rtrating demo

# The tests' databases sync every tick, so they go on a RAM disk if there is one with 2 GB free.
RAM_DISK := $(shell df -Pk /dev/shm 2>/dev/null | awk 'NR == 2 && $$4 > 2e6 {print $$6}')

test: .venv/installed-dev servers power-flow-tools
	$(if $(RAM_DISK),PYTEST_DEBUG_TEMPROOT=$(RAM_DISK)) OPENBLAS_NUM_THREADS=1 \
		$(BIN)/python -m pytest --numprocesses 3 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

benchmark: .venv/installed-dev
	$(BIN)/python benchmarks/overhead.py
	$(BIN)/python -m benchmarks.replay
	$(BIN)/python benchmarks/transformer.py
	$(BIN)/python benchmarks/cable.py
	$(BIN)/python -m benchmarks.audit
	$(BIN)/python -m benchmarks.forecast
	$(BIN)/python -m benchmarks.overhead_tick
	$(BIN)/python -m benchmarks.tick_share
	$(BIN)/python -m benchmarks.line_protocol
	$(BIN)/python -m benchmarks.ingest
	$(BIN)/python -m benchmarks.outbox

servers:
	-@sh .ci/install-servers

power-flow-tools: .venv-power-flow/installed

.venv-power-flow/installed: .ci/power-flow-tools.txt | $(BIN)/uv
	$(PYTHON) -m venv --clear --without-pip $(@D)
	$(UV) --python $(@D)/bin/python --no-deps --requirement $<
	touch $@

$(BIN)/python:
	@echo "Making a Python environment in .venv"
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing rtrating and its libraries, once only"
	$(INSTALL) --editable .
	touch $@

$(BIN)/uv: | $(BIN)/python
	$(INSTALL) --quiet uv

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/uv
	$(UV) --python $(BIN)/python --constraint constraints.txt --editable '.[dev]'
	touch $@ .venv/installed
