PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check

.PHONY: demo test lint

demo: .venv/installed
	$(BIN)/hwqec run cnot --distance 2 --bare --seed 1

test: .venv/installed-all
	$(BIN)/pytest -n auto

lint: .venv/installed-all
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) --no-compile --editable .
	touch $@

.venv/installed-all: pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable '.[all]'
	touch .venv/installed $@
