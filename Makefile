PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs

demo: .venv/installed
	$(BIN)/readiness demo demo-fleet

test: .venv/installed
	$(BIN)/python -m pytest -n 3 --dist worksteal

lint: .venv/installed build/imports
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/python -m mypy
	$(BIN)/python -m sqlfluff lint sql
	PYTHONPATH=build/imports $(BIN)/lint-imports

docs: .venv/installed
	$(BIN)/python -m fleet_readiness.assets.publishing.table_reference > docs/tables.md

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@

# mypy and the import linter need the folders under the names they are installed by.
build/imports:
	mkdir -p $@/fleet_readiness
	ln -s ../../../pipelines ../../../assets ../../../sql $@/fleet_readiness/
