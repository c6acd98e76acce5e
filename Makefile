PYTHON ?= python3
BIN := .venv/bin

# pip compiles nothing. Python compiles what is used, and must keep it, as the tests start it hundreds of times.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run docs test lint pytest

run: .venv/installed
	@.ci/system-packages run
	$(BIN)/fegen run cases/t-filled.toml --out out/t-filled

docs: .venv/docs-installed
	@.ci/system-packages run
	$(BIN)/python docs/site/build.py

test: .venv/docs-installed
	@.ci/system-packages test
	$(MAKE) --jobs 2 --keep-going pytest lint docs

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Three workers keep two cores busy while a test waits, and BLAS's idle threads would spin on them.
# tests/conftest.py orders the files.
pytest: .venv/installed
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q --numprocesses 3 --dist loadfile --no-loadscope-reorder

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --editable ".[test]"
	@touch $@

.venv/docs-installed: .venv/installed
	$(BIN)/pip install --quiet --no-compile --editable ".[docs]"
	@touch $@
