PYTHON ?= python3
BIN := .venv/bin
# Made last, so that an interrupted set-up is done again.
READY := .venv/.ready

.PHONY: all test quick compiled lint docs lock

all: $(READY)
	$(BIN)/medseq run

test: $(READY)
	PYTHONWARNDEFAULTENCODING=1 $(BIN)/pytest --numprocesses=2 --dist=worksteal

# The tests that are not marked as slow.
quick: $(READY)
	$(BIN)/pytest --numprocesses=2 --dist=worksteal -m 'not slow and not slurm'

# Numba's loops, which each worker of the tests would otherwise compile for itself.
compiled: $(READY)
	$(BIN)/python -c 'from benchmarks.measure import WARM_UP; exec(WARM_UP)'

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow

# Any warning fails the build, and so does a link to a missing page or heading.
docs: $(READY)
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs site

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("medseq needs Python 3.11 or later: make PYTHON=/path/to/python")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement requirements.txt --editable .
	touch $@

# Pin the dependencies of pyproject.toml anew.
lock:
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-header \
		--no-annotate --output-file requirements.txt pyproject.toml
