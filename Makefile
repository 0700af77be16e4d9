PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check

.PHONY: demo test lint lowest

demo: .venv/installed
	@$(BIN)/hwqec run cnot --distance 2 --bare --seed 1

test: .venv/installed-all
	$(BIN)/pytest -n auto

lint: .venv/installed-all
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The lowest versions that pyproject.toml allows, in an environment of their own.
lowest: .venv/installed-all
	rm -rf build/lowest
	$(BIN)/uv venv --quiet --python $(BIN)/python build/lowest
	sed -n 's/^    "\(.*\)>=\([0-9.]*\).*/\1==\2/p' pyproject.toml > build/lowest/floors.txt
	$(BIN)/uv pip install --quiet --python build/lowest --requirement build/lowest/floors.txt --editable .
	build/lowest/bin/hwqec run cnot --distance 2 --bare --seed 1 --out build/lowest/job
	build/lowest/bin/hwqec report build/lowest/job --out build/lowest/report.html

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) --no-compile --editable .
	touch $@

.venv/installed-all: pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable '.[all]'
	touch .venv/installed $@
