PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs

demo: .venv/installed
	$(BIN)/readiness demo demo-fleet

# As in the command, OpenBLAS gets one thread, since more would spin on the cores that the other tests need.
test: .venv/installed
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 3 --dist worksteal

lint: .venv/installed
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/python -m mypy
	$(BIN)/python -m sqlfluff lint sql
	$(BIN)/lint-imports

docs: .venv/installed
	$(BIN)/python -m fleet_readiness.assets.publishing.table_reference > docs/tables.md
	$(BIN)/python tests/support/tutorial.py

.venv/installed: pyproject.toml constraints.txt | build/imports
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	echo "$(CURDIR)/build/imports" > "$$($(BIN)/python -c 'import site; print(site.getsitepackages()[0])')/fleet_readiness.pth"
	touch $@

# Editors, mypy and the import linter run no import hooks, so they need the folders under their installed names.
build/imports:
	mkdir -p $@/fleet_readiness
	ln -s ../../../pipelines ../../../assets ../../../sql $@/fleet_readiness/
	ln -s ../../readiness_math $@/
