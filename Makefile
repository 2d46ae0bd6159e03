# Each target first installs what it needs into .venv.
PYTHON ?= python3
BIN := .venv/bin
C_FILES := $(wildcard native/*.[ch] native/src/* native/python/*.c)

.PHONY: populate test lint bench load

populate: .venv/with-all
	$(BIN)/feecdb populate $(ARGS)

test: .venv/with-test
	$(BIN)/pytest --numprocesses 2 $(ARGS)

lint: .venv/with-test .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/with-bench
	$(BIN)/python -m benchmarks $(ARGS)

load: .venv/with-bench
	$(BIN)/python -m benchmarks.load

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/with-%: pyproject.toml setup.py $(C_FILES) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
