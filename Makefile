PYTHON ?= python3
BIN := .venv/bin

.PHONY: run docs test

run: .venv/installed
	@.ci/system-packages run
	$(BIN)/fegen run cases/t-filled.toml --out out/t-filled

docs: .venv/docs-installed
	@.ci/system-packages run
	$(BIN)/python docs/site/build.py

test: docs
	@.ci/system-packages test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q --numprocesses 2 --dist loadfile

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[test]"
	@touch $@

.venv/docs-installed: .venv/installed
	$(BIN)/pip install --quiet --no-compile --editable ".[docs]"
	@touch $@
