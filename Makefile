# Each target sets up what it needs in .venv. Set PYTHON to choose the interpreter.
PYTHON ?= python3
# svy-sae, which the benchmark compares with, needs Python 3.12 or later.
NEWER_PYTHON ?= python3.12
BIN := .venv/bin

.PHONY: run test lint benchmark peers

run: .venv/app-installed
	$(BIN)/sae $(ARGS)

test: .venv/dev-installed
	$(BIN)/python -m pytest -n 2 --dist loadfile $(ARGS)

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/dev-installed
	$(BIN)/python -m benchmarks $(ARGS)

peers:
	$(NEWER_PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet 'svy-sae>=0.4' samplics

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/app-installed: requirements.txt pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/dev-installed: requirements.txt pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/app-installed
